import numpy as np
import pytest

from pinstat.compute.progress import Progress
from pinstat.compute.replicates import Replicates
from pinstat.space.crs import CoordinateSystem
from pinstat.space.metric_space import Euclidean, Metric
from pinstat.stats.autocorrelation.indices import GlobalIndex, permutation_p
from pinstat.stats.autocorrelation.weights import InverseDistance
from pinstat.stats.distance.matrix import MetricDistances
from pinstat.stats.significance import normal_p
from point_files import clumps


@pytest.mark.parametrize("kind", ["moran", "geary", "getis-ord"])
def test_about_one_in_twenty_random_maps_is_flagged(kind):
    random, go = np.random.default_rng(4), Progress()
    places = tuple(clumps(1, 80, spread=200).T.copy())
    space = Euclidean(CoordinateSystem.parse("m"))
    weights = InverseDistance(
        MetricDistances.between(space, Metric.DIRECT, places, places), 80, 1.0
    )
    index, sums = GlobalIndex(kind, random.poisson(4, 80) * 1.0), weights.sums(1, go)
    streams = [Replicates(5, 1).stream(number) for number in range(199)]
    by_z, by_permutation = [], []
    for _ in range(400):
        other = GlobalIndex(kind, random.permutation(index.values))
        observed = other.statistic(weights, sums, 1, go)
        by_z.append(normal_p((observed - other.expected(sums.s0)) / other.standard_error(sums)))
        by_permutation.append(
            permutation_p(observed, other.simulate(weights, sums, streams, 1, go))
        )
    for p in (by_z, by_permutation):
        assert 0.02 <= np.mean(np.array(p) <= 0.05) <= 0.08
