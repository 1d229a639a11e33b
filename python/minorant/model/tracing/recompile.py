"""Recompiles a function from its source, so that the two sides of a simple `if` are merged on the spot.

A loop with a branch in each of n steps then takes 2n runs of the branch, and not 2**n of the function.
The new code calls the `Merger` that it finds under the global name `HOOK`.
"""

from __future__ import annotations

import ast
import functools
import linecache
from collections.abc import Iterator
from types import CodeType
from typing import Any

HOOK = "__merger__"
#: Names of methods that change their object.
MUTATORS = {"append", "extend", "insert", "pop", "popleft", "remove", "update", "setdefault", "next", "fill"}

_BIND = f"try: {{0}}\nexcept NameError: {{0}} = {HOOK}.UNBOUND"
_REPEAT = f"""
for __side__ in {HOOK}.sides({{0}}):
    {{0}} = __side__.values
    if __side__.is_merged: break
    __side__.values = {{0}}
"""


def recompiled(code: CodeType) -> CodeType:
    """The new code, or the old if its source cannot be found or has changed."""
    source = "".join(linecache.getlines(code.co_filename))
    for old, new in _versions(source, code.co_filename):
        same = (old.co_firstlineno, old.co_code, old.co_consts, old.co_names, old.co_varnames)
        if same == (code.co_firstlineno, code.co_code, code.co_consts, code.co_names, code.co_varnames):
            return new if new.co_freevars == code.co_freevars else code
    return code


@functools.lru_cache(maxsize=16)
def _versions(source: str, path: str) -> list[tuple[CodeType, CodeType]]:
    """Each function of a file, as it is and as it becomes."""
    try:
        tree = ast.parse(source)
        old = compile(tree, path, "exec", dont_inherit=True)
        new = compile(_Transformer().visit(tree), path, "exec", dont_inherit=True)
    except (SyntaxError, ValueError, RecursionError):
        return []
    before, after = (sorted(_nested(code), key=_position) for code in (old, new))
    if list(map(_position, before)) != list(map(_position, after)):
        return []
    return list(zip(before, after, strict=True))


def _position(code: CodeType) -> tuple[int, str]:
    return code.co_firstlineno, code.co_name


def _nested(code: CodeType) -> Iterator[CodeType]:
    for item in code.co_consts:
        if isinstance(item, CodeType):
            if item.co_varnames[:1] != (HOOK + "side__",):
                yield item
            yield from _nested(item)


def _is_pure(node: ast.AST) -> bool:
    for part in ast.walk(node):
        if isinstance(part, (ast.NamedExpr, ast.Yield, ast.YieldFrom, ast.Await)):
            return False
        if getattr(part, "attr", getattr(part, "id", None)) in {*MUTATORS, "super"}:
            return False
    return True


def _targets(statements: list[ast.stmt]) -> Iterator[ast.expr | None]:
    """What the statements assign to, with None for any statement that does something else."""
    for statement in statements:
        if isinstance(statement, ast.If):
            yield from _targets(statement.body + statement.orelse)
        elif isinstance(statement, ast.AugAssign):
            yield statement.target
        elif isinstance(statement, ast.Assign):
            for target in statement.targets:
                yield from target.elts if isinstance(target, ast.Tuple) else [target]
        elif not isinstance(statement, ast.Pass):
            yield None


def _is_fixed_element(target: ast.expr | None, assigned: set[str]) -> bool:
    """Whether this is `a[i]`, and is the same element before and after the branch."""
    if not isinstance(target, ast.Subscript):
        return False
    parts = list(ast.walk(target))
    if any(isinstance(part, (ast.Call, ast.Subscript)) for part in parts[1:]):
        return False
    return assigned.isdisjoint(part.id for part in parts if isinstance(part, ast.Name))


def _parse(source: str, place: ast.AST) -> Any:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        ast.copy_location(node, place)
    return tree.body


class _Transformer(ast.NodeTransformer):
    def __init__(self) -> None:
        self._depth = 0

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        if self._depth:
            node.decorator_list.append(_parse(f"{HOOK}.helper", node)[0].value)
        self._depth += 1
        self.generic_visit(node)
        self._depth -= 1
        return node

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        if not _is_pure(node):
            return node
        call: ast.Call = _parse(f"{HOOK}.choice(lambda {HOOK}side__=0: 0)", node)[0].value
        call.args[0].body = node  # type: ignore[attr-defined]
        return call

    def visit_If(self, node: ast.If) -> Any:
        targets = list(_targets([node]))
        names = {target.id for target in targets if isinstance(target, ast.Name)}
        is_simple = all(
            isinstance(target, ast.Name) or _is_fixed_element(target, names) for target in targets
        )
        if not (self._depth and targets and is_simple and _is_pure(node)):
            return self.generic_visit(node)
        places = sorted({ast.unparse(target) for target in targets if target})
        (loop,) = _parse(_REPEAT.format(f"[{', '.join(places)}]"), node)
        loop.body.insert(2, node)
        return [*(_parse(_BIND.format(name), node)[0] for name in sorted(names)), loop]
