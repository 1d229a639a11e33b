import math

import minorant
import numpy as np
import pytest
import scipy.linalg
import scipy.optimize
import scipy.sparse
import scipy.spatial.distance
import scipy.special
import scipy.stats
from tracing.traced import assert_traced

A = np.array([[2.0, -1, 0.5], [0.3, 1, 4], [1, 0, -2]])
T = np.linspace(0, 1, 5)
SCOPE = {"np": np, "math": math, "scipy": scipy, "special": scipy.special, "A": A, "T": T}
SCOPE["S"] = scipy.sparse.csr_array(A)

UNARY = """
sqrt cbrt exp exp2 expm1 log log1p log2 log10 sin cos tan arcsin arccos arctan sinh cosh tanh arcsinh
arctanh abs fabs sign floor ceil rint round trunc fix square reciprocal negative positive deg2rad degrees
sinc real conj nan_to_num isfinite isnan
"""
BINARY = """
add subtract multiply divide floor_divide mod fmod power float_power arctan2 hypot minimum maximum fmin
fmax copysign heaviside logaddexp less greater_equal equal not_equal logical_and logical_xor
"""
MATH = """
sqrt exp expm1 log log1p log2 log10 sin cos tan asin acos atan sinh cosh tanh asinh atanh erf erfc fabs
floor ceil trunc radians degrees isfinite
"""

