import numpy as np
import pytest

from pinstat.stats.hotspots.score import hit_rate_interval


def test_the_interval_is_wilsons_for_incidents_on_separate_days():
    from scipy.stats import binomtest

    expected = binomtest(81, 263).proportion_ci(method="wilson")
    assert hit_rate_interval(np.arange(263) < 81, np.arange(263)) == pytest.approx(
        expected, abs=2e-4
    )


def test_the_interval_holds_its_level_when_incidents_come_in_fours():
    random, day = np.random.default_rng(0), np.repeat(np.arange(90), 4)
    ends = np.array([hit_rate_interval((random.random(90) < 0.3)[day], day) for _ in range(1000)])
    assert 0.93 < ((ends[:, 0] < 0.3) & (ends[:, 1] > 0.3)).mean() < 0.97
