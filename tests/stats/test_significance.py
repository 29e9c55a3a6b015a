import numpy as np
import pytest

from pinstat.stats.significance import Envelope, normal_p, p_value


def test_ties_count_as_extreme():
    assert p_value(3, np.array([1, 3, 4, 2])) == 3 / 5
    assert p_value(0.1 + 0.2, np.array([0.3])) == 1


def test_two_sided_doubles_the_smaller_tail():
    curves = Envelope(np.arange(1.0, 20)[:, None] * np.ones(4))
    assert curves.p([0, 25, 10, np.nan]) == pytest.approx([0.1, 0.1, 1, np.nan], nan_ok=True)


def test_the_normal_curve():
    assert normal_p(-1.959964) == pytest.approx(0.05)
