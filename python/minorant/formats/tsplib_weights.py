"""The weights of a TSPLIB file: an explicit matrix, or distances between points, rounded as TSPLIB does."""

from __future__ import annotations

from array import array
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from minorant.formats.graph_source import words
from minorant.formats.text import quoted
from minorant.formats.tsplib_parts import Parts, Section

Matrix = NDArray[np.float64]

#: For each triangular layout, whether its rows run through the upper triangle, and include the diagonal.
#: A triangle by columns is the other triangle by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_ROW": (False, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_COL": (False, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_COL": (False, True),
    "LOWER_DIAG_COL": (True, True),
}
# TSPLIB's published lengths depend on these two values as they are.
_PI = 3.141592
_EARTH_RADIUS = 6378.388


def _gaps(points: Matrix) -> list[Matrix]:
    return [np.abs(axis[:, None] - axis) for axis in points.T]


def _squares(points: Matrix) -> Any:
    return sum(gap * gap for gap in _gaps(points))


def _nearest(values: Any) -> Any:
    return np.floor(values + 0.5)


def _geographical(points: Matrix) -> Any:
    """A coordinate is degrees, and after the point, minutes."""
    degrees = np.trunc(points)
    latitude, longitude = (_PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0).T
    across = np.cos(np.abs(longitude[:, None] - longitude))
    apart, together = np.cos(np.abs(latitude[:, None] - latitude)), np.cos(latitude[:, None] + latitude)
    cosine = 0.5 * ((1.0 + across) * apart - (1.0 - across) * together)
    return np.trunc(_EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)) + 1.0)


_NORMS: dict[str, Callable[[Matrix], Any]] = {
    "EUC": lambda points: _nearest(np.sqrt(_squares(points))),
    "MAN": lambda points: _nearest(sum(_gaps(points))),
    "MAX": lambda points: _nearest(np.maximum.reduce(_gaps(points))),
}
_DISTANCES: dict[str, Callable[[Matrix], Any]] = {
    **{f"{norm}_{axes}D": distance for norm, distance in _NORMS.items() for axes in (2, 3)},
    "CEIL_2D": lambda points: np.ceil(np.sqrt(_squares(points))),
    "ATT": lambda points: np.ceil(np.sqrt(_squares(points) / 10.0)),
    "GEO": _geographical,
}


def read_weights(parts: Parts, size: int) -> Matrix:
    line, kind = parts.value("EDGE_WEIGHT_TYPE", "EXPLICIT" if "EDGE_WEIGHT" in parts.sections else "")
    if kind == "EXPLICIT":
        return _explicit(parts, size)
    if kind not in _DISTANCES:
        given = f"not {quoted(kind)}" if kind else "and the file has none"
        raise parts.source.error(line, f"EDGE_WEIGHT_TYPE must be EXPLICIT, {', '.join(_DISTANCES)}, {given}")
    return np.asarray(_DISTANCES[kind](_points(parts, parts.section("NODE_COORD"), size, _axes(parts))))


def read_points(parts: Parts, size: int) -> Matrix | None:
    """Where to draw each node, if the file says."""
    if "DISPLAY_DATA" in parts.sections:
        return _points(parts, parts.sections["DISPLAY_DATA"], size, 2)
    if "NODE_COORD" not in parts.sections:
        return None
    points = _points(parts, parts.sections["NODE_COORD"], size, _axes(parts))
    return points[:, ::-1] if parts.value("EDGE_WEIGHT_TYPE", "")[1] == "GEO" else points[:, :2]


def _axes(parts: Parts) -> int:
    return 3 if parts.value("EDGE_WEIGHT_TYPE", "")[1].endswith("3D") else 2


def _points(parts: Parts, section: Section, size: int, axes: int) -> Matrix:
    source = parts.source
    points: dict[int, list[float]] = {}
    for line, text in section.rows:
        fields = words(text)
        if fields == ["-1"]:
            continue
        if len(fields) != 1 + axes:
            raise source.error(line, f"expected a node and {axes} coordinates, not {quoted(text.strip())}")
        node = source.node(line, fields[0], size)
        if node in points:
            raise source.error(line, f"node {node + 1} is given twice")
        points[node] = [source.real(line, word, "a coordinate") for word in fields[1:]]
    if len(points) < size:
        promise = f"DIMENSION on line {parts.values['DIMENSION'][0]} is {size}"
        raise source.error(section.last_line, f"the section ends after {len(points)} nodes, but {promise}")
    return np.array([points[node] for node in range(size)]).reshape(size, axes)


def _explicit(parts: Parts, size: int) -> Matrix:
    source, section = parts.source, parts.section("EDGE_WEIGHT")
    place, layout = parts.value("EDGE_WEIGHT_FORMAT", "FULL_MATRIX")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        layouts = ", ".join(["FULL_MATRIX", *_TRIANGLES])
        raise source.error(place, f"EDGE_WEIGHT_FORMAT must be one of {layouts}, not {quoted(layout)}")
    is_upper, has_diagonal = _TRIANGLES.get(layout, (False, False))
    count = size * size if layout == "FULL_MATRIX" else size * (size + (1 if has_diagonal else -1)) // 2
    promise = f"{layout} has {count} for the DIMENSION {size} on line {parts.values['DIMENSION'][0]}"
    values = array("d")
    for line, word in section.words():
        if len(values) == count:
            raise source.error(line, f"there are too many weights: {promise}")
        values.append(source.real(line, word, "a weight", may_be_infinite=True))
    if len(values) < count:
        raise source.error(section.last_line, f"the section ends after {len(values)} weights, but {promise}")
    if layout == "FULL_MATRIX":
        return np.array(values).reshape(size, size)
    lower = np.tri(size, k=0 if has_diagonal else -1, dtype=bool)
    rows, columns = np.nonzero(lower.T if is_upper else lower)
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = np.array(values)
    return matrix
