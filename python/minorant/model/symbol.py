"""The value that stands for a number while a function is traced."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from minorant.model.program import CODES, Builder


def _operator(name: str, *, swapped: bool = False) -> Callable[[Symbol, Any], Symbol]:
    code = CODES[name]

    def method(self: Symbol, other: Any) -> Symbol:
        builder = self.builder
        value = other.value if isinstance(other, Symbol) else builder.constant(float(other))
        operands = (value, self.value) if swapped else (self.value, value)
        return Symbol(builder, builder.emit(code, *operands))

    return method


class Symbol:
    """One value of a program. Arithmetic on it appends instructions."""

    __slots__ = ("builder", "value")

    def __init__(self, builder: Builder, value: int) -> None:
        self.builder = builder
        self.value = value

    __add__ = __radd__ = _operator("add")
    __mul__ = __rmul__ = _operator("mul")
    __sub__, __rsub__ = _operator("sub"), _operator("sub", swapped=True)
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", swapped=True)
    __pow__, __rpow__ = _operator("pow"), _operator("pow", swapped=True)

    def __neg__(self) -> Symbol:
        return Symbol(self.builder, self.builder.apply("neg", self.value))
