import csv
import itertools
import math
import pickle
from fractions import Fraction

import minorant
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from minorant import Saturating, locate

CLOUD = np.random.default_rng(0).random((40, 2))


def partitions(count, most):
    """Each way to put the indices into at most so many clusters."""
    for labels in itertools.product(range(most), repeat=count - 1):
        if all(label <= max((0, *labels[:at])) + 1 for at, label in enumerate(labels)):
            yield [[at for at, own in enumerate((0, *labels)) if own == label] for label in {0, *labels}]


def scatter(points, weights):
    """The exact least weighted sum of squared distances to one centre."""
    weights, total = [Fraction(weight) for weight in weights], 0
    for column in zip(*points, strict=True):
        pairs = list(zip(weights, map(Fraction, column), strict=True))
        mean = sum(weight * x for weight, x in pairs) / sum(weights)
        total += sum(weight * (x - mean) ** 2 for weight, x in pairs)
    return total


def k_means(points, weights, k):
    costs = {}
    for size in range(1, len(points) + 1):
        for cluster in itertools.combinations(range(len(points)), size):
            costs[cluster] = scatter([points[at] for at in cluster], [weights[at] for at in cluster])
    return min(sum(costs[tuple(part)] for part in parts) for parts in partitions(len(points), k))


def on_points(points, weights, k, cost):
    """The optimum on a line for a cost that is concave in the distance: its centres are on points."""
    return min(
        sum(
            w * cost(min(abs(x - centre) for centre in centres)) for x, w in zip(points, weights, strict=True)
        )
        for centres in itertools.combinations_with_replacement(points, k)
    )


@st.composite
def instances(draw, dimensions):
    """Few points, often repeated, at any scale and distance from the origin."""
    count, dimension = draw(st.integers(2, 7)), draw(dimensions)
    coordinate = st.one_of(st.integers(-2, 2), st.floats(-2, 2, width=32))
    rows = draw(st.lists(st.tuples(*[coordinate] * dimension), min_size=count, max_size=count))
    points = draw(st.sampled_from([1e-3, 1, 1e4])) * (np.array(rows) + draw(st.sampled_from([0, -30, 1e9])))
    weights = draw(st.lists(st.sampled_from([1, 0.01, 2.5, 1e3]), min_size=count, max_size=count))
    return points, weights, draw(st.integers(1, 3))


def paid(points, result, cost, weights=1):
    distances = np.linalg.norm(points[:, None] - result.x, axis=2)
    assert np.allclose(distances[np.arange(len(points)), result.labels], distances.min(axis=1), 1e-12, 0)
    return np.sum(weights * cost(distances.min(axis=1)))


@settings(max_examples=150)
@given(instances(st.integers(1, 3)))
def test_k_means_agrees_with_brute_force(instance):
    points, weights, k = instance
    result = locate(points, k, weights=weights, threads=1)
    optimum = k_means(points.tolist(), weights, k)
    assert result.status == "optimal"
    assert Fraction(result.bound) <= optimum <= result.fun * (1 + 1e-12) + 1e-300
    assert result.fun == pytest.approx(paid(points, result, np.square, weights), rel=1e-12)


@settings(max_examples=80)
@given(instances(st.just(1)), st.sampled_from(["distance", Saturating(1, 1, 0.5), lambda d: min(d, 0.7) - 1]))
def test_concave_costs_agree_with_brute_force(instance, cost):
    points, weights, k = instance
    result = locate(points, k, weights=weights, cost=cost, threads=1, node_limit=20_000)
    optimum = on_points(points[:, 0].tolist(), weights, k, abs if cost == "distance" else cost)
    assert result.bound <= optimum + 1e-14 * abs(optimum)
    assert result.fun == pytest.approx(optimum, rel=1e-4, abs=1e-6)


@settings(max_examples=30)
@given(instances(st.integers(1, 2)), st.sampled_from(["cone", "paraboloid", "dc"]), st.booleans())
def test_the_papers_bounds_hold_at_a_limit(instance, name, boxes):
    points, weights, k = instance
    regions = "boxes" if boxes else "simplices"
    result = locate(points, k, weights=weights, minorant=name, regions=regions, threads=1, node_limit=1500)
    assert Fraction(result.bound) <= k_means(points.tolist(), weights, k)


@pytest.mark.parametrize(
    "cost",
    [
        np.sqrt,
        lambda d: d**3,
        lambda d: 1 - np.exp(-9 * d**2),
        lambda d: 1.0 * (d > 0.3),
        Saturating(3, 2, 0.1),
    ],
)
def test_other_costs_are_at_least_as_good_as_a_grid(cost):
    grid = np.stack(np.meshgrid(*[np.linspace(0, 1, 15)] * 2), axis=-1).reshape(-1, 2)
    each = cost(np.linalg.norm(grid[:, None] - CLOUD, axis=2))
    best = np.minimum(each[:, None], each).sum(axis=2).min()
    result = locate(CLOUD, 2, cost=cost, threads=1)
    assert result.status == "optimal"
    assert result.bound <= best and result.fun <= best * (1 + 1e-4)
    assert result.fun == pytest.approx(paid(CLOUD, result, cost))


