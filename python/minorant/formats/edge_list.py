"""Lists of edges as text or CSV: two nodes and perhaps a weight on each line, perhaps under a header."""

from __future__ import annotations

import csv
import itertools
import re
import unicodedata
from array import array
from collections.abc import Hashable, Iterator, Sequence

import numpy as np

from minorant.formats.graph_source import Edges, Source, number
from minorant.formats.text import quoted
from minorant.model.graph import NODE_LIMIT, Graph

Row = tuple[int, list[str]]

#: How many lines show the separator, and the kind of the labels.
_SAMPLE = 50
_TAIL = {"source", "src", "from", "tail", "start", "origin"}
_HEAD = {"target", "dst", "dest", "destination", "to", "head", "end"}
_EITHER = {"node", "vertex", "city", "id", "u", "v", "i", "j"}
_WEIGHT = {"weight", "cost", "distance", "dist", "length", "w", "km", "miles", "time", "value"}
_COORDINATES = {"x", "y", "lat", "latitude", "lon", "lng", "long", "longitude"}
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?\s*$', re.IGNORECASE)
_INLINE_COMMENT = re.compile(r'\s(#|//)(\s[^"]*)?$')
_WEIGHT_ATTRIBUTE = re.compile(r"""["']weight["']: *(?:np\.\w+\()?([^,})]+)""")


def read_edge_list(source: Source, directed: bool) -> Graph:
    if source.text.startswith("%%MatrixMarket"):
        raise source.error(
            1, "this is a Matrix Market file: read it with scipy.io.mmread, and pass the matrix"
        )
    rows = _rows(source)
    sample = list(itertools.islice(rows, _SAMPLE))
    if not sample:
        raise source.error(None, "the file has no edges")
    header = _find_header(source, sample)
    if header is None:
        start = int(_has_counts(source, sample))
        width = len(sample[start][1])
        columns = [0, 1, 2][:width]
        if width not in (2, 3):
            raise source.error(
                sample[start][0], f"expected two nodes and perhaps a weight, not {width} values"
            )
    else:
        start, width = header + 1, len(sample[header][1])
        columns = _columns(source, sample[header], [fields for _, fields in sample[start:]])
    positions: dict[str, int] = {}
    edges, weights = Edges(source), array("d")
    marks: set[str] = set()
    for line, fields in itertools.chain(sample[start:], rows):
        if not max(columns) < len(fields) <= width:
            raise source.error(line, f"expected {width} values as on the lines before, not {len(fields)}")
        tail, head, *weight = (fields[column] for column in columns)
        if not tail or not head:
            raise source.error(line, "a node's name is empty")
        edges.add(
            line, positions.setdefault(tail, len(positions)), positions.setdefault(head, len(positions))
        )
        weights.extend(_weight(source, line, word, marks) for word in weight)
        if len(positions) > NODE_LIMIT:
            raise source.error(line, f"the file has more than the limit of {NODE_LIMIT:,} nodes")
    if not positions:
        raise source.error(None, "the file has a header and no edges")
    nodes, renumbered = _labels(list(positions))
    ends = np.array(renumbered, dtype=np.intp)[edges.array()]
    return Graph(nodes, ends, directed, np.array(weights) if weights else None)


def _rows(source: Source) -> Iterator[Row]:
    """The fields of each line that has any, without empty ones at its end."""
    lines: Iterator[tuple[int, str]] = ((line, _plain(text)) for line, text in source.lines())
    sample = list(itertools.islice(lines, _SAMPLE))
    if sample and (declared := _SEPARATOR_LINE.match(sample[0][1])):
        separator, sample = declared[1], sample[1:]
    else:
        separator = _separator([text for _, text in sample])
    for line, text in itertools.chain(sample, lines):
        if '"' not in text:
            fields = text.split(None if separator == " " else separator)
        else:
            try:
                fields = next(csv.reader([text.strip(" ")], delimiter=separator, skipinitialspace=True))
            except (csv.Error, ValueError) as error:
                raise source.error(line, f"the line cannot be split into values: {error}") from None
        fields = [unicodedata.normalize("NFC", field.strip()) for field in fields]
        while fields and not fields[-1]:
            fields.pop()
        if fields:
            yield line, fields


def _plain(text: str) -> str:
    """A line without its comment, and with the weight in place of the attributes that NetworkX writes."""
    if text.rstrip().endswith("}") and (start := text.find("{")) > 0:
        weight = _WEIGHT_ATTRIBUTE.search(text, start)
        return text[:start] + (weight[1] if weight else "")
    return _INLINE_COMMENT.sub("", text) if "#" in text or "//" in text else text


def _separator(texts: list[str]) -> str:
    """The first of the usual separators that most lines have outside quotes, or else a space."""
    bare = [re.sub(r'"[^"]*"', "x", text).strip() for text in texts]
    for separator in "\t;|,":
        if 2 * sum(separator in text for text in bare) > len(texts):
            # Numbers that are lined up with tabs and spaces together are split on either.
            is_aligned = separator == "\t" and any(re.search(r"\d +\d", text) for text in texts)
            is_numeric = all(number(word) is not None for word in texts[-1].split())
            return " " if is_aligned and is_numeric else separator
    return " "


