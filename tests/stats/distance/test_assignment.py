import numpy as np
import pytest

from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem, lonlat
from pinstat.space.metric_space import Euclidean, Metric, Sphere
from pinstat.stats.distance.assignment import nearest_centers, nearest_of_few
from pinstat.stats.search.kdtree import KDTree
from pinstat.stats.search.metric import DistanceMetric

FLAT, SPHERE, GO = Euclidean(CoordinateSystem.parse("m")), Sphere(lonlat()), Progress()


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
