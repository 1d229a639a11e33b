"""The AMPL solver protocol, directly and under Pyomo."""

import minorant
import numpy as np
import pyomo.environ as pyo
import pytest
from formats.nl_samples import RICH, RICH_OPTIMUM, RICH_POINT, text
from launcher import environment
from minorant.cli import main
from pyomo.common import Executable
from pyomo.mpec import Complementarity, complements


@pytest.fixture
def stub(tmp_path, monkeypatch):
    monkeypatch.setenv("minorant_options", "threads=1")
    (tmp_path / "my stub.nl").write_text(text(*RICH))
    return str(tmp_path / "my stub")


def answer(stub):
    with open(f"{stub}.sol") as file:
        return file.read().split("\n\nOptions\n")[1].splitlines()


@pytest.mark.parametrize("extension", ["", ".nl"])
def test_sol_file(extension, stub):
    assert main([stub + extension, "-AMPL"]) == 0
    lines = answer(stub)
    assert lines[:8] == ["3", "1", "1", "0", "2", "0", "3", "3"]
    assert list(map(float, lines[8:11])) == pytest.approx(RICH_POINT, abs=1e-3)
    assert lines[11:14] == ["objno 0 0", "suffix 6 1 10 0 0", "bestbound"]
    assert RICH_OPTIMUM <= float(lines[14].split()[1]) <= RICH_OPTIMUM + 0.01


def test_the_tolerance_on_bounds_is_echoed(stub):
    with open(f"{stub}.nl", "w") as file:
        file.write(text(*RICH).replace("g3 1 1 0", "g3 1 3 0 1e-09"))
    assert main([stub, "-AMPL"]) == 0
    assert answer(stub)[:9] == ["5", "1", "3", "0", "2", "0", "3", "3", "1e-09"]


@pytest.mark.parametrize("options", ["time_limit=0", "timelimit 0 wantsol=1", "TIME_LIMIT = '0'"])
def test_the_command_line_overrides_the_environment(options, stub, monkeypatch, capsys):
    monkeypatch.setenv("minorant_options", f"threads=1 outlev=0 {options}")
    assert main([stub, "-AMPL"]) == 0
    assert {"objno 0 400", "objno 0 470"} & set(answer(stub))
    assert main([stub, "-AMPL", "time_limit=60"]) == 0
    assert "objno 0 0" in answer(stub)
    assert "regions" not in capsys.readouterr().out


@pytest.mark.parametrize(
    ("option", "cause"),
    [("gapp=1", "unknown option 'gapp'"), ("rtol=x", "must be a number"), ("rtol", "needs a value")],
)
def test_a_bad_option_is_refused(option, cause, stub, capsys):
    assert main([stub, "-AMPL", option]) == 2
    assert cause in capsys.readouterr().err


def test_version_and_list_of_options(capsys):
    assert (main(["-v"]), capsys.readouterr().out) == (0, f"minorant {minorant.__version__}\n")
    assert (main(["-="]), "feas_tol=" in capsys.readouterr().out) == (0, True)


@pytest.fixture
def solve(tmp_path, monkeypatch):
    for name, value in environment(tmp_path).items():
        monkeypatch.setenv(name, value)
    Executable("minorant").rehash()

    def solve(model, time_limit=60, **keywords):
        options = {"threads": 1, "time_limit": time_limit}
        return pyo.SolverFactory("asl:minorant").solve(model, options=options, **keywords).solver

    return solve


def test_pyomo_optimal(solve):
    model = pyo.ConcreteModel()
    model.n = pyo.Var(domain=pyo.Integers, bounds=(0, 4))
    model.x = pyo.Var(bounds=(-3, 3), initialize=-2)
    model.on = pyo.Var(domain=pyo.Binary)
    model.wave = pyo.Expression(expr=pyo.sin(3 * model.x) + model.x / 2)
    model.limit = pyo.Constraint(expr=(-5, model.wave + model.n + model.on, 5.1))
    reward = pyo.Expr_if(model.x >= 0, model.wave, -1) - (model.n - 2.4) ** 2 + model.on
    model.reward = pyo.Objective(expr=reward, sense=pyo.maximize)
    model.bestbound = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    assert solve(model, symbolic_solver_labels=True).termination_condition == "optimal"
    grid = np.linspace(0, 3, 30_001)
    wave = np.sin(3 * grid) + grid / 2
    best = wave[wave <= 2.1].max() - 0.16 + 1
    assert (model.n.value, model.on.value) == (2, 1)
    assert pyo.value(model.reward) == pytest.approx(best, abs=1e-3)
    assert best <= model.bestbound[model.reward] <= best + 1e-3


def test_pyomo_infeasible(solve):
    model = pyo.ConcreteModel()
    model.x = pyo.Var([0, 1], bounds=(-2, 2))
    model.disc = pyo.Constraint(expr=model.x[0] ** 2 + model.x[1] ** 2 <= 1)
    model.hyperbola = pyo.Constraint(expr=model.x[0] * model.x[1] >= 0.6)
    model.cost = pyo.Objective(expr=model.x[0])
    assert solve(model).termination_condition == "infeasible"
    assert model.x[0].value is None


def test_pyomo_time_limit_keeps_the_best_point(solve):
    weights = np.random.default_rng(0).normal(size=(30, 30))
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(30), bounds=(-5, 5), initialize=1)
    waves = (pyo.sin(sum(float(w) * model.x[j] for j, w in enumerate(row)) ** 2) for row in weights)
    model.cost = pyo.Objective(expr=sum(waves) + sum(pyo.cos(7 * x) for x in model.x.values()))
    start = pyo.value(model.cost)
    outcome = solve(model, time_limit=1)
    assert (outcome.termination_condition, outcome.id) == ("maxIterations", 400)
    assert pyo.value(model.cost) < start


def test_pyomo_piecewise_through_sos2(solve):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 3)), pyo.Var()
    model.curve = pyo.Piecewise(
        model.y, model.x, pw_pts=[0, 1, 2, 3], f_rule=[0, 5, 4, 0], pw_constr_type="EQ"
    )
    model.cost = pyo.Objective(expr=model.y + 20 * (model.x - 1.5) ** 2)
    assert solve(model).termination_condition == "optimal"
    assert (model.x.value, model.y.value) == pytest.approx((1.525, 4.475), abs=1e-2)


def test_pyomo_complementarity(solve):
    model = pyo.ConcreteModel()
    model.x, model.y = pyo.Var(bounds=(0, 5)), pyo.Var(bounds=(0, 5))
    model.either = Complementarity(expr=complements(model.x >= 0, model.y >= 0))
    model.cost = pyo.Objective(expr=(model.x - 1) ** 2 + (model.y - 2) ** 2)
    assert solve(model).termination_condition == "optimal"
    assert (model.x.value, model.y.value) == pytest.approx((0, 2), abs=2e-2)
