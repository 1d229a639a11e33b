import _thread
import math
import pickle
import threading

import minorant
import numpy as np
import pytest
from hard_problems import endless, optimum, short
from minorant import _core
from minorant.model.settings import Settings, _quota
from search_problems import facts


@pytest.mark.parametrize("limit", [0, 1, 7, 33, 500])
def test_a_node_limit_is_kept_and_leaves_a_valid_bound(limit):
    result = short().solve(node_limit=limit)
    assert result.status == "limit" and result.nit == limit
    assert result.bound <= optimum(short).fun <= result.fun + 1e-3


@pytest.mark.parametrize("limit", [0, 0.05])
def test_a_time_limit_ends_a_search_that_cannot_finish(limit):
    result = endless().solve(time_limit=limit, threads=1)
    assert result.status == "limit" and "time" in result.message and result.time >= limit


def test_ctrl_c_carries_the_result():
    timer = threading.Timer(0.02, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt) as stop:
        endless().solve(threads=1, callback=lambda _: timer.ident is None and timer.start())
    result = pickle.loads(pickle.dumps(stop.value)).result
    assert isinstance(stop.value, minorant.Interrupted)
    assert result.status == "interrupted" and -43 < result.bound < result.fun < math.inf


def test_ctrl_c_is_heard_before_a_long_slice_ends():
    run = _core.start_cover(endless()._program.core, minorant.methods.Cover(), Settings(threads=2), (), None)
    threading.Timer(0.05, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        run.advance(3600.0, False)
    assert -43 < run.summary()[1] < run.summary()[0]


def test_watching_changes_nothing_and_sees_both_bounds_tighten(capsys):
    seen = []
    result = short().solve(callback=seen.append, progress=True)
    assert facts(result) == facts(optimum(short)) and "gap=" in capsys.readouterr().err
    for bounds, values in (result.history.T[1:], np.array([(r.bound, r.fun) for r in seen]).T):
        assert (bounds[1:] >= bounds[:-1]).all() and (values[1:] <= values[:-1]).all() and len(values) > 1
    assert result.history[-1, 1:].tolist() == [result.bound, result.fun]


def test_an_exception_in_the_callback_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        short().solve(callback=lambda _: 1 / 0)


@pytest.mark.parametrize(
    "setting",
    [
        {"atol": -1},
        {"rtol": math.nan},
        {"feas_tol": "1"},
        {"time_limit": -1},
        {"node_limit": 1.5},
        {"threads": 0},
        {"threads": True},
        {"seed": -1},
        {"callback": 3},
        {"progress": "yes"},
        {"checkpoint": 3},
        {"timelimit": 3},
    ],
)
def test_a_bad_setting_is_named(setting):
    with pytest.raises((TypeError, ValueError), match=next(iter(setting))):
        Settings.parse(setting)


@pytest.mark.parametrize(
    ("text", "cores"), [("150000 100000\n", 2), ("5000 100000\n", 1), ("max 100000\n", 1024)]
)
def test_a_container_s_quota_caps_the_threads(tmp_path, text, cores):
    (tmp_path / "cpu.max").write_text(text)
    assert _quota(str(tmp_path / "cpu.max")) == cores
