"""A real cluster of two worker processes, on the loopback interface."""

import _thread
import json
import os
import subprocess
import sys
import threading
import time

import minorant
import numpy as np
import pytest
from hard_problems import assert_proves, endless, long, optimum, scaled_waves, short, tilted_problem
from minorant import _core
from minorant.cluster import farm, regions, rows
from search_problems import parameter_rows

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.filterwarnings("error:The cluster failed")


@pytest.fixture(scope="module")
def client():
    address = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **address) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        client.run(exec, "import minorant.cluster")
        yield client


@pytest.fixture(autouse=True)
def short_slices(monkeypatch):
    """So that even a quick search takes many tasks."""
    monkeypatch.setattr(regions, "HEAD_START", 0.0)
    monkeypatch.setattr(regions, "SHORTEST_SLICE", 0.02)


def executed(client):
    return client.run(lambda dask_worker: dask_worker.state.executed_count)


def wait_until_idle(client):
    deadline = time.monotonic() + 30
    while any(client.run(lambda dask_worker: len(dask_worker.state.tasks)).values()):
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_both_workers_share_a_search(client):
    before, seen = executed(client), []
    result = long().solve(client=client, callback=lambda so_far: seen.append(so_far.bound))
    assert_proves(result, optimum(long))
    assert seen == sorted(seen) and seen[-1] <= result.bound
    assert all(count > before[worker] + 1 for worker, count in executed(client).items())
    wait_until_idle(client)


def test_limits_and_a_checkpoint_hold_on_a_cluster(client, tmp_path):
    limit, path = optimum(long).nit // 2, tmp_path / "search.ckpt"
    first = long().solve(client=client, node_limit=limit, checkpoint=path)
    assert (first.status, first.nit) == ("limit", limit) and first.bound <= optimum(long).fun
    stopped = long().solve(client=client, checkpoint=path, callback=lambda r: r.nit > 1.3 * limit)
    assert stopped.bound >= first.bound
    assert_proves(long().solve(checkpoint=path, threads=1), optimum(long))
    assert "time limit" in endless().solve(client=client, time_limit=0.3).message


def test_a_batch_is_the_same_as_in_one_process(client):
    table, before = parameter_rows(500), executed(client)
    table[7] = np.nan
    there, here = (tilted_problem().solve_many(table, client=given, threads=1) for given in (client, None))
    for name in ("x", "fun", "bound", "nit"):
        assert np.array_equal(there[name], here[name], equal_nan=True)
    assert list(there.status) == list(here.status)
    assert all(count > before[worker] for worker, count in executed(client).items())
    assert len(tilted_problem().solve_many(table[:0], client=client)) == 0


def test_a_task_hands_back_the_rows_it_has_no_time_for(client):
    batch = scaled_waves().solve_many(np.ones(8), client=client, time_limit=rows.TASK_SECONDS / 2.5)
    assert (batch.status == "limit").all() and (batch.nit > 0).all()


def test_ctrl_c_keeps_finished_rows_and_frees_the_workers(client):
    timer = threading.Timer(0.1, _thread.interrupt_main)
    with pytest.raises(minorant.Interrupted) as stop:
        scaled_waves().solve_many(
            [0.0, 1.0], client=client, callback=lambda r: r.success[0] and not timer.ident and timer.start()
        )
    assert list(stop.value.result.status) == ["optimal", "interrupted"]
    wait_until_idle(client)


def test_the_command_takes_a_scheduler_and_a_checkpoint(client, tmp_path):
    model, path = tmp_path / "sine.nl", tmp_path / "sine.ckpt"
    header = "g3 1 1 0\n 1 0 1 0 0\n 0 1\n 0 0\n 0 1 0\n 0 0 0 1\n 0 0 0 0 0\n 0 1\n 0 0\n 0 0 0 0 0\n"
    model.write_text(header + "O0 0\no41\nv0\nb\n0 0 6\nk0\nG0 1\n0 0\n")
    options = ["--json", "--scheduler", client.scheduler.address, "--checkpoint", path]
    process = subprocess.run(
        [sys.executable, "-m", "minorant", "solve", model, *options], capture_output=True
    )
    assert json.loads(process.stdout)["fun"] == pytest.approx(-1, abs=2e-4) and path.exists()


def test_workers_of_another_release_are_given_up_with_a_warning(client, monkeypatch):
    def stamp(self, *arguments, make=farm.Order.__init__):
        make(self, *arguments)
        self.release = "0.0.1"

    monkeypatch.setattr(farm.Order, "__init__", stamp)
    with pytest.warns(RuntimeWarning, match=f"a worker has minorant {_core.__version__}"):
        assert tilted_problem().solve_many(parameter_rows(9), client=client).success.all()


def test_a_client_that_closes_during_a_search_loses_nothing(client):
    other = distributed.Client(client.scheduler.address, set_as_default=False)

    def close(so_far):
        if so_far.nit > optimum(long).nit // 3:
            other.close()

    with pytest.warns(RuntimeWarning, match="cluster failed"):
        assert_proves(long().solve(client=other, callback=close, threads=1), optimum(long))
    with pytest.raises(ValueError, match="client must be open"):
        short().solve(client=other)
    with pytest.raises(TypeError, match="client must be"):
        short().solve(client="a name")


def test_a_worker_that_dies_loses_no_region(client):
    victims = list(client.run(os.getpid).values())[:1]

    def kill(so_far):
        if victims and so_far.nit > optimum(long).nit // 4:
            os.kill(victims.pop(), 9)

    result = long().solve(client=client, callback=kill)
    assert_proves(result, optimum(long))
    assert not victims and result.nit > 0.8 * optimum(long).nit
