import numpy as np
import pytest
from scipy.integrate import quad
from scipy.spatial.distance import cdist

from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem
from pinstat.space.grid import Grid
from pinstat.space.metric_space import Euclidean, Plane
from pinstat.stats.hotspots.kde import (
    Kernel,
    kernel_density,
    neighbor_distances,
    silverman_bandwidth,
)

PLANE = Plane(Euclidean(CoordinateSystem.parse("m")), 0, 0)
GRID = Grid(PLANE, 1000, 2000, 10, 37, 41)
PROFILES = {
    "normal": lambda r: np.exp(-r * r / 2),
    "uniform": lambda r: 1.0 * (r <= 1),
    "quartic": lambda r: (1 - r * r) ** 2 * (r <= 1),
    "triangular": lambda r: (1 - r) * (r <= 1),
    "exponential": lambda r: np.exp(-3 * r) * (r <= 1),
}


def moment(kernel, power):
    return quad(lambda r: r**power * PROFILES[kernel](r), 0, 12, points=[1])[0]


def exact(points, weights, kernel, bandwidth, grid=GRID):
    east = grid.left + grid.cell * (np.arange(grid.columns) + 0.5)
    north = grid.bottom + grid.cell * (np.arange(grid.rows) + 0.5)
    away = cdist(np.dstack(np.meshgrid(east, north)).reshape(-1, 2), points) / bandwidth
    heights = weights / (2 * np.pi * moment(kernel, 1) * bandwidth**2)
    return (PROFILES[kernel](away) @ heights).reshape(grid.rows, grid.columns)


def scattered(count, seed=1):
    random = np.random.default_rng(seed)
    return random.uniform((950, 1950), (1420, 2460), (count, 2)), random.uniform(0, 3, count)


@pytest.mark.parametrize("kernel", Kernel)
@pytest.mark.parametrize("bandwidth", [4.0, 33.0, 900.0, np.linspace(5, 200, 60)])
def test_it_is_the_sum_of_the_kernels_at_each_centre(kernel, bandwidth):
    points, weights = scattered(60)
    found = kernel_density(GRID, *points.T, weights, kernel, bandwidth, 2, Progress())
    wanted = exact(points, weights, kernel, bandwidth)
    slack = 2e-4 if kernel is Kernel.NORMAL else 1e-8
    assert np.abs(found - wanted).max() <= slack * wanted.max()


@pytest.mark.parametrize(("kernel", "bandwidth"), [(Kernel.NORMAL, 60), (Kernel.QUARTIC, 150)])
@pytest.mark.parametrize("seed", range(4))
def test_the_lattice_is_within_a_thousandth_of_the_peak_even_of_one_heavy_point(
    kernel, bandwidth, seed
):
    points, weights = scattered(10_000, seed)
    points[0], weights[0] = (points[0] + (1185, 2205)) / 2, 1e12
    found = kernel_density(GRID, *points.T, weights, kernel, bandwidth, 1, Progress())
    wanted = exact(points[:1], weights[:1], kernel, bandwidth)
    assert 1e-5 < np.abs(found - wanted).max() / wanted.max() < 1e-3
    assert found.min() >= 0


def test_neither_row_order_nor_threads_change_a_digit():
    points, weights = scattered(5000)
    points, order = points.round(-1), np.random.default_rng(2).permutation(5000)
    one = kernel_density(GRID, *points.T, weights, Kernel.NORMAL, 80, 1, Progress())
    other = kernel_density(GRID, *points[order].T, weights[order], Kernel.NORMAL, 80, 3, Progress())
    assert np.array_equal(one, other)


def test_coincident_points_are_one_heavy_point_and_an_outlier_is_nothing():
    points = np.vstack([np.full((100_000, 2), (1203.0, 2207.0)), [[1e300, 0]]])
    found = kernel_density(GRID, *points.T, None, Kernel.TRIANGULAR, 90, 1, Progress())
    assert found == pytest.approx(exact(points[:1], np.array([1e5]), "triangular", 90))


def test_an_adaptive_bandwidth_reaches_that_many_other_points():
    points, _ = scattered(200)
    ranked = np.sort(cdist(points, points))
    for neighbors, column in [(1, 1), (25, 25), (500, -1)]:
        found = neighbor_distances(PLANE.space, *points.T, neighbors, 2, Progress())
        assert found == pytest.approx(ranked[:, column])


@pytest.mark.parametrize("kernel", Kernel)
def test_the_suggestion_gives_every_kernel_one_spread(kernel):
    turn = np.arange(32) * np.pi / 16
    found = silverman_bandwidth(PLANE, 100 * np.cos(turn), 100 * np.sin(turn), None, kernel)
    spread = np.sqrt(moment(kernel, 3) / moment(kernel, 1) / 2)
    assert found * spread == pytest.approx(0.9 * 100 * 32**-0.2 / np.sqrt(8))


def test_a_weight_suggests_what_repeated_rows_do():
    points, weights = scattered(50)
    times = weights.astype(int)
    repeated = silverman_bandwidth(PLANE, *points.repeat(times, 0).T, None, Kernel.NORMAL)
    weighted = silverman_bandwidth(PLANE, *points.T, 1.0 * times, Kernel.NORMAL)
    assert weighted == pytest.approx(repeated)
