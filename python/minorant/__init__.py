"""Global optimisation with proofs."""

from minorant import methods
from minorant._core import __version__
from minorant.model.errors import FormatError, Interrupted, TraceWarning
from minorant.model.result import Result
from minorant.problem import Problem, maximize, minimize

__all__ = [
    "FormatError",
    "Interrupted",
    "Problem",
    "Result",
    "TraceWarning",
    "__version__",
    "maximize",
    "methods",
    "minimize",
]
