import errno
import math
import os
import time

import minorant
import numpy as np
import pytest
from hard_problems import (
    assert_proves,
    endless,
    long,
    optimum,
    output,
    scaled_waves,
    short,
    spawn,
    tilted_problem,
)
from minorant.durable import container
from search_problems import facts, parameter_rows, waves_function


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.ckpt"


def separable():
    first, second = waves_function(2, 1), waves_function(3, 2)
    return minorant.Problem(lambda x: 7.3 + first(x[::4]) + second(x[1:4]), [(-5, 5)] * 5)


def constrained():
    function = waves_function(3)
    rules = [lambda x: x[0] + 2 * x[1] - x[2] == 0.5, lambda x: x[0] * x[1] >= 1]
    return minorant.Problem(function, [(-8, 8)] * 3, constraints=rules)


def mixed():
    function = waves_function(3, 5)
    bounds = [(-9, 9), (None, None), (-6, 6)]
    return minorant.Problem(lambda x: function(x) - x[1] ** 2 / 9, bounds, integrality=[1, 0, 0], sense="max")


@pytest.mark.parametrize("make", [short, separable, constrained, mixed])
def test_many_short_sittings_prove_the_same_optimum(make, path):
    problem, expected, sign = make(), optimum(make), -1 if make is mixed else 1
    results = [problem.solve(checkpoint=path, node_limit=0)]
    while results[-1].status == "limit" and len(results) < 100:
        results.append(problem.solve(checkpoint=path, node_limit=expected.nit // 8 + 1, threads=1))
    bounds = [sign * result.bound for result in results]
    assert bounds == sorted(bounds) and bounds[-1] <= sign * expected.fun + 1e-5
    assert results[-1].status == "optimal" and results[-1].fun == pytest.approx(expected.fun, rel=2e-4)
    assert len(results) > 2 and "again" not in results[-1].message
    assert os.listdir(path.parent) == [path.name]


def test_a_finished_search_is_answered_from_its_checkpoint(path):
    first, again = (short().solve(checkpoint=str(path), threads=1) for _ in range(2))
    assert facts(first) == facts(optimum(short))
    assert (again.status, again.nit, again.discards) == ("optimal", first.nit, first.discards)
    assert "resumed" in again.message and again.bound >= first.bound and again.fun <= first.fun


def test_infeasibility_is_remembered(path):
    problem = minorant.Problem(lambda x: x[0], [(0, 1)] * 2, constraints=lambda x: x[0] * x[1] >= 2)
    first, again = (problem.solve(checkpoint=path) for _ in range(2))
    assert first.status == again.status == "infeasible" and first.nit == again.nit


def test_a_pole_is_remembered(path):
    problem = minorant.Problem(lambda x: 1 / x[0], [(-1, 1)])
    assert [problem.solve(checkpoint=path).bound for _ in range(2)] == [-math.inf] * 2


@pytest.mark.parametrize("make", [short, separable])
@pytest.mark.parametrize("node_limit", [None, 200])
def test_a_tighter_gap_is_still_reached(make, node_limit, path):
    loose = make().solve(checkpoint=path, atol=2.0, node_limit=node_limit)
    assert make().solve(checkpoint=path, atol=1e-8, rtol=0, node_limit=0).bound >= loose.bound
    tight = make().solve(checkpoint=path, atol=1e-8, rtol=0)
    assert tight.gap <= 1e-8 < loose.gap
    assert_proves(tight, optimum(make))


def test_a_looser_gap_keeps_the_regions(path):
    short().solve(checkpoint=path, node_limit=optimum(short).nit // 2)
    result = short().solve(checkpoint=path, atol=0.01)
    assert result.status == "optimal" and "again" not in result.message


def test_a_record_that_a_tighter_feas_tol_forbids_is_dropped(path):
    problem = minorant.Problem(lambda x: x[0] + x[1], [(0, 4)] * 2, constraints=lambda x: x[0] * x[1] >= 1)
    problem.solve(checkpoint=path, feas_tol=0.3)
    contents = container.read(str(path))
    arrays = {**contents.arrays, "0.point": np.array([0.9, 0.9]), "bound": np.array([1.8])}
    arrays["0.levels"] = np.array([1.8, 1.8, 1.8, 1.79999, math.inf])
    container.write(str(path), contents.header, arrays)
    result = problem.solve(checkpoint=path, feas_tol=1e-9)
    assert result.status == "optimal" and result.violation <= 1e-9 and result.bound <= 2 <= result.fun + 1e-8


@pytest.mark.parametrize("stop", [ZeroDivisionError, KeyboardInterrupt])
def test_any_stop_saves(stop, path):
    def callback(so_far):
        seen.append(so_far.nit)
        raise stop

    seen = []
    with pytest.raises(stop):
        endless().solve(checkpoint=path, callback=callback)
    assert endless().solve(checkpoint=path, node_limit=0).nit == seen[0] > 0


def test_kill_9_at_any_moment_loses_only_time(path):
    # The child saves after every slice, so most kills fall in or near a write.
    code = """
from minorant.durable import keeper
from minorant.model import monitor
keeper.SHORTEST_PERIOD = keeper.LONGEST_PERIOD = keeper.THRIFT = 0
monitor.SLICE = 0.001
long().solve(checkpoint=sys.argv[1], threads=1)
"""
    counts = [0]
    for delay in np.random.default_rng(0).uniform(0, 0.03, 4):
        with spawn(code, path) as child:
            while child.poll() is None and not (path.exists() and saved_count(path) > counts[-1]):
                time.sleep(0.01)
            time.sleep(delay)
            child.kill()
        counts.append(saved_count(path))
    assert 0 < counts[1] < counts[2] < optimum(long).nit
    assert_proves(long().solve(checkpoint=path, threads=1), optimum(long))
    assert os.listdir(path.parent) == [path.name]


def saved_count(path):
    return container.read(str(path)).header["nit"]


@pytest.mark.skipif(os.name != "posix", reason="a limit on file size stands in for a full disk")
def test_a_full_disk_loses_neither_the_checkpoint_nor_the_result(path):
    short().solve(checkpoint=path, node_limit=100)
    before = path.read_bytes()
    code = """
import resource, warnings
resource.setrlimit(resource.RLIMIT_FSIZE, (500, 500))
with warnings.catch_warnings(record=True) as caught:
    result = short().solve(checkpoint=sys.argv[1])
print(result.status, len(caught), "could not be saved" in result.message)
"""
    assert output(code, path) == "optimal 1 True"
    assert path.read_bytes() == before and os.listdir(path.parent) == [path.name]


def test_a_disk_that_is_full_from_the_start_does_not_stop_the_search(path, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.warns(RuntimeWarning, match="No space"):
        assert short().solve(checkpoint=path).success
    assert os.listdir(path.parent) == []


def test_a_path_that_cannot_be_written_is_reported_at_once(tmp_path):
    (tmp_path / "file").touch()
    for bad in (tmp_path, tmp_path / "absent" / "a", tmp_path / "file" / "a", ""):
        with pytest.raises(ValueError, match="checkpoint"):
            endless().solve(checkpoint=bad, node_limit=1)


@pytest.mark.skipif(os.name != "posix", reason="links and modes are POSIX's")
def test_a_link_and_a_mode_are_kept(path):
    short().solve(checkpoint=path, node_limit=1)
    path.chmod(0o600)
    link = path.with_name("link")
    link.symlink_to(path)
    short().solve(checkpoint=link, node_limit=1)
    assert link.is_symlink() and path.stat().st_mode & 0o777 == 0o600 and saved_count(path) == 2


def test_a_batch_resumes_with_the_rows_that_had_not_ended(path):
    rows, settings = [0.0, math.nan, 1.0, 0.0], {"checkpoint": path, "threads": 1}
    first = scaled_waves().solve_many(rows, callback=lambda so_far: so_far.nit[2] > 0, **settings)
    assert list(first.status) == ["optimal", "stalled", "interrupted", "interrupted"]
    second, third = (scaled_waves().solve_many(rows, node_limit=500, **settings) for _ in range(2))
    assert list(second.status) == ["optimal", "stalled", "limit", "optimal"]
    assert second.time[0] == first.time[0] and np.array_equal(third.time, second.time)
    assert scaled_waves().solve_many(rows, node_limit=600, **settings).nit[2] == 600
    with pytest.raises(minorant.FormatError, match="rows of parameters differ"):
        scaled_waves().solve_many(rows[:3], **settings)


def test_a_batch_is_solved_again_to_a_tighter_gap(path):
    loose = tilted_problem().solve_many(parameter_rows(20), checkpoint=path, atol=0.5)
    tight = tilted_problem().solve_many(parameter_rows(20), checkpoint=path, atol=1e-7, rtol=0)
    assert tight.gap.max() <= 1e-7 < loose.gap.max()
