import math
import os
import shutil
from pathlib import Path

import minorant
import numpy as np
import pytest
from hard_problems import assert_proves, optimum, output, short, tilted_problem
from minorant.durable import container
from minorant.durable.identity import PRIME, fingerprint
from search_problems import parameter_rows, waves_function

HERE = Path(__file__).parent


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.ckpt"


def edit(path, header=(), arrays=()):
    contents = container.read(str(path))
    container.write(str(path), {**contents.header, **dict(header)}, {**contents.arrays, **dict(arrays)})


def assert_refused(path, cause, solve):
    before = path.read_bytes()
    with pytest.raises(minorant.FormatError, match=cause) as refusal:
        solve(checkpoint=path)
    assert path.name in str(refusal.value) and path.read_bytes() == before


def ripples(x):
    return (
        np.sin(3 * x[0] + x[1] * x[2]) + np.cos(5 * x[1] - x[0]) + np.sin(4 * x[2] + x[1]) + x[0] * x[2] / 8
    )


def fixture_search():
    """The problem of version1-search.ckpt. Neither may ever change."""
    return minorant.Problem(
        lambda x: ripples(x) + (x[3] - 1.25) ** 2 + 2,
        [(-4, 4), (-4, 4), (-4, 4), (-5, 5)],
        constraints=lambda x: x[0] ** 2 + x[1] ** 2 <= 20,
        integrality=[0, 0, 0, 1],
    )


def fixture_batch():
    """The problem of version1-batch.ckpt, with its rows. Neither may ever change."""
    problem = minorant.Problem(lambda x, p: (x[0] ** 2 - 1) ** 2 + p[0] * x[0], [(-2, 2)], parameters=1)
    return problem, [0.0, math.nan, 0.5]


@pytest.mark.filterwarnings("error")
def test_a_search_in_version_1_opens_whole(path):
    shutil.copy(HERE / "version1-search.ckpt", path)
    opened = fixture_search().solve(checkpoint=path, node_limit=0)
    assert opened.nit == 200 and "again" not in opened.message
    assert (
        opened.fun < 0 and opened.bound >= container.read(str(HERE / "version1-search.ckpt")).arrays["bound"]
    )
    assert_proves(fixture_search().solve(checkpoint=path), optimum(fixture_search))


@pytest.mark.filterwarnings("error")
def test_a_batch_in_version_1_opens_whole(path):
    shutil.copy(HERE / "version1-batch.ckpt", path)
    (problem, rows), saved = fixture_batch(), container.read(str(path)).arrays
    batch = problem.solve_many(rows, checkpoint=path)
    assert list(batch.status) == ["optimal", "stalled", "optimal"] and np.array_equal(
        batch.time, saved["time"]
    )


def test_damage_anywhere_is_refused(path):
    short().solve(checkpoint=path, node_limit=40)
    whole = path.read_bytes()
    places = [*range(40), *range(40, len(whole), 97), len(whole) - 1]
    flipped = [whole[:i] + bytes([whole[i] ^ 4]) + whole[i + 1 :] for i in places]
    for data in (*flipped, *(whole[:i] for i in places), whole + b"\n", whole.replace(b"\r\n", b"\n")):
        path.write_bytes(data)
        assert_refused(path, "damaged|not a checkpoint|empty", short().solve)


def test_a_later_format_is_named(path):
    short().solve(checkpoint=path, node_limit=1)
    path.write_bytes(path.read_bytes().replace(b"\x1a\x01", b"\x1a\x02", 1))
    assert_refused(path, "format 2.*later release", short().solve)


BOX = [(-4, 4)] * 3


@pytest.mark.parametrize(
    "change",
    [
        {"fun": lambda x: ripples(x) + 1e-300},
        {"fun": lambda x: ripples(x) - 9 * np.exp(-1e9 * (x[0] - 1) ** 2)},
        {"fun": lambda x: ripples(x[::-1])},
        {"fun": lambda x: ripples(x) + (np.sqrt(x[0]) - np.sqrt(x[0]))},
        {"bounds": [(-4, 4), (-4, 4), (-4, 5)]},
        {"bounds": [*BOX, (0, 1)]},
        {"sense": "max"},
        {"integrality": [0, 1, 0]},
        {"constraints": lambda x: x[0] * x[1] <= 15.9},
    ],
)
def test_another_problem_is_refused(change, path):
    minorant.minimize(ripples, BOX, checkpoint=path, node_limit=20)
    assert_refused(
        path, "another problem", minorant.Problem(**{"fun": ripples, "bounds": BOX, **change}).solve
    )


