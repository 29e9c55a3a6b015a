import math

import pytest

from pinstat.stats.distance import nearest_neighbor


def test_table_6_1_of_the_manual():
    expected = nearest_neighbor.expected_distance(1181, 607, 1)[0]
    assert 0.11598 / expected == pytest.approx(0.3236, abs=1e-4)
    z = (0.11598 - expected) / nearest_neighbor.standard_error(1181, 607)
    assert z == pytest.approx(-44.47, abs=0.01)


def test_high_orders_expect_thompsons_factorials():
    exact = 400 * math.factorial(800) / (2**400 * math.factorial(400)) ** 2
    assert nearest_neighbor.expected_distance(7, 7, 400)[-1] == pytest.approx(exact)
