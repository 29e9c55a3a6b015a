"""The tests of two types: the patterns that they draw, and how often they cry wolf."""

import pickle
from functools import partial

import numpy as np
import pytest
import shapely

from pinstat.compute.progress import Progress
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import Torus
from pinstat.stats.distance.cross_k import BivariatePattern, simulate_differences, simulate_star
from pinstat.stats.distance.processes import Thomas
from pinstat.stats.distance.ripley import KEstimator, even_radii
from pinstat.stats.significance import MaximumDeviationTest
from point_files import area_of

AREA = area_of(shapely.box(0, 0, 100, 60))
ESTIMATOR = KEstimator(AREA, Metric.DIRECT, even_radii(15, 10))
TORUS, CLUSTERS = Torus.of(AREA, None), Thomas(0.01, 0.003, 3)
TRIALS, RUNS = 200, 19


def pattern(random):
    return np.array(CLUSTERS.simulate(AREA, random, Progress()))


def assert_about_one_in_twenty(p):
    """Each bound is passed by under 0.3% of exact tests."""
    assert 3 <= np.count_nonzero(np.array(p) <= 0.05) <= 19
    assert np.mean(p) == pytest.approx(0.525, abs=0.06)


def test_labelling_rejects_one_in_twenty_clustered_patterns_with_random_labels():
    random, p = np.random.default_rng(1), []
    for _ in range(TRIALS):
        points = pattern(random)
        first = random.permutation(points.shape[1]) < points.shape[1] // 3
        pair = BivariatePattern.of(ESTIMATOR, points[:, first], points[:, ~first])
        found = pair.k(Progress())
        runs = [simulate_differences(pair.relabel, random, Progress()) for _ in range(RUNS)]
        curves = zip([found.star, *found.differences], np.swapaxes(runs, 0, 1), strict=True)
        p.append([MaximumDeviationTest.of(*each, studentized=True).p for each in curves])
    for of_one_curve in np.transpose(p):
        assert_about_one_in_twenty(of_one_curve)


def test_shifts_reject_one_in_twenty_independent_clustered_patterns():
    random, p = np.random.default_rng(2), []
    for _ in range(TRIALS):
        pair = BivariatePattern.of(ESTIMATOR, pattern(random), pattern(random))
        null = partial(pair.shift, TORUS)
        runs = np.vstack([simulate_star(null, random, Progress()) for _ in range(RUNS)])
        curves = ESTIMATOR.l(pair.star(Progress())), ESTIMATOR.l(runs)
        p.append(MaximumDeviationTest.of(*curves, studentized=True, least=pair.counting_noise).p)
    assert_about_one_in_twenty(p)


def test_the_studentised_maximum_by_hand():
    # The columns have the means 1 and 30, and the deviations 2 and 20.
    simulated = np.array([[0.0, 0, 7], [0, 40, 7], [0, 40, 7]])
    far = MaximumDeviationTest.of(np.array([4.0, 40, 7]), simulated, studentized=True)
    assert (far.at, far.size, far.p) == (0, 1.5, 0.5)
    floored = MaximumDeviationTest.of(np.array([4.0, 40, 7]), simulated, studentized=True, least=10)
    assert (floored.at, floored.size, floored.p) == (1, 0.5, 1)


def test_counting_noise_is_the_deviation_of_l_between_random_types():
    random = np.random.default_rng(3)
    estimator = KEstimator(AREA, Metric.DIRECT, even_radii(2, 1))
    pairs = [
        BivariatePattern.of(estimator, *(np.array(AREA.sample(random, n)) for n in (80, 120)))
        for _ in range(300)
    ]
    deviation = np.std([estimator.l(pair.star(Progress())) for pair in pairs])
    assert deviation == pytest.approx(pairs[0].counting_noise[0], rel=0.12)


def test_every_null_survives_pickling():
    random = np.random.default_rng(4)
    pair = BivariatePattern.of(ESTIMATOR, pattern(random), pattern(random))
    nulls = pair.relabel, partial(pair.shift, TORUS), partial(pair.simulate_models, [CLUSTERS] * 2)
    for null in nulls:
        task = partial(simulate_star, null)
        here, there = (
            each(np.random.default_rng(5), Progress())
            for each in (task, pickle.loads(pickle.dumps(task)))
        )
        assert np.array_equal(here, there)
