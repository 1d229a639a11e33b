"""A classic test function with its bounds and its known minimum."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])


@dataclass(frozen=True)
class Case:
    name: str
    #: "smooth", "kinked", "stepped", "pole" or "fit".
    kind: str
    fun: Callable[..., Any]
    bounds: Sequence[tuple[float, float]]
    #: The published minimum, good to about 1e-4 of its size.
    optimum: float


class Collection(list[Case]):
    """Cases of one kind. Calling it gives a decorator that adds a function."""

    def __init__(self, kind: str) -> None:
        super().__init__()
        self.kind = kind

    def add(self, name: str, fun: Any, bounds: Sequence[tuple[float, float]], optimum: float) -> None:
        self.append(Case(name, self.kind, fun, bounds, optimum))

    def __call__(
        self, bounds: Sequence[tuple[float, float]], optimum: float
    ) -> Callable[[Function], Function]:
        def register(fun: Function) -> Function:
            self.add(fun.__name__, fun, bounds, optimum)
            return fun

        return register
