import _thread
import math
import pickle
import threading

import minorant
import numpy as np
import pytest
from hard_problems import scaled_waves, tilted_problem
from minorant import _core
from minorant.batch.result import Ledger
from search_problems import facts, parameter_rows, tilted


def disc():
    """The lowest point of a disc of squared radius p[0], which is empty if that is negative."""
    return minorant.Problem(
        lambda x, p: x[0] + p[1] * x[1],
        [(-3, 3)] * 2,
        constraints=lambda x, p: x[0] ** 2 + x[1] ** 2 <= p[0],
        parameters=2,
    )


def test_each_row_is_exactly_what_solve_gives():
    rows = parameter_rows(60)
    batch = tilted_problem().solve_many(rows, threads=1)
    assert [facts(row) for row in batch] == [facts(tilted_problem().solve(p, threads=1)) for p in rows]


def test_no_point_of_a_grid_is_below_a_bound():
    rows, grid = parameter_rows(100, seed=1), np.meshgrid(*[np.linspace(-2, 2, 201)] * 2)
    batch = tilted_problem().solve_many(rows, threads=1)
    lowest = np.array([tilted(grid, p).min() for p in rows])
    assert (batch.status == "optimal").all() and batch.success.all()
    assert (batch.bound <= lowest).all() and (batch.fun <= lowest + 1e-3).all()
    assert np.allclose(tilted(batch.x.T, rows.T), batch.fun, rtol=0, atol=1e-12)


@pytest.mark.parametrize(
    ("make", "rows"), [(tilted_problem, parameter_rows(600)), (disc, parameter_rows(40)[:, :2])]
)
def test_rows_depend_neither_on_threads_nor_on_their_order(make, rows):
    problem = make()
    one, three = problem.solve_many(rows, threads=1), problem.solve_many(rows[::-1], threads=3)
    for name in ("x", "fun", "bound", "nit", "nfev", "status", "violation"):
        assert np.array_equal(one[name], three[name][::-1])


def test_a_bad_row_spoils_no_other():
    rows = [[1, 0], [-1, 0], [math.nan, 0], [4, 0], [1, math.inf], [2, 1]]
    batch = disc().solve_many(rows, threads=1)
    assert list(batch.status) == ["optimal", "infeasible", "stalled", "optimal", "stalled", "optimal"]
    assert np.allclose(batch.fun[[0, 3, 5]], [-1, -2, -2], atol=1e-3)
    assert np.isnan(batch.x[[1, 2, 4]]).all() and batch[1].x is None
    assert batch.bound[1] == math.inf and batch.bound[2] == -math.inf and batch.gap[1] == math.inf
    assert "NaN" in batch[2].message
    for row in (0, 3, 5):
        assert batch.violation[row] == pytest.approx(
            max(0, batch.x[row] @ batch.x[row] - rows[row][0]), abs=1e-14
        )


@pytest.mark.parametrize("limit", [{"node_limit": 3000}, {"time_limit": 0.15}])
def test_limits_apply_to_each_row(limit):
    batch = scaled_waves().solve_many([0.0, 1.0, 0.0, 1.0, 0.0], threads=1, **limit)
    assert list(batch.status) == ["optimal", "limit", "optimal", "limit", "optimal"]
    assert (batch.bound <= batch.fun).all() and np.isfinite(batch.bound).all()
    assert (batch.nit[1::2] == 3000).all() if "node_limit" in limit else (batch.time[1::2] >= 0.15).all()


def test_ctrl_c_keeps_the_finished_rows_and_the_bound_of_the_one_in_progress():
    def press_soon(so_far):
        if so_far.nit[2] > 0 and not timer.ident:
            timer.start()

    timer = threading.Timer(0.05, _thread.interrupt_main)
    with pytest.raises(minorant.Interrupted) as stop:
        scaled_waves().solve_many([0.0, 0.0, 1.0, 0.0], threads=1, callback=press_soon)
    batch = stop.value.result
    assert list(batch.status) == ["optimal", "optimal", "interrupted", "interrupted"]
    assert -31 < batch.bound[2] < batch.fun[2] < 0 and batch.bound[3] == -math.inf


