"""The ten lines that open an .nl file."""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass

from minorant.formats.nl_source import BinarySource, Source, TextSource
from minorant.formats.text import FilePath, decode, quoted, read_bytes
from minorant.model.errors import FormatError

#: The most variables, constraints, objectives or defined variables that a file may declare.
COUNT_LIMIT = 1_000_000
#: For the lines after the first: how many numbers each must have, and what they count.
_LINES = (
    (3, "variables, constraints and objectives"),
    (2, "nonlinear constraints and objectives"),
    (2, "network constraints"),
    (3, "nonlinear variables"),
    (2, "network variables and functions"),
    (5, "discrete variables"),
    (2, "nonzeros"),
    (2, "characters in names"),
    (5, "common expressions"),
)
_LENGTH = 1 + len(_LINES)


@dataclass(frozen=True)
class Header:
    #: The writer's options, with the tolerance that follows them if the second is 3. A .sol file echoes them.
    options: tuple[int, ...]
    bound_tolerance: float | None
    variables: int
    constraints: int
    objectives: int
    logical_constraints: int
    defined_variables: int
    jacobian_nonzeros: int
    gradient_nonzeros: int
    integers: tuple[range, ...]
    binaries: range
    is_big_endian: bool


def open_nl(path: FilePath) -> tuple[Header, Source]:
    """A file's header, and the records after it."""
    data = read_bytes(path)
    unmarked = data.removeprefix(codecs.BOM_UTF8)
    if re.match(rb"b[\d \t\r\n]", unmarked):
        *lines, rest = unmarked.split(b"\n", _LENGTH)
        header = _parse(path, [line.decode("latin-1") for line in lines], len(rest))
        return header, BinarySource(path, data, len(data) - len(rest), big_endian=header.is_big_endian)
    text = decode(data, path)
    content = text.lstrip()
    blank = text.count("\n", 0, len(text) - len(content))
    if not content:
        raise FormatError(path, 1, "the file is empty")
    if not re.match(r"g[\d\s]", content):
        start = quoted(content[:80].partition("\n")[0])
        cause = f"this is not an AMPL .nl file, which begins like 'g3 1 1 0': it begins {start}"
        raise FormatError(path, blank + 1, cause)
    *texts, body = content.split("\n", _LENGTH)
    return _parse(path, texts, len(body), blank), TextSource(path, body, blank + _LENGTH)


def _parse(path: FilePath, lines: list[str], body_size: int, blank: int = 0) -> Header:
    def require(holds: object, line: int, cause: str) -> None:
        if not holds:
            raise FormatError(path, blank + line, cause)

    require(len(lines) == _LENGTH, len(lines) + 1, "the file ends inside its header: it is cut short")
    rows = []
    for line, (text, (least, meaning)) in enumerate(zip(lines[1:], _LINES, strict=True), 2):
        fields = text[:200].partition("#")[0].split()
        if len(fields) < least or not "".join(fields).isdecimal():
            cause = f"expected the numbers of {meaning}, found {quoted(text.strip())}"
            raise FormatError(path, blank + line, cause)
        rows.append([*map(int, fields), 0, 0, 0])
    sizes, _, _, nonlinear, features, discrete, nonzeros, _, common = rows
    variables = sizes[0]
    claims = {"variables": variables, "constraints": sizes[1] + sizes[5], "objectives": sizes[2]}
    for noun, count in {**claims, "defined variables": sum(common[:5])}.items():
        line, claim = 2 if noun in claims else _LENGTH, f"the header declares {count} {noun}"
        require(count <= COUNT_LIMIT, line, f"{claim}, and the limit is {COUNT_LIMIT}")
        require(count <= body_size, line, f"{claim}, more than the file has room for: it is cut short")
    require(variables > 0, 2, "the model has no variables")
    require(features[2] <= 2, 6, "the numbers are not in IEEE arithmetic")

    # Variables come in groups, with each group's integers last: nonlinear in both constraints and
    # objectives, nonlinear in constraints only, nonlinear in objectives only, and linear.
    in_constraints, in_objectives, in_both = nonlinear[:3]
    ends = (in_both, in_constraints, max(in_constraints, in_objectives), variables)
    counts = (*discrete[2:5], discrete[0] + discrete[1])
    integers = tuple(range(end - count, end) for end, count in zip(ends, counts, strict=True))
    require(list(ends) == sorted(ends), 5, "the numbers of nonlinear variables do not add up")
    fits = all(group.start >= start for group, start in zip(integers, (0, *ends), strict=False))
    require(fits, 7, "the numbers of discrete variables do not add up")
    try:
        options, bound_tolerance = _options(lines[0])
    except ValueError:
        raise FormatError(path, blank + 1, f"the options in {quoted(lines[0])} are malformed") from None
    return Header(
        options=options,
        bound_tolerance=bound_tolerance,
        variables=variables,
        constraints=sizes[1],
        objectives=sizes[2],
        logical_constraints=sizes[5],
        defined_variables=sum(common[:5]),
        jacobian_nonzeros=nonzeros[0],
        gradient_nonzeros=nonzeros[1],
        integers=integers,
        binaries=integers[-1][: discrete[0]],
        is_big_endian=features[2] == 2,
    )


def _options(line: str) -> tuple[tuple[int, ...], float | None]:
    count, *fields = line[1:200].partition("#")[0].split() or ["0"]
    options = tuple(map(int, fields[: int(count)]))
    has_tolerance = options[1:2] == (3,) and len(fields) > len(options)
    return options, float(fields[len(options)]) if has_tolerance else None
