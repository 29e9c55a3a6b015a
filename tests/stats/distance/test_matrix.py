import numpy as np
import pytest

from pinstat.compute.progress import Progress
from pinstat.space.crs import lonlat
from pinstat.space.metric_space import Metric, Sphere
from pinstat.stats.distance.matrix import MetricDistances

SPHERE, GO = Sphere(lonlat()), Progress()
SPREADS = [1e-4, 0.5, 2.4, 3.4, 30]


@pytest.mark.parametrize("spread", SPREADS)
@pytest.mark.parametrize("latitude", [0, -55])
def test_the_series_on_the_sphere_are_exact(latitude, spread):
    u, v = np.random.default_rng(1).uniform(-spread, spread, (2, 200)) + np.c_[[20, latitude]]
    distances, every = (
        MetricDistances.between(SPHERE, Metric.DIRECT, (u, v), (u, v)),
        np.arange(200),
    )
    expected = SPHERE.distance(u[:, None], v[:, None], u, v)
    np.testing.assert_allclose(distances.block(every, every, GO), expected, 1e-14, 1e-8)
