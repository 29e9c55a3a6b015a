"""A figure that chapter 6 of the CrimeStat IV manual prints."""

import numpy as np
import pytest

from pinstat.stats.distance.edge_correction import CircularBorder


def test_the_circular_weight_on_the_border_at_half_the_radius():
    share = CircularBorder(0, 0, 10).share_inside(np.array([6.0]), np.array([8.0]), np.array([5.0]))
    assert 1 / share.item() == pytest.approx(2.3834, abs=5e-5)
