"""Global optimisation with proofs."""

from typing import TYPE_CHECKING

from minorant import methods
from minorant._core import __version__
from minorant._lazy import exports
from minorant.model.errors import FormatError, Interrupted, TraceWarning
from minorant.model.result import Result
from minorant.problem import Problem, maximize, minimize

if TYPE_CHECKING:
    from minorant import plot as plot
    from minorant.graphs import hamiltonian_cycle, read_graph, shortest_tour
    from minorant.jobs.all_minimizers import minimizers
    from minorant.jobs.all_roots import roots
    from minorant.jobs.min_type import minimize_min_type
    from minorant.location import Saturating, locate, minimize_expected
    from minorant.reading import read
else:
    __getattr__, __dir__ = exports(
        __name__,
        {
            "plot": "minorant.plot",
            "read": "minorant.reading",
            "minimizers": "minorant.jobs.all_minimizers",
            "roots": "minorant.jobs.all_roots",
            "minimize_min_type": "minorant.jobs.min_type",
            "locate": "minorant.location",
            "Saturating": "minorant.location",
            "minimize_expected": "minorant.location",
            "hamiltonian_cycle": "minorant.graphs",
            "shortest_tour": "minorant.graphs",
            "read_graph": "minorant.graphs",
        },
    )

__all__ = [
    "FormatError",
    "Interrupted",
    "Problem",
    "Result",
    "Saturating",
    "TraceWarning",
    "__version__",
    "hamiltonian_cycle",
    "locate",
    "maximize",
    "methods",
    "minimize",
    "minimize_expected",
    "minimize_min_type",
    "minimizers",
    "read",
    "read_graph",
    "roots",
    "shortest_tour",
]