def test_many_points_on_a_line_agree_with_the_best_cut():
    x = np.sort(np.random.default_rng(1).exponential(size=20_000))
    sizes, sums = np.arange(1, len(x)), np.cumsum(x)[:-1]
    optimum = np.min(x @ x - sums**2 / sizes - (x.sum() - sums) ** 2 / sizes[::-1])
    result = locate(x, 2, rtol=1e-9, threads=1)
    assert result.status == "optimal"
    assert result.bound <= optimum * (1 + 1e-12) and result.fun == pytest.approx(optimum, rel=1e-9)


def test_published_optima_are_reached(data):
    with open(data / "points" / "index.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["published_optimum"]]
    assert len(rows) == 12
    for row in rows:
        name, k = row["name"], int(row["k"])
        result = locate(np.loadtxt(data / "points" / f"{name}.txt"), k, node_limit=10_000, threads=1)
        assert result.fun == pytest.approx(float(row["published_optimum"]), rel=1e-5)
        assert result.status == "optimal" or (name == "iris" and k > 3)


@pytest.mark.parametrize("limit", [{"node_limit": 0}, {"node_limit": 50}, {"time_limit": 0}])
def test_a_limit_gives_centres_and_an_honest_gap(limit):
    result = locate(CLOUD, 3, **limit)
    assert result.status == "limit" and result.x.shape == (3, 2)
    assert 0 <= result.bound < locate(CLOUD, 3, threads=1).fun <= result.fun * (1 + 1e-4)
    assert result.fun == pytest.approx(paid(CLOUD, result, np.square))


def test_every_thread_count_gives_the_same_answer():
    one, three = (locate(CLOUD, 6, node_limit=8000, threads=threads) for threads in (1, 3))
    assert (one.fun, one.bound, one.nfev, one.x.tolist()) == (
        three.fun,
        three.bound,
        three.nfev,
        three.x.tolist(),
    )


def test_a_callback_gets_labels_and_can_stop_the_search():
    result = locate(CLOUD, 8, callback=lambda so_far: len(so_far.labels) == 40, threads=1)
    assert result.status == "interrupted"
    assert pickle.loads(pickle.dumps(result))["labels"].tolist() == result.labels.tolist()


def test_a_gap_below_rounding_stalls():
    assert locate(CLOUD, 2, atol=0, rtol=0, threads=1).status == "stalled"


@pytest.mark.parametrize("k", [2, 3, 9])
def test_a_centre_for_each_place_costs_nothing(k):
    points = [[1, 2], [5, 0], [1, 2], [9, 9]]
    result = locate(points, k, weights=[1, 2, 3, 0])
    assert (result.status, result.fun, result.bound, result.x.shape) == ("optimal", 0, 0, (k, 2))
    assert result.x[result.labels[:3]].tolist() == points[:3]


def test_a_cost_that_cannot_be_traced_gives_no_guarantee():
    with pytest.warns(minorant.TraceWarning):
        result = locate([0, 1, 10, 11], 2, cost=lambda d: float(f"{d:.17g}") ** 2, max_evals=300)
    assert (result.guarantee, result.bound, result.labels.tolist()) == ("none", -math.inf, [0, 0, 1, 1])
    assert result.fun == pytest.approx(1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"k": 0}, "k must be an integer of at least 1"),
        ({"k": 10**12}, "k times the dimension"),
        ({"points": []}, "points must be an array with at least one row"),
        ({"points": [[0, 1], [2, math.nan]]}, r"points\[1, 1\] is nan"),
        ({"points": np.zeros((2, 2, 2))}, "points must have shape"),
        ({"weights": [1, -1, 1]}, r"weights\[1\] is -1"),
        ({"weights": [1, math.inf, 1]}, r"weights\[1\] is inf"),
        ({"weights": [1, 1]}, "one number for each of 3 points"),
        ({"weights": [0, 0, 0]}, "all zero"),
        ({"cost": "manhattan"}, "cost must be"),
        ({"cost": np.log}, "at 0 it is undefined"),
        ({"cost": lambda d: (d - 1) ** 2}, "must not fall"),
        ({"cost": np.sqrt, "minorant": "cone"}, "is bounded"),
        ({"cost": np.sqrt, "minorant": "dc"}, "needs a named cost"),
        ({"minorant": "secant", "regions": "simplices"}, "only on"),
        ({"checkpoint": "file"}, "checkpoint does not apply"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        locate(**{"points": [0, 1, 3], "k": 2, **change})


@pytest.mark.parametrize("numbers", [(1, 2, 1), (2, 0, 1), (2, 2, 0), (2, 2, math.nan)])
def test_a_saturating_cost_checks_its_numbers(numbers):
    with pytest.raises(ValueError, match="must be"):
        Saturating(*numbers)
