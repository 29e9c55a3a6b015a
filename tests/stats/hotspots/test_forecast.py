import numpy as np
import pytest
from scipy.optimize import minimize_scalar

from pinstat.compute.progress import Progress
from pinstat.stats.hotspots.forecast import (
    ForecastMethod,
    ForecastRule,
    KernelMixture,
    TrialScore,
    mixture_weights,
    recommend_method,
)
from pinstat.stats.hotspots.ranking import DatedIncidents


def test_the_weights_are_those_that_a_search_finds():
    random = np.random.default_rng(0)
    chances, counts = random.exponential(size=(2, 200)) * [[1.2], [1]], random.integers(1, 5, 200)
    best = minimize_scalar(lambda w: -counts @ np.log([w, 1 - w] @ chances), bounds=(0, 1)).x
    assert mixture_weights(chances, counts, Progress()) == pytest.approx([best, 1 - best], abs=5e-3)


@pytest.mark.parametrize(
    ("hits", "winner"), [(102, ForecastMethod.MIXED), (130, ForecastMethod.NNH)]
)
def test_only_a_clear_lead_displaces_the_mix(hits, winner):
    day, one = np.arange(400.0), np.ones(400)
    trial_scores = [
        TrialScore(ForecastRule(ForecastMethod.NNH), (day < hits) * one, one),
        TrialScore(
            ForecastRule(ForecastMethod.MIXED, mix=KernelMixture(one, one, one)),
            (day < 100) * one,
            one,
        ),
    ]
    assert recommend_method(trial_scores, DatedIncidents(day, day, day)).rule.method is winner
