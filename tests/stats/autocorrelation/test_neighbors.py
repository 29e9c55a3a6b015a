import numpy as np
import pytest

from pinstat.compute.progress import Progress
from pinstat.space.crs import CoordinateSystem, lonlat
from pinstat.space.metric_space import Euclidean, Metric, Sphere
from pinstat.stats.autocorrelation.neighbors import largest_distance
from pinstat.stats.distance.matrix import MetricDistances

FLAT, SPHERE, GO = Euclidean(CoordinateSystem.parse("m")), Sphere(lonlat()), Progress()
SPREADS = [1e-4, 0.5, 2.4, 3.4, 30]


@pytest.mark.parametrize("metric", [Metric.DIRECT, Metric.INDIRECT])
@pytest.mark.parametrize("space", [FLAT, SPHERE])
def test_the_largest_distance_is_among_the_outermost_zones(space, metric):
    random, every = np.random.default_rng(2), np.arange(300)
    for spread in SPREADS * 4:
        angle, radius = random.uniform(0, 7, 300), spread * random.random(300) ** random.random()
        places = radius * np.cos(angle), 40 + radius * np.sin(angle)
        distances = MetricDistances.between(space, metric, places, places)
        expected = distances.block(every, every, GO).max()
        assert largest_distance(distances, 1, GO) == pytest.approx(expected, rel=1e-14)