def _words(name: str) -> set[str]:
    """The words of a column's name, in any of the usual spellings: from_node, FromNodeId, node 1."""
    return {word.lower() for word in re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)}


def _find_header(source: Source, sample: list[Row]) -> int | None:
    """The header's place among the rows. Only a title may come before it."""
    for place, (_, fields) in enumerate(sample[:5]):
        if len(fields) > 1 and _is_header(source, fields, [fields for _, fields in sample[place + 1 :]]):
            return place
        if len(fields) > 1:
            break
    return None


def _is_header(source: Source, names: list[str], later: list[list[str]]) -> bool:
    """Names are a header if they stand over numbers or are the usual ones, and are no nodes' labels."""
    if any(number(name.replace(",", ".")) is not None for name in names):
        return False
    is_over_numbers = [
        bool(later)
        and all(number(row[column].replace(",", ".")) is not None for row in later if column < len(row))
        for column in range(len(names))
    ]
    has_weight = any(is_over_numbers[2:]) or (is_over_numbers[1] and names[1].lower() == "weight")
    later_words = {frozenset(_words(field)) for row in later for field in row[:2]}
    is_usual = sum(bool(_words(name) & (_TAIL | _HEAD | _EITHER)) for name in names) >= 2
    is_usual &= frozenset(_words(names[0])) not in later_words
    if not (has_weight or is_usual or all(is_over_numbers[:2])):
        return False
    ends = set(names[:2]) - {""}
    rows_with_names = (fields for _, fields in _rows(source) if not ends.isdisjoint(fields))
    return len(list(itertools.islice(rows_with_names, 2))) < 2


def _columns(source: Source, header: Row, later: list[list[str]]) -> list[int]:
    """The columns of the two nodes, and of the weight if there is one."""
    line, names = header

    def named(known: set[str], taken: Sequence[int] = ()) -> list[int]:
        return [column for column, name in enumerate(names) if column not in taken and _words(name) & known]

    if len(names) > 2 and sum(name.lower() in _COORDINATES for name in names) >= 2:
        raise source.error(
            line, "this is a table of points, not of edges: write it as TSPLIB with EUC_2D or GEO"
        )
    # A data frame's index has no name.
    others = [column for column, name in enumerate(names) if name]
    ends = named(_TAIL)[:1]
    ends += named(_HEAD, ends)[:1]
    if len(ends) < 2:
        ends = [column for column in others if column not in named(_WEIGHT)][:2]
    if len(ends) < 2 and any(name.lower() == "weight" for name in names):
        raise source.error(line, "there must be two columns of nodes beside the weight")
    if len(ends) < 2:
        ends = [0, 1]
    with_digits = {column for row in later for column, field in enumerate(row) if re.search(r"\d", field)}
    rest = [column for column in others if column not in ends and column in with_digits]
    weights = named({"weight"}, ends) or named(_WEIGHT, ends) or rest
    if len(weights) > 1:
        choices = ", ".join(quoted(names[column]) for column in weights[:5])
        raise source.error(
            line, f"which of the columns {choices} is the weight? Name it `weight`, or remove the rest"
        )
    return ends + weights


def _has_counts(source: Source, sample: list[Row]) -> bool:
    """Whether the first row is no edge, but the numbers of nodes and edges."""
    line, first = sample[0]
    if len(sample) < 2 or len(first) != 2 or not all(word.isdecimal() and len(word) < 10 for word in first):
        return False
    names: set[str] = set()
    count = 0
    for _, fields in itertools.islice(_rows(source), 1, None):
        names.update(fields[:2])
        count += 1
    is_edge = len(first) == len(sample[1][1]) and first[1] in names
    if is_edge or int(first[1]) != count:
        return False
    if int(first[0]) != len(names):
        raise source.error(
            line, f"this line seems to count {first[0]} nodes, and the edges have {len(names)}"
        )
    return True


def _weight(source: Source, line: int, word: str, marks: set[str]) -> float:
    """`marks` gathers the decimal marks that the file has used."""
    marks.update(mark for mark in ".," if mark in word)
    if len(marks) > 1:
        raise source.error(
            line, f"with {quoted(word)} the weights have both points and commas: use points alone"
        )
    if re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", word):
        raise source.error(
            line, f"the comma in the weight {quoted(word)} is ambiguous: remove it, or use a point"
        )
    plain = word.replace(",", ".")
    return source.real(line, word if number(plain) is None else plain, "a weight", may_be_infinite=True)


def _labels(names: list[str]) -> tuple[list[Hashable], list[int]]:
    """The labels, and each name's position among them. If all are whole numbers, they are sorted integers."""
    values = []
    for name in names:
        value = number(name)
        if value is None or not value.is_integer() or abs(value) >= 2**53:
            return list(names), list(range(len(names)))
        values.append(int(value))
    positions = {value: position for position, value in enumerate(sorted(set(values)))}
    return list(positions), [positions[value] for value in values]
