from collections.abc import Sequence
from typing import Any, final

import numpy as np
from numpy.typing import NDArray
from typing_extensions import Self

from minorant.graphs.simple import Simple
from minorant.location.costs import TracedCost
from minorant.location.data import Weighted
from minorant.methods.cover import Cover
from minorant.methods.sampling import Calls, Sampling
from minorant.model.settings import Settings

__all__ = [
    "CYCLE_STRATEGIES",
    "INSTRUCTION_SETS",
    "OPERATIONS",
    "ROW_FIGURES",
    "ROW_OUTCOMES",
    "Batch",
    "Findings",
    "Local",
    "Program",
    "Run",
    "__version__",
    "covering",
    "lend_parcel",
    "recall_parcels",
    "root_candidates",
    "root_clusters",
    "save_pieces",
    "search_parcel",
    "settle_parcel",
    "start_cover",
    "start_cycle",
    "start_expected",
    "start_locate",
    "start_markov",
    "start_min_type",
    "start_resumable",
    "start_roots",
    "start_sampling",
    "start_tour",
    "sweep_quadratics",
]

__version__: str

# Programs

OPERATIONS: list[tuple[str, int]]
INSTRUCTION_SETS: list[str]

@final
class Program:
    def __new__(
        cls,
        bounds: Sequence[tuple[float, float]],
        integer: Sequence[bool],
        parameters: int,
        code: bytes,
        constants: Sequence[float],
        objective: int,
        maximize: bool,
        constraints: Sequence[tuple[int, float, float]],
    ) -> Self: ...
    def evaluate(self, inputs: Sequence[float]) -> list[float]: ...
    def enclose(
        self, boxes: Sequence[Sequence[tuple[float, float]]], isa: str | None = None
    ) -> list[list[tuple[float, float]]]: ...

# Searches

@final
class Run:
    def advance(self, seconds: float, watch: bool) -> str: ...
    def summary(self) -> tuple[float, float, int, int]: ...
    def point(self) -> list[float] | None: ...
    def history(self) -> list[list[float]]: ...
    def reasons(self) -> list[tuple[str, int]]: ...

# Covering

def start_cover(
    program: Program,
    method: Cover,
    settings: Settings,
    parameters: Sequence[float],
    x0: Sequence[float] | None = None,
    isa: str | None = None,
) -> Run: ...
def covering(
    program: Program, method: Cover, settings: Settings, parameters: Sequence[float]
) -> tuple[Run, list[tuple[str, list[tuple[float, float]]]]]: ...

# Batches, checkpoints and clusters

ROW_FIGURES: list[str]
ROW_OUTCOMES: list[str]

@final
class Batch:
    def __new__(cls, program: Program, method: Cover, settings: Settings, rows: int) -> Self: ...
    def advance(self, table: NDArray[np.float64], seconds: float) -> bool: ...
    def reports(self) -> NDArray[np.float64]: ...

_Piece = tuple[list[int], list[int], list[float], list[float], NDArray[np.float64]]
_Terms = tuple[int, float, float, bool]
_Counts = tuple[int, int, int, list[int]]

def start_resumable(
    program: Program,
    method: Cover,
    settings: Settings,
    parameters: Sequence[float],
    x0: Sequence[float] | None,
    saved: tuple[Sequence[_Piece], float, bool, bool] | None,
) -> tuple[Run, int]: ...
def save_pieces(run: Run) -> list[_Piece]: ...
def lend_parcel(run: Run, workers: int) -> tuple[int, _Terms, _Piece] | None: ...
def search_parcel(
    program: Program,
    method: Cover,
    settings: Settings,
    parameters: Sequence[float],
    terms: _Terms,
    piece: _Piece,
) -> tuple[_Piece, _Counts]: ...
def settle_parcel(run: Run, ticket: int, outcome: tuple[_Piece, _Counts] | None) -> None: ...
def recall_parcels(run: Run) -> None: ...

# Graphs

CYCLE_STRATEGIES: list[str]

def start_cycle(graph: Simple, settings: Settings, strategies: Sequence[str] | None = None) -> Run: ...
def start_tour(graph: Simple, settings: Settings, kicks: bool = True) -> Run: ...
def start_markov(graph: Simple, settings: Settings, eps: float) -> Run: ...

@final
class Local:
    def __new__(cls, program: Program, tolerance: float) -> Local: ...
    @property
    def evaluations(self) -> int: ...
    @property
    def work(self) -> int: ...
    def ranges(self) -> list[tuple[float, float]]: ...
    def values(self, x: NDArray[np.float64]) -> NDArray[np.float64]: ...
    def gradients(self, x: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
    def derivatives(self, sides: Sequence[tuple[float, float]]) -> NDArray[np.float64]: ...
    def assess(self, x: NDArray[np.float64]) -> float: ...
    def minimize(
        self,
        x: NDArray[np.float64],
        iterations: int,
        work: int,
        term: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None,
    ) -> tuple[NDArray[np.float64], bool]: ...
    def restore(self, x: NDArray[np.float64]) -> NDArray[np.float64]: ...

def sweep_quadratics(
    matrix: NDArray[np.float64],
    linear: NDArray[np.float64],
    starts: NDArray[np.float64],
    bounds: Sequence[tuple[float, float]],
    sweeps: int,
) -> tuple[NDArray[np.float64], NDArray[np.float64]]: ...
def start_roots(program: Program, settings: Any) -> Run: ...
def root_clusters(run: Run) -> list[tuple[list[tuple[float, float]], list[float], bool, bool]]: ...
def root_candidates(run: Run) -> list[list[float]]: ...

# Location

def start_locate(
    points: Weighted, centres: int, cost: TracedCost, minorant: str, simplices: bool, settings: Settings
) -> Run: ...
def start_expected(
    program: Program, scenarios: Weighted, x0: Sequence[float] | None, settings: Settings
) -> Run: ...

# Min-type minorants and black boxes

@final
class Findings:
    def halt(self) -> str | None: ...
    def contradiction(self) -> list[tuple[list[float], float]]: ...
    def is_estimated(self) -> bool: ...
    def is_confirmed(self) -> bool: ...
    def raise_failure(self) -> None: ...

def start_sampling(
    program: Program, sampling: Sampling, calls: Calls, settings: Settings
) -> tuple[Run, Findings]: ...
def start_min_type(
    program: Program, slopes: NDArray[np.float64], offsets: list[float], settings: Settings, is_exact: bool
) -> Run: ...
