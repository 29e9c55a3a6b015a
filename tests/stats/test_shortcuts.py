"""Quick paths beside the plain computation that each stands in for."""

import numpy as np
import pytest

from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem, lonlat
from pinstat.space.metric_space import Euclidean, Metric, Sphere
from pinstat.stats.autocorrelation.neighbors import largest_distance
from pinstat.stats.distance.assignment import nearest_centers, nearest_of_few
from pinstat.stats.distance.matrix import MetricDistances
from pinstat.stats.distribution.minimum_distance import radial_offsets
from pinstat.stats.groups import Groups
from pinstat.stats.search.kdtree import KDTree
from pinstat.stats.search.metric import DistanceMetric

FLAT, SPHERE, GO = Euclidean(CoordinateSystem.parse("m")), Sphere(lonlat()), Progress()
SPREADS = [1e-4, 0.5, 2.4, 3.4, 30]


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("latitude", [0, -55])
def test_the_series_on_the_sphere_are_exact(latitude, spread):
    u, v = np.random.default_rng(1).uniform(-spread, spread, (2, 200)) + np.c_[[20, latitude]]
    groups = Groups.from_labels(u, v, np.ones(200), np.arange(200) % 3)
    u0, v0 = groups.center
    expected = SPHERE.radial(groups.u, groups.v, u0[groups.owner], v0[groups.owner])
    np.testing.assert_allclose(radial_offsets(SPHERE, groups, u0, v0, GO), expected, 1e-14, 1e-8)
    ruled, every = MetricDistances.between(SPHERE, Metric.DIRECT, (u, v), (u, v)), np.arange(200)
    expected = SPHERE.distance(u[:, None], v[:, None], u, v)
    np.testing.assert_allclose(ruled.block(every, every, GO), expected, 1e-14, 1e-8)


@pytest.mark.parametrize("metric", [Metric.DIRECT, Metric.INDIRECT])
@pytest.mark.parametrize("space", [FLAT, SPHERE])
def test_the_largest_distance_is_among_the_outermost_zones(space, metric):
    random, every = np.random.default_rng(2), np.arange(300)
    for spread in SPREADS * 4:
        angle, radius = random.uniform(0, 7, 300), spread * random.random(300) ** random.random()
        places = radius * np.cos(angle), 40 + radius * np.sin(angle)
        ruled = MetricDistances.between(space, metric, places, places)
        expected = ruled.block(every, every, GO).max()
        assert largest_distance(ruled, 1, GO) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize("metric", [Metric.DIRECT, Metric.INDIRECT])
@pytest.mark.parametrize("space", [FLAT, SPHERE])
def test_short_lists_of_centres_break_ties_as_the_walk_does(space, metric):
    points = tuple(0.1 * axis.ravel() + 7 for axis in np.mgrid[:25, :25])
    rows = np.random.default_rng(3).integers(625, size=60)
    centers, distance_metric = (
        (points[0][rows], points[1][rows]),
        DistanceMetric.for_points(space, metric, *points),
    )
    expected = nearest_centers(distance_metric, points, centers, 1, GO)[0]
    assert (nearest_of_few(KDTree(distance_metric, *points, GO), centers, GO) == expected).all()
