"""Copies a function so that it sees other values for its globals, its closure and its object.

Nothing that belongs to the caller is changed: the copy shares only its code with the original.
"""

from __future__ import annotations

import builtins
import functools
from abc import ABC, abstractmethod
from collections.abc import Callable
from types import CellType, CodeType, FunctionType, MethodType
from typing import Any

Substitute = Callable[[Any], Any]

_BUILTINS = vars(builtins)


class Globals(dict[str, Any]):
    """A module's globals, each substituted when it is first read. Assignments stay here."""

    def __init__(self, original: dict[str, Any], substitute: Substitute) -> None:
        self._original = original
        self._substitute = substitute
        # The interpreter reads these without calling `__missing__`.
        self["__name__"] = original.get("__name__")
        self["__package__"] = original.get("__package__")
        self["__builtins__"] = _Builtins(self, self._import)

    def __missing__(self, name: str) -> Any:
        original = self._original[name] if name in self._original else _BUILTINS[name]
        value = self._substitute(original)
        if not (isinstance(value, type) and issubclass(value, BaseException)):
            self[name] = value
        return value

    def _import(self, name: str, scope: Any = None, *args: Any) -> Any:
        # Compiled code imports through the calling frame too, with a list where a statement has a tuple.
        module = __import__(name, self._original, *args)
        return module if len(args) > 1 and type(args[1]) is list else self._substitute(module)


class _Builtins(dict[str, Any]):
    """Text given to `eval`, and a class's body, skip `Globals.__missing__` and come here."""

    def __init__(self, scope: Globals, importer: Callable[..., Any]) -> None:
        self["__import__"] = importer
        self._scope = scope

    def __missing__(self, name: str) -> Any:
        return self._scope[name]


class Rewriter(ABC):
    """Makes the copies for one call. Functions that shared a global or a cell still do."""

    def __init__(self) -> None:
        self._globals: dict[int, Globals] = {}
        self.extra_globals: dict[str, Any] = {}
        self._cells: dict[int, CellType] = {}
        #: By `id`, each with the original, which must outlive its entry.
        self.copies: dict[int, tuple[Any, Any]] = {}

    @abstractmethod
    def substitute(self, item: Any) -> Any:
        """What a copy sees in place of an item."""

    def remember(self, original: Any, copy: Any) -> Any:
        self.copies[id(original)] = original, copy
        return copy

    def rewrite(
        self, function: FunctionType, decorate: Substitute = lambda copy: copy, code: CodeType | None = None
    ) -> Any:
        scope = self._globals.get(id(function.__globals__))
        if scope is None:
            scope = self._globals[id(function.__globals__)] = Globals(function.__globals__, self.substitute)
            scope.update(self.extra_globals)
        originals = function.__closure__ or ()
        new = [cell for cell in originals if id(cell) not in self._cells]
        self._cells.update((id(cell), CellType()) for cell in new)
        cells = tuple(self._cells[id(cell)] for cell in originals)
        copy = FunctionType(code or function.__code__, scope, function.__name__, None, cells)
        # A function may be in its own closure, so it is remembered before its cells are filled.
        result = self.remember(function, decorate(copy))
        for cell in new:
            try:
                contents = cell.cell_contents
            except ValueError:
                continue
            is_class = "__class__" in function.__code__.co_freevars and isinstance(contents, type)
            self._cells[id(cell)].cell_contents = contents if is_class else self.substitute(contents)
        if function.__defaults__:
            copy.__defaults__ = tuple(map(self.substitute, function.__defaults__))
        if function.__kwdefaults__:
            copy.__kwdefaults__ = self.substitute_values(function.__kwdefaults__)
        if vars(function):
            vars(copy).update(self.substitute_values(vars(function)))
        return result

    def substitute_values(self, mapping: dict[Any, Any]) -> dict[Any, Any]:
        return {key: self.substitute(item) for key, item in mapping.items()}


class _Attributes:
    """Gives a proxy the room for attributes that its own `__dict__` hides."""


class Proxy(_Attributes):
    """An object, class or module whose attributes are substituted when first read. Assignments stay here."""

    def __init__(self, original: Any, substitute: Substitute) -> None:
        self._proxied = original
        self._substitute = substitute

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self._proxied)

    @property
    def __dict__(self) -> dict[str, Any]:  # type: ignore[override]
        return {name: getattr(self, name) for name in list(vars(self._proxied)) if not name.startswith("__")}

    def __dir__(self) -> list[str]:
        return dir(self._proxied)

    def __getattr__(self, name: str) -> Any:
        member = getattr(type(self._proxied), name, None)
        if isinstance(member, property) and isinstance(member.fget, FunctionType):
            return self._substitute(MethodType(member.fget, self._proxied))()
        value = self._substitute(getattr(self._proxied, name))
        setattr(self, name, value)
        return value

    def __call__(self, *args: Any, **options: Any) -> Any:
        if isinstance(self._proxied, type):
            return self._substitute(self._proxied(*args, **options))
        return self.__getattr__("__call__")(*args, **options)

    def __bool__(self) -> bool:
        return bool(self._proxied)

    def __eq__(self, other: object) -> Any:
        return self._proxied == original_of(other)

    def __hash__(self) -> int:
        return hash(self._proxied)

    def __instancecheck__(self, item: Any) -> bool:
        return isinstance(item, self._proxied)


def original_of(item: Any) -> Any:
    return item._proxied if issubclass(type(item), Proxy) else item


def _forward(self: Proxy, name: str, *args: Any) -> Any:
    if not hasattr(type(self._proxied), name):
        raise TypeError(f"{type(self._proxied).__name__} has no {name}")
    return self.__getattr__(name)(*args)


for _name in ("getitem", "setitem", "len", "iter", "next", "contains", "enter", "exit", "repr", "str"):
    setattr(Proxy, f"__{_name}__", functools.partialmethod(_forward, f"__{_name}__"))
