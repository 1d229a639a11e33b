"""Each picture shows the data that it was given."""

import sys

import minorant
import numpy as np
import pytest
from matplotlib.figure import Figure
from minorant import plot
from minorant.methods import Cover


@pytest.fixture
def ax():
    axes = Figure().subplots()
    yield axes
    axes.figure.draw_without_rendering()


def waves(x):
    return np.sin(x[0] * x[1]) + (x[0] - 1) ** 2 / 9 + x[1] ** 2 / 7 + x[0] * x[1] * x[-1] / 50


def rectangles(ax):
    """Each box that was drawn, as its least and greatest corners."""
    corners = np.array([path.vertices for path in ax.collections[0].get_paths()])
    return corners.min(axis=1), corners.max(axis=1)


def layers(ax):
    """For each of some random points, how many boxes cover it."""
    lower, upper = rectangles(ax)
    points = np.random.default_rng(0).uniform(-4, 4, size=(200, 1, 2))
    return ((lower < points) & (points < upper)).all(axis=2).sum(axis=1)


@pytest.mark.parametrize("optimize", [minorant.minimize, minorant.maximize])
def test_convergence_ends_at_the_result(optimize, ax):
    result = optimize(waves, [(-4, 4)] * 2, threads=1)
    assert plot.convergence(result, ax=ax) is ax
    ends = {line.get_label(): line.get_ydata()[-1] for line in ax.lines}
    assert ends == {"best value": result.fun, "bound": result.bound}
    assert ax.get_ylim()[0] <= result.fun <= ax.get_ylim()[1]


def test_convergence_without_a_point(ax):
    result = minorant.minimize(waves, [(0, 1)] * 2, constraints=lambda x: x[0] >= 2, threads=1)
    assert plot.convergence(result, ax=ax).get_title() == "infeasible"


@pytest.mark.parametrize(
    ("size", "options"), [(2, {}), (3, {}), (3, {"at": [0, 0, 1.1]}), (3, {"project": True})]
)
def test_covering_has_overlaps_only_in_projection(size, options, ax):
    problem = minorant.Problem(waves, [(-4, 4)] * size, constraints=lambda x: x[0] ** 2 + x[1] ** 2 >= 4)
    plot.covering(problem, ax=ax, method=Cover(["interval"], shrink=False), threads=1, atol=0.02, **options)
    assert ax.get_title().startswith("optimal")
    assert layers(ax).any()
    assert (layers(ax).max() > 1) == ("project" in options)
    colors = {tuple(color) for color in ax.collections[0].get_facecolors()}
    assert len(colors) == len(ax.get_legend().get_texts()) - 2 > 1


def test_covering_of_one_unbounded_variable(ax):
    plot.covering(minorant.Problem(lambda x: x[0] ** 2 + 5 * np.sin(3 * x[0]), [(None, None)]), ax=ax)
    assert -1e3 < ax.get_xlim()[0] < -0.5 < ax.get_xlim()[1] < 1e3
    assert np.isfinite(rectangles(ax)).all()


@pytest.mark.parametrize("options", [{"variables": (0, 3)}, {"variables": (1, 1)}, {"at": [0, 0]}])
def test_covering_names_a_bad_argument(options):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} must"):
        plot.covering(minorant.Problem(waves, [(0, 1)] * 3), threads=1, **options)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_centers_colours_each_point_by_its_label(dimension, ax):
    points = np.random.default_rng(0).normal(size=(20, dimension)) + np.repeat([[0], [9]], 10, axis=0)
    result = minorant.locate(points, 2, threads=1)
    plot.centers(points, result, ax=ax)
    assert ax.collections[0].get_offsets()[:, 0].tolist() == points[:, 0].tolist()
    assert ax.collections[0].get_array().tolist() == result.labels.tolist()
    assert ax.lines[0].get_xdata().tolist() == result.x[:, 0].tolist()
    with pytest.raises(ValueError, match="points"):
        plot.centers(points[1:], result)


def test_a_tour_is_drawn_at_its_length(ax):
    cities = np.random.default_rng(0).uniform(size=(8, 2))
    distances = np.linalg.norm(cities[:, None] - cities, axis=2)
    result = minorant.shortest_tour(distances, threads=1)
    path = plot.cycle(distances, result, coordinates=cities, ax=ax).lines[0].get_xydata()
    assert np.linalg.norm(np.diff(path, axis=0), axis=1).sum() == pytest.approx(result.fun)


def test_a_cycle_without_coordinates_is_a_regular_polygon(ax):
    edges = ["ac", "ce", "eb", "bd", "da", "ab"]
    graph = [tuple(edge) for edge in edges]
    path = plot.cycle(graph, minorant.hamiltonian_cycle(graph), ax=ax).lines[0].get_xydata()
    assert np.linalg.norm(np.diff(path, axis=0), axis=1) == pytest.approx([2 * np.sin(np.pi / 5)] * 5)
    assert sorted(label.get_text() for label in ax.texts if label.get_text()) == list("abcde")


def test_a_graph_without_a_cycle_shows_its_edges(ax):
    star = [("hub", leaf) for leaf in "abc"]
    plot.cycle(star, minorant.hamiltonian_cycle(star), ax=ax)
    assert (ax.get_title(), len(ax.collections[0].get_paths())) == ("none", 3)


def test_a_missing_matplotlib_names_the_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(ModuleNotFoundError, match="pip install matplotlib"):
        plot.convergence(minorant.minimize(waves, [(0, 1)] * 2, threads=1))
