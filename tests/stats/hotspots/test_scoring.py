import numpy as np
import pytest
import shapely
from scipy.optimize import minimize_scalar

from pinstat.compute.progress import Progress
from pinstat.space.grid import Grid
from pinstat.stats.hotspots.forecast import (
    ForecastMethod,
    ForecastRule,
    KernelMixture,
    TrialScore,
    mixture_weights,
    recommend_method,
)
from pinstat.stats.hotspots.ranking import DatedIncidents, ForecastFrame, SquareRanking
from pinstat.stats.hotspots.score import hit_rate_interval
from point_files import area_of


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


def test_the_weights_are_those_that_a_search_finds():
    random = np.random.default_rng(0)
    chances, counts = random.exponential(size=(2, 200)) * [[1.2], [1]], random.integers(1, 5, 200)
    best = minimize_scalar(lambda w: -counts @ np.log([w, 1 - w] @ chances), bounds=(0, 1)).x
    assert mixture_weights(chances, counts, Progress()) == pytest.approx([best, 1 - best], abs=5e-3)


@pytest.mark.parametrize("seed", range(5))
def test_squares_match_a_search_of_every_place_at_every_step(seed):
    values = np.random.default_rng(seed).random((14, 11)) ** 6
    frame = ForecastFrame(Grid(area_of(shapely.box(0, 0, 14, 11)).plane, 0, 0, 1, 14, 11), None, 90)
    ranking = SquareRanking.of(frame, values.ravel(), 3, Progress())
    assert len(ranking.area) >= 10
    for square, area in zip(ranking.shapes(len(ranking.area)), ranking.area, strict=True):
        sums = np.lib.stride_tricks.sliding_window_view(values, (3, 3)).sum(axis=(2, 3))
        x, y = np.unravel_index(sums.argmax(), sums.shape)
        values[x : x + 3, y : y + 3] = 0
        assert (square.bounds, area) == ((x, y, x + 3, y + 3), (values == 0).sum())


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
