"""What well-formed .nl files mean."""

import gzip
import itertools
import math

import minorant
import numpy as np
import pytest
from formats.nl_samples import RICH, RICH_OPTIMUM, RICH_POINT, binary, header, text
from minorant.formats.nl import read_nl
from nl_check import check


@pytest.fixture
def write(tmp_path):
    def write(head, body):
        path = tmp_path / "model.nl"
        path.write_text(text(head, body))
        return path

    return write


FORMS = {
    "text": text(*RICH).encode(),
    "binary": binary(*RICH),
    "big-endian": binary(*RICH, ">"),
    "CRLF": text(*RICH).replace("\n", "\r\n").encode(),
    "CR": text(*RICH).replace("\n", "\r").encode(),
    "mark": text(*RICH).encode("utf-8-sig"),
    "UTF-16": text(*RICH).encode("utf-16"),
    "comments": text(*RICH).replace("\n", " \t#größe\n").encode("cp1252"),
    "blank lines": f"\n{RICH[0]}\n{text('', RICH[1].replace('|', '||  '))}\n\n".encode(),
    "gzip": gzip.compress(binary(*RICH)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_is_the_same_model(form, tmp_path):
    path = tmp_path / "my model ü.nl"
    path.write_bytes(FORMS[form])
    model = read_nl(path)
    program = model.program
    assert program.bounds == ((0, 2), (-1, 3), (-math.inf, math.inf))
    assert (program.integer, program.maximize) == ((False, True, False), True)
    assert [row[1:] for row in program.constraints] == [(1, 9), (0.5, 0.5)]
    assert program.core.evaluate([0.5, 3, 4]) == [13, 12, 3.5]
    assert model.x0 == (2, 1, 0)


def test_read_gives_a_problem_to_solve(write):
    result = minorant.read(write(*RICH)).solve(threads=1)
    assert result.status == "optimal"
    assert result.bound >= RICH_OPTIMUM
    assert result.x == pytest.approx(RICH_POINT, abs=1e-3)


# fmt: off
OPERATORS = {
    "o0|v0|v1": lambda a, b: a + b, "o1|v0|v1": lambda a, b: a - b, "o2|v0|v1": lambda a, b: a * b,
    "o3|v0|v1": np.divide, "o4|v0|v1": np.fmod, "o5|v0|v1": np.power, "o6|v0|v1": lambda a, b: max(a - b, 0),
    "o11|3|v0|v1|n1": lambda a, b: min(a, b, 1), "o12|2|v0|v1": max, "o48|v0|v1": np.arctan2,
    "o54|0": lambda a, b: 0, "o55|v0|v1": lambda a, b: np.trunc(a / b),
    "o22|v0|v1": np.less, "o23|v0|v1": np.less_equal, "o24|v0|v1": np.equal,
    "o28|v0|v1": np.greater_equal, "o29|v0|v1": np.greater, "o30|v0|v1": np.not_equal,
    "o62|v0|v1": np.less_equal, "o63|v0|v1": np.greater_equal, "o66|v0|v1": np.equal,
    "o67|v0|v1": np.greater, "o68|v0|v1": np.less, "o69|v0|v1": np.not_equal,
    "o20|o23|v0|n0|o22|o43|v0|v1": lambda a, b: a <= 0 or np.log(a) < b,
    "o21|o29|v0|n0|o22|o43|v0|v1": lambda a, b: a > 0 and np.log(a) < b,
    "o34|o22|v0|v1": np.greater_equal,
    "o35|o29|v0|n0|o39|v0|v1": lambda a, b: np.sqrt(a) if a > 0 else b,
    "o59|2|o22|v0|n1|o22|v1|n1": lambda a, b: int(a < 1) + int(b < 1),
    "o60|3|v0|v1|n2": lambda a, b: [b, 2].count(a),
    "o70|3|n1|o22|v0|n1|o22|v1|n1": lambda a, b: a < 1 and b < 1,
    "o71|3|n0|o22|v0|n1|o22|v1|n1": lambda a, b: a < 1 or b < 1,
    "o72|o22|v0|n1|o22|v1|n1|n1": lambda a, b: a >= 1 or b < 1,
    "o73|o22|v0|n1|o22|v1|n1": lambda a, b: (a < 1) == (b < 1),
    "o64|3|n-2|n-1|n1|n1|n3|v0": lambda a, b: np.interp(a, [-3, -1, 1, 3], [3, -1, 1, 7]),
    "o76|v0|n3": lambda a, b: a**3, "o77|v0": lambda a, b: a**2, "o78|n3|v0": lambda a, b: 3**a,
} | {
    f"o{opcode}|v0": lambda a, b, function=function: function(a)
    for opcode, function in {
        13: np.floor, 14: np.ceil, 15: np.abs, 16: np.negative, 37: np.tanh, 38: np.tan, 39: np.sqrt,
        40: np.sinh, 41: np.sin, 42: np.log10, 43: np.log, 44: np.exp, 45: np.cosh, 46: np.cos,
        47: np.arctanh, 49: np.arctan, 50: np.arcsinh, 51: np.arcsin, 52: np.arccosh, 53: np.arccos,
    }.items()
}
# fmt: on


@pytest.mark.parametrize("expression", OPERATORS)
def test_operator(expression, write):
    program = read_nl(write(header(2), f"O0 0|{expression}|b|3|3")).program
    for point in itertools.product(np.array([-2.5, 0.75, 2.0]), repeat=2):
        with np.errstate(invalid="ignore"):
            expected = float(OPERATORS[expression](*point))
        assert program.core.evaluate(point) == pytest.approx([expected], nan_ok=True)


@pytest.mark.parametrize(
    ("nonlinear", "discrete", "expected"),
    [
        ("4 6 2", "1 1 1 1 1", ".i.i.i..bi"),
        ("5 2 2", "2 0 1 2 0", ".i.ii...bb"),
        ("0 3 0", "0 1 0 0 2", ".ii......i"),
    ],
)
def test_integers_come_last_in_each_group(nonlinear, discrete, expected, write):
    path = write(header(10, nonlinear=nonlinear, discrete=discrete), "O0 0|n0|b" + "|3" * 10)
    program = read_nl(path).program
    assert program.integer == tuple(kind != "." for kind in expected)
    assert [pair == (0, 1) for pair in program.bounds] == [kind == "b" for kind in expected]


@pytest.mark.parametrize(("sosno", "width"), [(4, 1), (-4, 2)])
def test_ordered_set_allows_exactly_its_patterns(sosno, width, write):
    order = [3, 0, 4, 1, 2]
    members = "|".join(f"{variable} {sosno}" for variable in order)
    weights = "|".join(f"{variable} {place}" for place, variable in enumerate(order) if place)
    program = read_nl(
        write(header(6), f"S0 5 sosno|{members}|S4 4 ref|{weights}|O0 0|n0|b" + "|3" * 6)
    ).program
    for point in itertools.product([0, -1], repeat=6):
        used = [place for place, variable in enumerate(order) if point[variable]]
        assert (program.violation(point) == 0) == (not used or used[-1] - used[0] < width)


@pytest.mark.parametrize(("sides", "bounds"), [(0, "3"), (1, "2 1"), (2, "1 3"), (3, "0 1 3"), (1, "0 1 3")])
def test_complementarity_allows_exactly_its_points(sides, bounds, write):
    program = read_nl(write(header(2, 1, 0), f"C0|v1|r|5 {sides} 1|b|{bounds}|3")).program
    for x, body in itertools.product([1, 2, 3], [-1, 0, 1]):
        holds = body == 0 or (x, body) in [(1, 1)] * (sides & 1) + [(3, -1)] * (sides & 2)
        assert (program.violation([x, body]) == 0) == holds


@pytest.mark.parametrize(
    "ranges", ["r|3|b|0 2 1", "r|0 2 1|b|0 0 3", "r|3|b|2 Infinity", "r|1 -1e999|b|0 0 1", "r|2 5|b|0 0 1"]
)
def test_empty_ranges_are_infeasible(ranges, write):
    assert (
        minorant.read(write(header(1, 1), f"C0|v0|O0 0|v0|{ranges}")).solve(threads=1).status == "infeasible"
    )


def test_no_objective_asks_for_a_feasible_point(write):
    result = minorant.read(write(header(1, 1, 0), "C0|o77|v0|r|2 4|b|0 -3 1")).solve(threads=1)
    assert (result.status, result.fun) == ("optimal", 0)
    assert -3 <= result.x[0] <= -2 + 1e-6


def test_only_the_first_objective_is_used(write):
    with pytest.warns(UserWarning, match="2 objectives"):
        program = read_nl(write(header(1, 0, 2), "O1 1|n7|O0 0|v0|b|3")).program
    assert (program.maximize, program.core.evaluate([3])) == (False, [3])


def test_names_are_read_unless_they_are_stale(write):
    path = write(*RICH)
    path.with_suffix(".col").write_bytes("x\r\ny['São Paulo']\r\nz\r\n".encode("utf-8-sig"))
    path.with_suffix(".row").write_text("only one\n")
    with pytest.warns(UserWarning, match=r"model\.row: it has 1 names"):
        model = read_nl(path)
    assert (model.variable_names, model.row_names) == (("x", "y['São Paulo']", "z"), None)


def test_a_long_chain_of_defined_variables_needs_no_stack(write):
    length = 20_000
    chain = "|".join(f"V{index + 1} 0 0|o41|v{index}" for index in range(length))
    problem = minorant.read(write(header(1, defined=length), f"{chain}|O0 0|v{length}|b|0 0 1"))
    assert problem.solve(threads=1, node_limit=2).bound <= 0


@pytest.mark.parametrize(
    ("name", "optimum"),
    [("logic2", 2), ("noobj", 0), ("commonexpr2", 1), ("sos2a", 0.1), ("josephy", 0)],
)
def test_public_samples_are_solved(name, optimum, data):
    result = minorant.read(data / "nl-formats" / f"{name}.nl").solve(threads=1, node_limit=20_000)
    assert result.status == "optimal"
    assert result.fun == pytest.approx(optimum, abs=1e-3)


def test_public_models_agree_with_the_separate_checker(data):
    names = ["brownden", "hs13", "tls2", "st_miqp5_bin", "st_miqp5_text", "FinalPosture"]
    paths = [data / "nl-formats" / f"{name}.nl" for name in names]
    generator = np.random.default_rng(0)
    for path in paths + sorted((data / "minlplib").glob("ex*.nl"))[::5]:
        program = read_nl(path).program
        x = np.clip(generator.uniform(0.5, 1.5, len(program.bounds)), *np.transpose(program.bounds))
        x = np.where(program.integer, np.round(x), x).tolist()
        verdict = check(path, x)
        objective = program.core.evaluate(x)[0]
        violation = math.inf if math.isnan(objective) else program.violation(x)
        assert violation == pytest.approx(verdict.violation, abs=1e-7), path
        if math.isfinite(violation):
            assert objective == pytest.approx(verdict.objective), path
