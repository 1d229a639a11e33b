from collections.abc import Sequence
from typing import final

from typing_extensions import Self

from minorant.methods.cover import Cover
from minorant.model.settings import Settings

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