EXPRESSIONS = """
x[0] // 0.7 + x[1] % 0.3 + 5 % (x[2] + 3) + 7 // (x[2] + 3) + divmod(x[0], 0.4)[1]
2 ** x[0] + (x[1] + 3) ** x[2] + x[0] ** -2 + abs(x[1]) ** 0.3 + pow(x[2], 3) + (+x[0])
round(x[0]) + round(x[1], 1) + round(x[2] * 100, -1) + np.round(x, 2).sum() + x.round(1)[0]
np.float64(2) * x[0] + np.int64(3) * x[1] + np.float32(0.5) * x[2] + True * x[0]
float(x[0]) + int(x[1]) + np.float64(x[2]) + float(np.sum(x)) + x[0].item() + x[1].real
x[::-1] @ x + x[1:].dot(x[:-1]) + x[[0, 2]].sum() + x[np.array([True, False, True])].prod()
x @ A @ x + np.dot(A, x)[0] + A.dot(x)[1] + np.matmul(x, A.T)[2] + np.vdot(x, x) + np.inner(x, A[0])
(x[:, None] * x[None, :] * A).sum() + np.outer(x, T).max() + np.trace(np.outer(x, x))
np.einsum("i,ij,j", x, A, x) + np.tensordot(A, np.outer(x, x)) + np.kron(x, x)[4] + np.cross(x, A[0])[1]
np.mean(x) + x.mean() + np.var(x) + x.std(ddof=1) + np.std(A * x, axis=0)[1] + np.ptp(x)
np.average(x, weights=[1, 2, 3]) + np.average(A * x, axis=1, weights=[1, 2, 3])[0] + np.nansum(x)
np.cumsum(x)[1] + np.cumprod(x)[2] + np.diff(x)[1] + np.add.reduce(x) + np.multiply.outer(x, x)[0, 1]
x.max() + np.min(x) + np.amax(A * x) + np.max(A * x, axis=0)[1] + np.maximum.accumulate(x)[1]
np.sum(A * x, axis=1, keepdims=True)[0, 0] + np.sum(x, where=x > 0) + np.max(x, initial=0.5)
np.linalg.norm(x) + np.linalg.norm(x, 1) + np.linalg.norm(x, np.inf) + np.linalg.norm(x, ord=3)
np.linalg.norm(A * x) + np.linalg.norm(A - x, axis=1)[0] + np.linalg.norm(A * x, 1) + scipy.linalg.norm(x)
np.linalg.norm([x[0], x[1] - 1]) + np.sum([x[0], 1]) + np.max([x[0], x[1], 0]) + np.sin([x[0], 2])[0]
np.linalg.det(A + np.diag(x)) + np.linalg.solve(A, x)[0] + np.linalg.inv(9 * np.eye(3) + A * x)[0, 1]
np.linalg.solve(9 * np.eye(3) + A * x, T[:3])[1] + np.linalg.matrix_power(A * x, 3)[0, 0]
np.roll(x, 1)[0] + np.stack([x, x**2])[1, 2] + np.concatenate([x, [1.0]])[2] + np.append(x, 2)[0]
np.hstack([x[0], x[1:], 3])[1] + np.vstack((x, A))[0, 1] + np.column_stack([x, x])[2, 1] + np.r_[x, 1][1]
np.flip(x)[0] + np.tile(x, 2)[4] + np.repeat(x, 2)[3] + x.reshape(3, 1).T.ravel()[1] + np.delete(x, 0)[0]
np.where(x > 0, x, -2 * x).sum() + np.where(x[0] < x[1], 1, x[2]) + np.where((x > -1) & ~(x > 1), 1, 0)[0]
np.select([x < -1, x < 1], [x, x**2], 7).sum() + np.piecewise(x, [x < 0], [np.sin, 3.0]).sum()
np.clip(x, -1, 0.5).sum() + x.clip(0)[0] + np.clip(x[0], None, x[1]) + np.clip(0.3, x[0] - 5, x[0])
np.sum(x > 0) + np.mean(x < 1) + np.count_nonzero(x > 1) + sum(x > 0) + (x > 0).astype(float) @ x
np.any(x > 1) + 2 * np.all(x < 1) + 4 * any(v > 0 for v in x) + 8 * all(x > -1) + (x > 0).any() * x[0]
((x > 0) + (x > 1)).sum() + ((x[0] > 0) + (x[1] > 0)) * 3.0 + ((x > 0) * (x < 1)) @ x
np.sort(x) @ [1, 2, 5] + np.median(x) + sorted(x)[1] + sorted(x, reverse=True)[0] + np.sort(A * x, 0)[1, 1]
np.median(A * x, axis=1)[0] + np.median(np.append(x, 0.1)) + np.sort(np.outer(x, T), axis=None)[6]
x[np.argmax(x)] + np.argmin(x) + x[np.argsort(x)][1] + max(x, key=abs)
x[x > 0].sum() + len(x[x < 1])
T[np.argmax(x)] + T[T > x[0]].sum()
np.polyval([1, -2, 3], x).sum() + np.polyval(x, T).sum() + np.polyval(x, x[0]) + np.poly1d([1, 2])(x[1])
np.polynomial.polynomial.polyval(x[0], [1, 2, 3]) + np.polynomial.Chebyshev([1, 2, 3])(x[1])
np.polynomial.polynomial.polyval(T, x).sum() + np.convolve(x, [1, 2])[1] + np.vander(x, 3).sum()
np.interp(x, [-1, 0, 1.5], [3, -1, 2]).sum() + np.interp(0.3, [0, 0.5, 1], x) + np.linspace(x[0], x[1], 4)[1]
np.asarray(x, dtype=float)[0] + np.array(x, float)[1] + x.astype(np.float64)[2] + x.astype(int)[0]
np.array([x[0], 2.0]).max() + np.exp(np.array([[x[0], 1], [0, x[1]]])).sum() + np.atleast_2d(x)[0, 1]
np.atleast_1d(x[0])[0] + np.asarray(x[1]) + np.squeeze(x[2:]) + np.array(x, ndmin=2)[0, 0] + x.copy()[1]
np.full(2, x[0]).sum() + np.full_like(x, 2.0) @ x + np.ones_like(x) @ x + np.fromiter(x, float)[1]
np.vectorize(lambda v: math.sin(v) if v > 0 else 0.0)(x).sum() + np.apply_along_axis(np.sum, 0, A * x)[0]
min(x) + max(x[0], 1, x[1]) + abs(x[2]) + sum(x) + min(v * v for v in x) + max([], default=1)
math.log(x[0] + 3, 2) + math.atan2(x[0], x[1]) + math.hypot(*x) + math.fsum(v for v in x) + math.prod(x)
math.pow(2, x[0]) + math.fmod(x[0], 0.7) + math.copysign(2, x[1]) + math.dist(x, A[0]) + math.modf(x[2])[0]
np.arccosh(x + 4).sum() + math.acosh(x[0] + 4) + math.remainder(x[0], 0.7) + np.isclose(x[0], x[1], atol=1)
special.erf(x).sum() + special.expit(x[0]) + special.xlogy(x + 2, x[0] + 3).sum() + special.erfc(x[1])
special.ndtr(x[0]) + special.logit(x[1] / 5 + 0.5) + special.entr(x + 2).sum() + special.huber(1, x).sum()
special.rel_entr(x + 2, 3).sum() + special.xlog1py(2, x[0] + 2) + special.log_expit(x[1]) + special.gamma(3)
special.logsumexp(x) + special.softmax(x)[0] + special.logsumexp(1000 * x) + scipy.optimize.rosen(x)
scipy.spatial.distance.pdist(A * x).sum() + scipy.spatial.distance.cdist([x], A).min()
scipy.spatial.distance.euclidean(x, A[0]) + (S @ x)[1]
(x[0] if isinstance(x[0], float) else 0) + (x[1] if np.isscalar(x[1]) else 0) + isinstance(x, np.ndarray)
scipy.stats.norm.logpdf(T, x[0], x[1] + 3).sum() + scipy.stats.norm.pdf(x, loc=1) @ scipy.stats.norm.cdf(x)
scipy.stats.norm.sf(x[0], scale=2) + scipy.stats.norm(1, 2).pdf(0.5) + special.log_softmax(x)[0]
np.percentile(x, 30) + np.quantile(A * x, 1, axis=0)[1] + np.nanmax(x) + np.nanmean(x) + np.nanmin(x)
np.linalg.multi_dot([x, A, x]) + np.linalg.slogdet(9 * np.eye(3) + A * x)[1] + np.searchsorted(T, x[0])
np.divide(1, x, out=np.zeros_like(x), where=x != 0).sum() + T[np.floor(x + 2).astype(int)].sum()
np.block([[x[0], 1], [2, x[1]]]).sum() + np.min([x, T[:3]], axis=0).sum() + np.pad(x, 1)[1]
scipy.linalg.expm(np.eye(3))[0] @ x + np.exp(-np.array(x.tolist())).sum() + np.zeros(3, x.dtype) @ x
x[:1] ** 2
[x[0]]
3
""".strip().splitlines()


