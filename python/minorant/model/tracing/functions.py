"""Functions of NumPy and SciPy whose own code would branch on each element, or insists on floats."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from minorant.model.tracing import arrays, scalars
from minorant.model.tracing.symbol import Symbol

#: Determinants are expanded in minors, which takes 2**n steps.
LARGEST_MATRIX = 8

Table = dict[str, Callable[..., Any]]

_choose = np.frompyfunc(scalars.where, 3, 1)


def _where(condition: Any, *sides: Any) -> Any:
    if not sides:
        return np.nonzero(np.asarray(condition, dtype=bool))
    return _choose(*map(arrays.plain, (condition, *sides)))


def _select(condlist: Any, choicelist: Any, default: Any = 0) -> Any:
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        default = np.where(condition, choice, default)
    return default


def _piecewise(x: Any, condlist: Any, funclist: Any, *args: Any, **options: Any) -> Any:
    conditions = (
        condlist if isinstance(condlist, (list, tuple)) or np.ndim(condlist) > np.ndim(x) else [condlist]
    )
    pieces = [piece(x, *args, **options) if callable(piece) else piece for piece in funclist]
    count = len(conditions)
    return _select(conditions[::-1], pieces[:count][::-1], pieces[count] if len(pieces) > count else 0.0)


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    lower, upper = min if a_min is None else a_min, max if a_max is None else a_max
    a = a if lower is None else np.maximum(a, lower)
    return a if upper is None else np.minimum(a, upper)


def _round(a: Any, decimals: int = 0, out: Any = None) -> Any:
    if decimals == 0:
        return np.rint(a, out)
    scale = 10.0 ** abs(decimals)
    if decimals > 0:
        return np.divide(np.rint(a * scale), scale, out)
    return np.multiply(np.rint(a / scale), scale, out)


def _sort(a: Any, axis: int | None = -1, kind: Any = None, *, stable: Any = None) -> Any:
    """Batcher's merge exchange: a fixed sequence of minima and maxima."""
    array = arrays.as_symbolic(a)
    rows = list(array.ravel() if axis is None else np.moveaxis(array, axis, 0))
    top = 1 << max(len(rows) - 1, 1).bit_length() - 1
    bit = top
    while bit:
        span, side, distance = top, 0, bit
        while distance:
            for low in range(len(rows) - distance):
                if low & bit == side:
                    pair = rows[low], rows[low + distance]
                    rows[low], rows[low + distance] = np.minimum(*pair), np.maximum(*pair)
            distance, span, side = span - bit, span // 2, bit
        bit //= 2
    return np.moveaxis(arrays.as_symbolic(rows), 0, axis or 0)


def _quantile(a: Any, q: float, axis: int | None = None) -> Any:
    rows = np.moveaxis(_sort(a, axis), axis or 0, 0)
    if not 0 <= q <= 1:
        raise ValueError("a quantile must be between 0 and 1")
    below, share = divmod(q * (len(rows) - 1), 1)
    low = rows[int(below)]
    return (1 - share) * low + share * rows[int(below) + 1] if share else low


def _without_nan(reduction: Callable[..., Any]) -> Callable[..., Any]:
    """A function such as `nansum`. The test of finiteness refuses values that may be undefined."""
    return lambda a, *args, **options: reduction(np.where(np.isfinite(a), a, 0.0), *args, **options)