def test_ctrl_c_keeps_the_rows_of_the_slice_that_it_ends(monkeypatch):
    def enter(*arguments):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(Ledger, "enter", enter)
    with pytest.raises(minorant.Interrupted) as stop:
        tilted_problem().solve_many(parameter_rows(1), threads=1)
    assert stop.value.result.nit[0] > 0


def test_a_callback_sees_snapshots_and_can_stop():
    seen = []
    batch = scaled_waves().solve_many(
        [0.0, 1.0], threads=1, callback=lambda r: seen.append(r) or r.nit[1] > 0
    )
    assert list(batch.status) == ["optimal", "interrupted"] and list(seen[-1].status) == ["optimal", "limit"]
    assert not np.shares_memory(seen[-1].fun, batch.fun)


def test_maximising_with_an_integer_and_a_pole():
    problem = minorant.Problem(
        lambda x, p: 1 / (x[0] - p[0]) - (x[1] - 1.3) ** 2,
        [(0, 1), (0, 3)],
        integrality=[0, 1],
        sense="max",
        parameters=1,
    )
    batch = problem.solve_many([-1.0, 0.5], threads=1)
    assert batch.x[0].tolist() == pytest.approx([0, 1], abs=1e-3) and batch.fun[0] <= batch.bound[0] < 0.911
    assert (batch[1].status, batch[1].bound) == ("stalled", math.inf) and "pole" in batch[1].message


def test_the_result_is_frozen_picklable_and_indexable():
    batch = pickle.loads(pickle.dumps(tilted_problem().solve_many(parameter_rows(3), threads=1)))
    assert len(batch) == 3 and batch["x"].shape == (3, 2) and "optimal" in repr(batch)
    assert isinstance(batch[-1], minorant.Result) and batch[np.int64(2)].fun == batch.fun[2]
    with pytest.raises(ValueError, match="read-only"):
        batch.fun[0] = 0
    with pytest.raises(IndexError):
        batch[3]


def test_tables_in_any_layout():
    rows = np.array([[1, 0, 1], [2, 1, 0]])
    expected = tilted_problem().solve_many(rows.astype(float)).fun
    for table in (
        rows,
        rows.tolist(),
        np.asfortranarray(rows, "f8"),
        rows.astype(">f4"),
        rows.astype(object),
    ):
        assert np.array_equal(tilted_problem().solve_many(table).fun, expected)
    masked = tilted_problem().solve_many(np.ma.masked_equal(rows, 2))
    assert list(masked.status) == ["optimal", "stalled"]
    assert tilted_problem().solve_many([]).x.shape == (0, 2)


@pytest.mark.parametrize(
    "table", [[1, 2, 3], np.ones((2, 2)), np.ones((1, 3, 1)), [[1, 2, 3], [1]], [["a"] * 3], [[1j] * 3], None]
)
def test_a_bad_table_is_named(table):
    with pytest.raises((TypeError, ValueError), match=r"P must .*\(N, 3\)"):
        tilted_problem().solve_many(table)


def test_a_problem_without_parameters_is_refused():
    with pytest.raises(ValueError, match="parameters"):
        minorant.Problem(lambda x: x[0], [(0, 1)]).solve_many([[1.0]])


def test_a_black_box_is_solved_row_by_row():
    with pytest.warns(minorant.TraceWarning):
        problem = minorant.Problem(lambda x, p: float(f"{(x[0] - p[0]) ** 2:.17g}"), [(0, 1)], parameters=1)
    batch = problem.solve_many([0.25, math.nan, 0.75], max_evals=200)
    assert batch.guarantee == "none" and batch.status[1] == "stalled"
    assert batch.x[::2, 0] == pytest.approx([0.25, 0.75], abs=0.02)
    with pytest.raises(ValueError, match="checkpoint"):
        problem.solve_many([0.5], checkpoint="unused")


def test_the_bar_counts_rows(capsys):
    tilted_problem().solve_many(parameter_rows(5), progress=True)
    shown = capsys.readouterr().err
    assert "100%" in shown and "rows" in shown


def test_the_core_refuses_a_table_of_another_size():
    settings = minorant.model.settings.Settings()
    batch = _core.Batch(tilted_problem()._program.core, minorant.methods.Cover(), settings, 2)
    with pytest.raises(ValueError, match="size"):
        batch.advance(np.ones((3, 3)), 0.01)