def function_of(expression):
    return eval(f"lambda x: {expression}", dict(SCOPE))


@pytest.mark.parametrize("expression", EXPRESSIONS)
def test_expression(expression):
    assert_traced(function_of(expression), points=20)


@pytest.mark.parametrize("name", UNARY.split())
def test_numpy_function_of_one_argument(name):
    fun = function_of(f"np.sum(np.{name}(x) * T[1:4]) + 3.0 * np.{name}(x[0])")
    assert_traced(fun, [(0.05, 0.95)] * 3, points=5)


@pytest.mark.parametrize("name", BINARY.split())
def test_numpy_function_of_two_arguments(name):
    fun = function_of(f"np.sum(np.{name}(x, A[0])) + 2.0 * np.{name}(x[0], x[1]) + np.{name}(0.7, x)[2]")
    assert_traced(fun, [(0.1, 2)] * 3, points=5)


@pytest.mark.parametrize("name", MATH.split())
def test_math_function(name):
    assert_traced(function_of(f"math.{name}(x[0]) + math.{name}(0.5)"), [(0.05, 0.95)], points=5)


@pytest.mark.parametrize("size", range(1, 18))
def test_sorting_network_of_each_size(size):
    assert_traced(lambda x: np.sort(x) @ np.arange(size) ** 2, [(0, 1)] * size)


def test_sinc_is_bounded_around_zero():
    assert_traced(lambda x: np.sinc(x[0]), [(-3, 3)], points=200)
    result = minorant.minimize(lambda x: np.sinc(x[0]), [(-3, 3)], node_limit=10_000)
    assert result.status == "optimal" and result.bound <= -0.2172336282112 <= result.fun + 1e-12
    result = minorant.maximize(lambda x: np.sinc(x[0]), [(-3, 4)], node_limit=10_000)
    assert result.status == "optimal" and result.bound >= 1