def _mean(a: Any, axis: Any = None, dtype: Any = None, *, keepdims: bool = False) -> Any:
    array = arrays.as_symbolic(a)
    total = array.sum(axis, keepdims=keepdims)
    return total / (array.size // np.size(total))


def _variance(a: Any, axis: Any = None, dtype: Any = None, *, ddof: int = 0, keepdims: bool = False) -> Any:
    array = arrays.as_symbolic(a)
    total = ((array - _mean(array, axis, keepdims=True)) ** 2).sum(axis, keepdims=keepdims)
    return total / (array.size // np.size(total) - ddof)


def _average(a: Any, axis: int | None = None, weights: Any = None) -> Any:
    if weights is None:
        return _mean(a, axis)
    a, weights = arrays.as_symbolic(a), arrays.as_symbolic(weights)
    if axis is not None and weights.shape != a.shape:
        a, axis = np.moveaxis(a, axis, -1), -1
    return (a * weights).sum(axis) / weights.sum(axis)


def _norm(x: Any, ord: Any = None, axis: Any = None, keepdims: bool = False) -> Any:
    x = arrays.as_symbolic(x)
    is_matrix = np.size(axis) == 2 or (axis is None and x.ndim == 2)
    if ord in (None, "fro") or (ord == 2 and not is_matrix):
        return np.sqrt((x**2).sum(axis, keepdims=keepdims))
    if is_matrix:
        if ord not in (1, math.inf) or axis is not None or keepdims:
            arrays.refuse([x], f"the matrix norm of order {ord} is not among those that can be traced")
        return abs(x).sum(0 if ord == 1 else 1).max()
    if abs(ord) == math.inf:
        return (np.max if ord > 0 else np.min)(abs(x), axis, keepdims=keepdims)
    if ord in (0, 1):
        return (abs(x) if ord else x != 0).sum(axis, keepdims=keepdims)
    return (abs(x) ** ord).sum(axis, keepdims=keepdims) ** (1 / ord)


def _determinant(a: Any) -> Any:
    matrix = arrays.as_symbolic(a)
    size = len(matrix)
    if matrix.shape != (size, size) or size > LARGEST_MATRIX:
        arrays.refuse(
            [a], f"only one square matrix of up to {LARGEST_MATRIX} rows can be inverted or expanded"
        )

    @functools.cache
    def minor(columns: tuple[int, ...]) -> Any:
        total = 0.0 if columns else 1.0
        for at, column in enumerate(columns):
            entry = matrix[size - len(columns), column]
            if isinstance(entry, Symbol) or entry != 0:
                term = entry * minor(columns[:at] + columns[at + 1 :])
                total = total - term if at % 2 else total + term
        return total

    return minor(tuple(range(size)))


def _inverse(a: Any) -> Any:
    matrix = arrays.as_symbolic(a)
    if arrays.first_symbol([matrix]) is None:
        return np.linalg.inv(arrays.concrete(matrix))
    determinant, indices = _determinant(matrix), range(len(matrix))
    cofactors = [
        [(-1) ** (i + j) * _determinant(np.delete(np.delete(matrix, j, 0), i, 1)) for j in indices]
        for i in indices
    ]
    return arrays.as_symbolic(cofactors) / determinant


def _interpolate(x: Any, xp: Any, fp: Any, left: Any = None, right: Any = None) -> Any:
    if arrays.first_symbol([xp]) is not None:
        arrays.refuse([xp], "the knots of np.interp depend on a variable")
    result = fp[0]
    for start, end, low, high in zip(xp[:-1], xp[1:], fp[:-1], fp[1:], strict=True):
        ramp = (_clip(x, start, end) - start) / (end - start) if end > start else x >= end
        result = result + (high - low) * ramp
    result = result if left is None else np.where(x < xp[0], left, result)
    return result if right is None else np.where(x > xp[-1], right, result)


def _linspace(start: Any, stop: Any, num: int = 50, endpoint: bool = True) -> Any:
    return start + np.multiply.outer(np.linspace(0, 1, num, endpoint), stop - start)


def _sinc(x: Any) -> Any:
    """The limits never bind. They bound the quotient on boxes around 0, where it alone has no bound."""
    angle = np.pi * x
    floor = np.maximum(1 - 0.25 * angle**2, -0.25)
    return np.where(x == 0, 1.0, _clip(np.sin(angle) / angle, floor, 1.0))


def _dot(a: Any, b: Any, out: Any = None) -> Any:
    left, right = (arrays.plain(arrays.convert(arrays.as_symbolic(item), float)) for item in (a, b))
    return np.dot(left, right, arrays.plain(out))


def _log_sum_exp(a: Any, axis: Any = None, b: Any = None, keepdims: Any = False) -> Any:
    a = arrays.as_symbolic(a)
    if b is None and (axis is None or isinstance(axis, int)) and _may_overflow(a):
        return np.logaddexp.reduce(a, axis=axis, keepdims=keepdims)
    return np.log((np.exp(a) if b is None else b * np.exp(a)).sum(axis, keepdims=keepdims))


def _may_overflow(exponents: Any) -> bool:
    ranges = (item.tape.range(item.value) if isinstance(item, Symbol) else [item] for item in exponents.flat)
    return any(abs(end) > 700 for ends in ranges for end in ends)


def _log_softmax(x: Any, axis: Any = None) -> Any:
    return x - _log_sum_exp(x, axis, keepdims=True)


def _normal_log_density(x: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    return -((np.subtract(x, loc) / scale) ** 2) / 2 - np.log(scale) - math.log(2 * math.pi) / 2


def _normal_distribution(x: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    from scipy.special import ndtr

    return np.where(scale > 0, ndtr(np.subtract(x, loc) / scale), math.nan)


#: The methods of `scipy.stats.norm`.
_NORMAL: Table = {
    "logpdf": _normal_log_density,
    "pdf": lambda *args, **options: np.exp(_normal_log_density(*args, **options)),
    "cdf": _normal_distribution,
    "sf": lambda *args, **options: 1 - _normal_distribution(*args, **options),
}


def _rosenbrock(x: Any) -> Any:
    return np.sum(100.0 * (x[1:] - x[:-1] ** 2.0) ** 2.0 + (1 - x[:-1]) ** 2.0, axis=0)


def _distance(differences: Any, metric: str) -> Any:
    if metric == "sqeuclidean":
        return (differences**2).sum(-1)
    orders = {"euclidean": 2, "cityblock": 1, "chebyshev": math.inf}
    if metric not in orders:
        arrays.refuse([differences], f"the metric {metric!r} is not among those that can be traced")
    return _norm(differences, orders[metric], -1)


def _pairwise(points: Any, metric: str = "euclidean") -> Any:
    first, second = np.triu_indices(len(points), 1)
    return _distance(points[first] - points[second], metric)


def _crosswise(a: Any, b: Any, metric: str = "euclidean") -> Any:
    return _distance(arrays.as_symbolic(a)[:, None] - arrays.as_symbolic(b), metric)


_LINEAR_ALGEBRA: Table = {
    "norm": _norm,
    "det": _determinant,
    "slogdet": lambda a: (np.sign(_determinant(a)), np.log(abs(_determinant(a)))),
    "inv": _inverse,
    "solve": lambda a, b: _inverse(a) @ b,
}

_NUMPY: Table = {
    "where": _where,
    "select": _select,
    "piecewise": _piecewise,
    "clip": _clip,
    "round": _round,
    "around": _round,
    "fix": np.trunc,
    "sort": _sort,
    "median": lambda a, axis=None: _quantile(a, 0.5, axis),
    "quantile": _quantile,
    "percentile": lambda a, q, axis=None: _quantile(a, q / 100, axis),
    "mean": _mean,
    "var": _variance,
    "std": lambda *args, **options: np.sqrt(_variance(*args, **options)),
    "average": _average,
    "ptp": lambda a, axis=None: np.max(a, axis) - np.min(a, axis),
    "count_nonzero": lambda a, axis=None: np.sum(a != 0, axis),
    "isclose": lambda a, b, rtol=1e-5, atol=1e-8: np.abs(a - b) <= atol + rtol * np.abs(b),
    "allclose": lambda *args, **options: np.all(np.isclose(*args, **options)),
    "nan_to_num": lambda x, *args, **options: np.where(np.isfinite(x), x, 0.0),
    **{f"nan{name}": _without_nan(getattr(np, name)) for name in ("sum", "mean", "min", "max")},
    "interp": _interpolate,
    "linspace": _linspace,
    "sinc": _sinc,
    "dot": _dot,
    "real": lambda val: val,
}
_SPECIAL: Table = {
    "logsumexp": _log_sum_exp,
    "softmax": lambda x, axis=None: np.exp(_log_softmax(x, axis)),
    "log_softmax": _log_softmax,
    "softplus": lambda x: np.logaddexp(0.0, x),
}
_SPATIAL: Table = {
    "pdist": _pairwise,
    "cdist": _crosswise,
    **{
        metric: functools.partial(lambda name, u, v: _distance(np.subtract(u, v), name), metric)
        for metric in ("euclidean", "sqeuclidean", "cityblock", "chebyshev")
    },
}

#: By the first two parts of the module's name, less any private one, and then by the function's name.
_HANDLERS: dict[str, Table] = {
    "numpy": _NUMPY,
    "numpy.linalg": _LINEAR_ALGEBRA,
    "scipy.linalg": _LINEAR_ALGEBRA,
    "scipy.special": _SPECIAL,
    "scipy.optimize": {"rosen": _rosenbrock},
    "scipy.spatial": _SPATIAL,
}


def handler(function: Any) -> Callable[..., Any] | None:
    """What to call in place of a library's function when its arguments hold symbols."""
    if type(getattr(function, "__self__", None)).__name__ == "norm_gen":
        return _NORMAL.get(function.__name__)
    package = ".".join(str(getattr(function, "__module__", "")).split(".")[:2])
    return _HANDLERS.get(package, {}).get(getattr(function, "__name__", ""))
