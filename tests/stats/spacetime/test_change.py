import numpy as np
from pytest import approx
from scipy import stats

from pinstat.stats.spacetime.change import Change


def test_p_is_fishers_and_its_adjustment_sums_each_places_chance_of_so_small_a_p():
    earlier, later, totals = np.array([12, 0, 3, 9, 1, 7]), np.array([0, 9, 4, 3, 0, 2]), (50, 25)

    def fisher(a, b):
        return stats.fisher_exact([[a, b], [totals[0] - a, totals[1] - b]]).pvalue

    p, adjusted = Change(earlier, later, totals).tests
    assert p == approx([fisher(a, b) for a, b in zip(earlier, later, strict=True)])
    outcomes = [
        (fisher(size - k, k), stats.hypergeom.pmf(k, sum(totals), totals[1], size))
        for size in earlier + later
        for k in range(size + 1)
    ]
    sums = [sum(chance for its, chance in outcomes if its <= one * 1.000001) for one in p]
    assert adjusted == approx(np.minimum(sums, 1))


def test_false_alarms_are_near_5_percent_at_places_picked_for_being_high():
    random, alarms = np.random.default_rng(0), 0
    rates = random.gamma(0.5, 12, 600)
    for _ in range(2000):
        earlier, later = random.poisson(rates), random.poisson(rates / 2)
        totals = earlier.sum(), later.sum()
        picked = np.argsort(-(earlier + later), kind="stable")[:20]
        alarms += Change(earlier[picked], later[picked], totals).direction.any()
    assert 0.035 <= alarms / 2000 <= 0.06
