import numpy as np
import pytest
from scipy.stats import false_discovery_control

from pinstat.report.conclusion import conclusion
from pinstat.report.verdict import HypothesisTest

WORDS = {"found": "They cluster", "finding": "such clusters", "null": "random points"}


@pytest.mark.parametrize(
    ("p", "runs", "looks", "verdict", "needed"),
    [
        (1 / 20, 19, 1, "pattern", None),
        (2 / 20, 19, 1, "no pattern", None),
        (1 / 19, 18, 1, "too few runs", 19),
        (2 / 20, 19, 2, "too few runs", 39),
        (1140 / 1000, 999, 1140, "too few runs", 49_999),
    ],
)
def test_the_verdict_follows_from_p_and_the_runs(p, runs, looks, verdict, needed):
    test = HypothesisTest.monte_carlo(p, runs, looks=looks)
    assert test.verdict == verdict
    assert ("They cluster" in conclusion(test, **WORDS)) == (verdict == "pattern")
    if needed:
        assert f"It takes {needed:,}." in conclusion(test, **WORDS)
        assert HypothesisTest.monte_carlo(looks / (needed + 1), needed).verdict == "pattern"


def test_a_long_test_says_how_long():
    assert "need" not in conclusion(HypothesisTest(), **WORDS, seconds_a_run=0.1)
    assert "about 33 min" in conclusion(HypothesisTest(), **WORDS, seconds_a_run=20)


def test_several_tests_together_have_their_least_adjusted_p():
    p = np.random.default_rng(0).random(22) ** 2
    together = HypothesisTest.simes([HypothesisTest(each) for each in p])
    assert together.p == pytest.approx(false_discovery_control(p).min())


def test_one_group_at_the_floor_of_its_runs_is_neither_claimed_nor_denied():
    def together(*p):
        return HypothesisTest.simes([HypothesisTest.monte_carlo(each, 99) for each in p])

    assert together(0.01, *[0.5] * 21).verdict == "too few runs"
    assert together(0.01, *[0.5] * 21).runs_needed == 499
    assert together(0.03, *[0.5] * 21).verdict == "no pattern"
    assert together(*[0.01] * 12, *[0.5] * 10).verdict == "pattern"
    assert HypothesisTest.simes([HypothesisTest()]).verdict == "untested"