def test_other_parameters_and_another_kind_of_call_are_refused(path):
    problem = tilted_problem()
    problem.solve([1, 0, 0], checkpoint=path)
    assert_refused(path, "parameters differ", lambda **more: problem.solve([1, 0, 1e-9], **more))
    assert_refused(path, "not hold a batch", lambda **more: problem.solve_many([[1, 0, 0]], **more))


def test_other_code_for_the_same_function_has_the_same_fingerprint():
    def first(x):
        return np.exp(x[0] * (x[1] + 2)) - x[2] ** 2 / 4 + np.maximum(x[0], x[1])

    def second(x):
        np.log(x[2])
        return np.maximum(x[1], x[0]) + -0.25 * x[2] * x[2] + np.exp(x[0] + x[1] * x[0] + x[0])

    one, other = (minorant.Problem(function, BOX)._program for function in (first, second))
    assert one.code != other.code and fingerprint(one) == fingerprint(other)
    assert pow(3, PRIME - 1, PRIME) == 1


def test_a_later_tracer_resumes_whole(path):
    first = minorant.minimize(ripples, BOX, checkpoint=path, node_limit=10)
    edit(path, {"release": "0.0.1"})
    result = minorant.minimize(lambda x: (x[1] + 2 * ripples(x) - x[1]) / 2, BOX, checkpoint=path)
    assert first.status == "limit" and "resumed" in result.message and "again" not in result.message
    assert_proves(result, minorant.minimize(ripples, BOX))


def test_code_that_is_only_alike_at_points_gives_its_record_and_no_proof(path):
    def with_well(x):
        return ripples(x) - np.maximum(0, 9 - 1e6 * np.abs(x[0] - 1))

    first = minorant.minimize(ripples, BOX, checkpoint=path)
    edit(path, {"release": "0.0.1"})
    assert_refused(path, "another problem", minorant.Problem(lambda x: ripples(x) + 1e-6, BOX).solve)
    with pytest.warns(RuntimeWarning, match="proof starts again"):
        opened = minorant.minimize(with_well, BOX, checkpoint=path, node_limit=0)
    assert opened.fun <= first.fun + 1e-12 and opened.bound < first.fun - 5


def two_parts():
    first, second = waves_function(2, 1), waves_function(2, 2)
    return minorant.Problem(lambda x: 50 + first(x[:2]) + second(x[2:]), [(-9, 9)] * 4)


def test_a_release_that_shares_the_constant_differently_is_understood(path):
    two_parts().solve(checkpoint=path, node_limit=optimum(two_parts).nit // 4)
    arrays = {name: array.copy() for name, array in container.read(str(path)).arrays.items()}
    for part, offset in ((0, -50), (1, 50)):
        arrays[f"{part}.levels"] += offset + np.array([0, -1e-13, 1e-13, -1e-13, 0])
        arrays[f"{part}.regions"][:, 0] += offset - 1e-13
    edit(path, {"release": "0.0.1"}, arrays)
    result = two_parts().solve(checkpoint=path)
    assert "again" not in result.message
    assert_proves(result, optimum(two_parts))


def test_a_release_with_other_parts_keeps_the_record_and_the_bound(path):
    first = two_parts().solve(checkpoint=path, node_limit=100)
    whole = np.arange(4, dtype=np.uint32)
    merged = {"0.variables": whole, "0.sides": whole, "0.point": first.x}
    edit(
        path,
        {"release": "0.0.1", "parts": 1},
        {**merged, "0.regions": np.array([[first.bound, *[-9, 9] * 4]])},
    )
    opened = two_parts().solve(checkpoint=path, node_limit=0)
    assert opened.fun <= first.fun and opened.bound >= first.bound and "again" in opened.message
    assert_proves(two_parts().solve(checkpoint=path), optimum(two_parts))


def test_a_release_that_kept_other_sides_is_understood(path):
    short().solve(checkpoint=path, node_limit=8)
    saved = container.read(str(path)).arrays
    regions = saved["0.regions"][:, [0, 5, 6, 1, 2]]
    edit(path, {"release": "0.0.1"}, {"0.sides": saved["0.sides"][[2, 0]], "0.regions": regions})
    short().solve(checkpoint=path, node_limit=0)
    now = container.read(str(path)).arrays["0.regions"][:, 1:].tolist()
    assert sorted(now) == sorted([*row[3:], -8, 8, *row[1:3]] for row in regions.tolist())


@pytest.mark.skipif(not os.path.isdir("/proc/self"), reason="the caps on memory and time are Linux's")
def test_the_reader_survives_fuzzing(tmp_path):
    tilted_problem().solve_many(parameter_rows(3), checkpoint=tmp_path / "batch")
    tilted_problem().solve([1, 0.5, 0.5], checkpoint=tmp_path / "search", node_limit=20)
    opened, refused = map(int, output((HERE / "fuzzing.py").read_text(), tmp_path).split())
    assert opened > 20 and refused > 150
