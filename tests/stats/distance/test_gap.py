import numpy as np

from pinstat.stats.significance import DeviationTest

CURVES = np.random.default_rng(1).normal(size=(200, 50)) - np.arange(50)


def test_one_in_twenty_alike_curves_is_rejected_and_no_more():
    p = [
        DeviationTest.of(curve, np.delete(CURVES, row, axis=0)).p
        for row, curve in enumerate(CURVES)
    ]
    assert sum(each <= 0.05 for each in p) == 10


def test_it_finds_a_narrow_dip_and_a_broad_rise():
    middle = -np.arange(50.0)
    dip, rise = (
        DeviationTest.of(middle - 6 * (middle == -7), CURVES),
        DeviationTest.of(middle + 1.5, CURVES),
    )
    assert (dip.at, dip.above, rise.above) == (7, False, True)
    assert max(dip.p, rise.p) < 0.01


def test_equal_curves_tie():
    assert DeviationTest.of(np.full(3, 0.1), np.full((30, 3), 0.1)).p == 1
