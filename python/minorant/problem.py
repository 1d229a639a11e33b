"""`Problem`, and the two calls that make and solve one."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from minorant.methods.auto import solve
from minorant.model.program import Program
from minorant.model.result import Result
from minorant.model.settings import Settings, whole
from minorant.model.task import Opaque, Task
from minorant.model.variables import read_bounds, read_integrality, read_start, read_vector

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    # The tracer is half of the time that importing takes, so it is loaded with the first function.
    from minorant.model.black_box import Objective
    from minorant.model.formulation import Formulation
    from minorant.model.tracing import Untraceable


class Problem:
    """A function with its bounds and constraints, traced once and solved any number of times.

    It is immutable, picklable, and safe to share between threads. With `parameters=k`, the objective and
    the constraint functions take `(x, p)`, where `p` has `k` numbers that are given when solving. The
    other arguments are those of `minimize`.
    """

    _program: Program
    _black_box: Objective | None = None
    _opaque: tuple[Opaque, ...] = ()
    #: A file's own starting point, and its names for the variables.
    _x0: tuple[float, ...] | None = None
    _names: tuple[str, ...] | None = None

    def __init__(
        self,
        fun: Callable[..., Any],
        bounds: Any,
        *,
        args: Any = (),
        constraints: Any = (),
        integrality: ArrayLike | None = None,
        sense: str = "min",
        parameters: int = 0,
    ) -> None:
        from minorant.model.formulation import Formulation

        if not isinstance(sense, str) or sense not in ("min", "max"):
            raise ValueError(f'sense must be "min" or "max", got {sense!r}')
        parts = _read(fun, bounds, args, constraints, integrality, None)
        self._adopt(Formulation(*parts, whole("parameters", parameters, 0), sense == "max"))

    def _adopt(self, formulation: Formulation) -> Problem:
        vars(self).update(
            _program=formulation.program, _black_box=formulation.black_box, _opaque=tuple(formulation.opaque)
        )
        return self

    @classmethod
    def _from_program(
        cls, program: Program, x0: Sequence[float] | None = None, names: Sequence[str] | None = None
    ) -> Problem:
        problem = cls.__new__(cls)
        start = None if x0 is None else read_start(x0, program.bounds, program.integer)
        vars(problem).update(_program=program, _x0=start, _names=None if names is None else tuple(names))
        return problem

    def _task(self, p: ArrayLike | None = None, x0: ArrayLike | None = None) -> Task:
        program = self._program
        if p is None and program.parameters:
            raise ValueError(f"p is missing: this problem has {program.parameters} parameters")
        if p is not None and not program.parameters and np.size(p):
            raise ValueError("p was given, but this problem has no parameters; a starting point is x0=...")
        parameters = read_vector("p", p, program.parameters) if program.parameters else ()
        start = self._x0 if x0 is None else read_start(x0, program.bounds, program.integer)
        calls: list[Any] = [constraint.function for constraint in self._opaque]
        opaque = tuple(
            replace(constraint, function=call.given(parameters))
            for constraint, call in zip(self._opaque, calls, strict=True)
        )
        return Task(program, self._black_box and self._black_box.given(parameters), opaque, parameters, start)

    @property
    def names(self) -> tuple[str, ...] | None:
        """The variables' names, if the problem was read from a file that has a .col file beside it."""
        return self._names

    def solve(self, p: ArrayLike | None = None, *, x0: ArrayLike | None = None, **settings: Any) -> Result:
        """Solves the problem for the parameters `p`, with the settings of `minimize`."""
        return solve(self._task(p, x0), Settings.parse(settings))

    def solve_many(self, P: ArrayLike, **settings: Any) -> Any:
        """Solves the problem for each row of the `(N, k)` array `P`."""
        from minorant.batch import solve_many

        return solve_many(self, P, Settings.parse(settings))

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError("a Problem is immutable")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError("a Problem is immutable")

    def __repr__(self) -> str:
        program = self._program
        facts = {
            "sense": "max" if program.maximize else "min",
            "variables": len(program.bounds),
            "integers": sum(program.integer),
            "constraints": len(program.constraints) + sum(len(item.lower) for item in self._opaque),
            "parameters": program.parameters,
            "traced": self._black_box is None and not self._opaque,
        }
        return f"<Problem {', '.join(f'{name}={value}' for name, value in facts.items())}>"


def _read(
    fun: Any, bounds: Any, args: Any, constraints: Any, integrality: Any, x0: Any
) -> tuple[Objective, Any, tuple[bool, ...], Any]:
    from minorant.model.black_box import Objective
    from minorant.model.constraints import read_args, read_constraints

    if not callable(fun):
        raise TypeError(f"fun must be callable, not {type(fun).__name__}")
    sizes = [len(item) for item in (x0, integrality) if isinstance(item, (list, tuple)) or np.ndim(item) == 1]
    pairs = read_bounds(bounds, max(sizes, default=None))
    integer = read_integrality(integrality, len(pairs))
    return Objective(fun, read_args(args), "fun"), pairs, integer, read_constraints(constraints)


def _optimize(
    stated: tuple[Any, Any, Any, Any, Any], maximize: bool, x0: Any, given: dict[str, Any]
) -> Result:
    started = time.perf_counter()
    from minorant.model.formulation import Formulation

    parts, settings = _read(*stated, x0), Settings.parse(given)
    distrusted: dict[str, Untraceable] = {}
    while True:
        formulation = Formulation(*parts, 0, maximize, distrusted)
        task = Problem.__new__(Problem)._adopt(formulation)._task(None, x0)
        result = solve(replace(task, started=started), settings)
        # A trace that differs from its function only near the solution is found out here.
        found = {} if result.x is None else formulation.differences(result.x, max(settings.atol, 1e-9))
        if not found:
            return result
        distrusted |= found


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    **settings: Any,
) -> Result:
    """Finds the global minimum of `fun(x, *args)`, and a bound that no feasible point is below.

    `bounds` has a `(lower, upper)` pair for each variable, with None for no bound, or is a
    `scipy.optimize.Bounds`. `constraints` is one or several of SciPy's constraints, or of functions of `x`
    that return comparisons. `integrality` flags the integer variables, and `x0` is a point to start from.

    The settings are `method`, `atol`, `rtol`, `feas_tol`, `time_limit`, `node_limit`, `max_evals`,
    `threads`, `seed`, `callback`, `progress`, `checkpoint` and `client`.

    A function that cannot be traced gives a `TraceWarning`, and is searched as a black box.
    """
    return _optimize((fun, bounds, args, constraints, integrality), False, x0, settings)


def maximize(
    fun: Callable[..., Any],
    bounds: Any,
    *,
    args: Any = (),
    constraints: Any = (),
    integrality: ArrayLike | None = None,
    x0: ArrayLike | None = None,
    **settings: Any,
) -> Result:
    """Finds the global maximum, and a bound that no feasible point is above. See `minimize`."""
    return _optimize((fun, bounds, args, constraints, integrality), True, x0, settings)
