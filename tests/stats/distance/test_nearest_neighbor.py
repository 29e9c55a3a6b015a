import math

import numpy as np
import pytest
from scipy.spatial import KDTree

from pinstat.stats.distance import nearest_neighbor


def test_table_6_1_of_the_manual():
    expected = nearest_neighbor.expected_distance(1181, 607, 1)[0]
    assert 0.11598 / expected == pytest.approx(0.3236, abs=1e-4)
    z = (0.11598 - expected) / nearest_neighbor.standard_error(1181, 607)
    assert z == pytest.approx(-44.47, abs=0.01)


@pytest.mark.parametrize(("count", "width"), [(20, 1), (100, 10), (300, 2)])
def test_donnellys_moments_are_those_of_random_points(count, width):
    patterns = np.random.default_rng(0).random((2000, count, 2)) * [width, 1]
    means = np.array([KDTree(xy).query(xy, 2)[0][:, 1].mean() for xy in patterns])
    mean, error = nearest_neighbor.donnelly_moments(count, width, 1)
    assert means.mean() == pytest.approx(mean, abs=0.1 * error)
    assert means.std() == pytest.approx(error, rel=0.06)


def test_donnellys_moments_are_withheld_for_few_points_or_a_thin_rectangle():
    assert nearest_neighbor.donnelly_moments(19, 1, 1) is None
    assert nearest_neighbor.donnelly_moments(100, 12, 1) is None


def test_high_orders_expect_thompsons_factorials():
    exact = 400 * math.factorial(800) / (2**400 * math.factorial(400)) ** 2
    assert nearest_neighbor.expected_distance(7, 7, 400)[-1] == pytest.approx(exact)
