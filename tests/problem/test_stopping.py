"""Limits, the callback, the progress bar and Ctrl-C, through the two main calls."""

import signal
import threading

import minorant
import numpy as np
import pytest
from hard_problems import waves_function

WAVES, BOUNDS = waves_function(14), [(-10, 10)] * 14
SAMPLES = [WAVES(x) for x in np.random.default_rng(0).uniform(-10, 10, (200, 14))]


def assert_valid_maximum(result):
    assert result.guarantee == "rigorous" and not result.success
    assert result.fun == pytest.approx(WAVES(result.x))
    assert result.bound >= max(result.fun, *SAMPLES)


@pytest.mark.parametrize("limit", [{"node_limit": 300}, {"time_limit": 0.3}])
def test_a_limit_leaves_a_valid_bound(limit):
    result = minorant.maximize(WAVES, BOUNDS, threads=1, x0=np.zeros(14), **limit)
    assert result.status == "limit"
    assert result.nit <= limit.get("node_limit", np.inf)
    assert_valid_maximum(result)


def test_the_callback_sees_a_result_and_stops_the_search():
    seen = []
    result = minorant.maximize(WAVES, BOUNDS, threads=1, callback=lambda r: seen.append(r) or r.x is not None)
    assert result.status == "interrupted"
    assert seen[-1].fun <= result.fun
    assert_valid_maximum(result)


@pytest.mark.parametrize("progress", [True, False, None])
def test_the_bar_is_shown_only_when_asked_for(progress, capsys):
    minorant.minimize(WAVES, BOUNDS, threads=1, node_limit=200, progress=progress)
    out, err = capsys.readouterr()
    assert out == ""
    assert all(word in err for word in ("bound=", "best=", "gap=")) if progress else err == ""


def test_ctrl_c_carries_the_result():
    timer = threading.Timer(0.05, signal.raise_signal, [signal.SIGINT])

    def start_timer(so_far):
        if so_far.x is not None and timer.ident is None:
            timer.start()

    with pytest.raises(KeyboardInterrupt) as caught:
        minorant.maximize(WAVES, BOUNDS, threads=1, time_limit=20, callback=start_timer)
    assert isinstance(caught.value, minorant.Interrupted)
    assert caught.value.result.status == "interrupted"
    assert_valid_maximum(caught.value.result)
