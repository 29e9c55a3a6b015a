"""Runs that share their searches give what each gives alone, which brute force has checked."""

import numpy as np
import pytest

from pinstat.compute.progress import Progress
from pinstat.compute.replicates import Replicates
from pinstat.space.crs import CoordinateSystem
from pinstat.space.metric_space import Euclidean, Plane
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance import cross_k
from pinstat.stats.distance.ripley import NetworkKEstimator, even_radii
from pinstat.stats.network.streets import Network
from street_files import crooked_grid

GO = Progress()
XY = np.random.default_rng(0).uniform(900, 3100, (2, 60))


@pytest.fixture(params=[150.0, 900.0, 9000.0])
def estimator(request):
    space = Euclidean(CoordinateSystem.parse("m"))
    network = Network.of(space, np.array(crooked_grid(1), dtype=object))
    area = StudyArea.around(Plane.about(space, *XY), *XY)
    return NetworkKEstimator.for_network(network, area, even_radii(request.param, 20), 1, GO)


def assert_same(many, one):
    together = np.vstack(Replicates(4, 2).run_batches(many, 7, 3, GO))
    alone = np.array(Replicates(4, 1).run(one, 7, GO))
    assert np.ptp(alone, axis=0).any()
    np.testing.assert_allclose(together, alone, atol=1e-9 * alone.max())


@pytest.mark.parametrize("count", [30, 700])
def test_random_patterns(estimator, count):
    assert_same(
        lambda *rest: estimator.simulate_csr_batch(count, *rest),
        lambda *rest: estimator.simulate_csr(count, *rest),
    )


def test_shuffled_weights(estimator):
    points = *XY, np.arange(1.0, 61)
    assert_same(
        lambda *rest: estimator.permute_weights_batch(*points, *rest),
        lambda *rest: estimator.permute_weights(*points, *rest),
    )


def test_shuffled_labels(estimator):
    pair = cross_k.BivariatePattern.of(estimator, XY[:, :25], XY[:, 25:])
    assert_same(
        lambda *rest: cross_k.simulate_network_differences(pair, *rest),
        lambda *rest: cross_k.simulate_differences(pair.relabel, *rest),
    )
