import numpy as np
import pytest

from pinstat.stats.significance import DeviationTest, Envelope, normal_p, p_value


def test_ties_count_as_extreme():
    assert p_value(3, np.array([1, 3, 4, 2])) == 3 / 5
    assert p_value(0.1 + 0.2, np.array([0.3])) == 1


def test_two_sided_doubles_the_smaller_tail():
    curves = Envelope(np.arange(1.0, 20)[:, None] * np.ones(4))
    assert curves.p([0, 25, 10, np.nan]) == pytest.approx([0.1, 0.1, 1, np.nan], nan_ok=True)


def test_the_normal_curve():
    assert normal_p(-1.959964) == pytest.approx(0.05)


CURVES = np.random.default_rng(1).normal(size=(200, 50)) - np.arange(50)


def test_one_in_twenty_alike_curves_is_rejected_and_no_more():
    p = [
        DeviationTest.of(curve, np.delete(CURVES, row, axis=0)).p
        for row, curve in enumerate(CURVES)
    ]
    assert sum(each <= 0.05 for each in p) == 10


def test_the_deviation_test_finds_a_narrow_dip_and_a_broad_rise():
    middle = -np.arange(50.0)
    dip, rise = (
        DeviationTest.of(middle - 6 * (middle == -7), CURVES),
        DeviationTest.of(middle + 1.5, CURVES),
    )
    assert (dip.at, dip.above, rise.above) == (7, False, True)
    assert max(dip.p, rise.p) < 0.01


def test_equal_curves_tie():
    assert DeviationTest.of(np.full(3, 0.1), np.full((30, 3), 0.1)).p == 1
