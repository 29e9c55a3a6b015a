"""Fits give back the parameters that made a curve or a pattern."""

from dataclasses import astuple

import numpy as np
import pytest
import shapely
from scipy import optimize

from pinstat.compute.progress import Progress
from pinstat.compute.replicates import Replicates
from pinstat.space.metric_space import Metric
from pinstat.stats.distance.fitting import MinimumContrast
from pinstat.stats.distance.processes import MaternCluster, MaternHardCore, Poisson, Strauss, Thomas
from pinstat.stats.distance.ripley import KEstimator, even_radii
from point_files import area_of

SQUARE = area_of(shapely.box(0, 0, 100, 100))
RADII = even_radii(5, 50)
KNOWN = [
    ("thomas", Thomas(0.5, 0.1, 0.8)),
    ("cluster", MaternCluster(0.5, 0.1, 1.5)),
    ("matern", MaternHardCore(0.5, 0.3)),
    ("matern", MaternHardCore(0.5, 1.8)),
    ("strauss", Strauss(0.5, 0.4, 0.55)),
]


def of_curve(k, used=RADII > 0):
    return MinimumContrast(KEstimator(SQUARE, Metric.DIRECT, RADII, "isotropic"), 5000, k, used)


def of_pattern(process):
    estimator = KEstimator(SQUARE, Metric.DIRECT, RADII, "isotropic")
    u, v = process.simulate(SQUARE, np.random.default_rng(1), Progress())
    return MinimumContrast(estimator, len(u), estimator.k(u, v, Progress()), RADII > 0)


@pytest.mark.parametrize(("model", "process"), KNOWN, ids=repr)
def test_an_exact_curve_gives_its_parameters(model, process):
    fit = of_curve(process.k(RADII)).fit_formula(model, Progress())
    assert fit.failure is None
    assert astuple(fit.process) == pytest.approx(astuple(process), rel=1e-4)


@pytest.mark.parametrize(("model", "process"), KNOWN, ids=repr)
def test_a_pattern_gives_its_parameters(model, process):
    fit = of_pattern(process).fit_formula(model, Progress())
    assert fit.failure is None
    assert astuple(fit.process) == pytest.approx(astuple(process), rel=0.2)


def test_the_fit_is_the_least_squares_one_over_the_radii_used():
    k, used = of_pattern(Thomas(0.1, 0.02, 1)).k, RADII >= 1
    t = RADII[used]

    def gaps(x):
        return (np.pi * t**2 + (1 - np.exp(-(t**2) / (4 * x[1] ** 2))) / x[0]) ** 0.25 - k[
            used
        ] ** 0.25

    best = optimize.least_squares(gaps, [0.02, 1], xtol=1e-12, ftol=1e-12)
    fit = of_curve(k, used).fit_formula("thomas", Progress())
    assert [fit.process.parents, fit.process.spread] == pytest.approx(best.x, rel=1e-4)
    assert fit.contrast == pytest.approx(2 * best.cost)


def test_simulation_mends_the_fit_of_a_dense_strauss_pattern_with_no_correction():
    estimator = KEstimator(area_of(shapely.box(0, 0, 10, 10)), Metric.DIRECT, even_radii(1.6, 8))
    random = np.random.default_rng(1)
    patterns = [
        Strauss(1, 0.2, 0.8).simulate(estimator.area, random, Progress()) for _ in range(60)
    ]
    typical = np.mean([estimator.k(u, v, Progress()) for u, v in patterns], axis=0)
    fitting = MinimumContrast(estimator, 100, typical, estimator.radii > 0)
    assert fitting.fit_formula("strauss", Progress()).process.interaction > 0.35
    fit = fitting.fit_by_simulation("strauss", Replicates(0, 2), Progress())
    assert fit.process.interaction == pytest.approx(0.2, abs=0.03)
    assert fit.process.distance == pytest.approx(0.8, rel=0.05)


@pytest.mark.parametrize(
    ("model", "k", "failure"),
    [
        ("thomas", Poisson(0.5).k(RADII), "no effect"),
        ("cluster", Strauss(0.5, 0.2, 1).k(RADII), "no effect"),
        ("strauss", Thomas(0.5, 0.1, 1).k(RADII), "no effect"),
        ("thomas", np.pi * RADII**2 + 3, "too small"),
        ("thomas", 2 * np.pi * RADII**2, "too large"),
        ("strauss", np.pi * RADII**2 / 2, "too large"),
        ("thomas", Thomas(0.5, 1e-7, 1).k(RADII), "too strong"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_fit_that_says_nothing_is_a_failure(model, k, failure):
    assert of_curve(k).fit_formula(model, Progress()).failure == failure


def test_a_fit_by_simulation_that_runs_out_of_rounds_is_a_failure(monkeypatch):
    monkeypatch.setattr("pinstat.stats.distance.fitting.MOST_ROUNDS", 1)
    fit = of_pattern(Thomas(0.03, 0.006, 1)).fit_by_simulation(
        "thomas", Replicates(0, 1), Progress()
    )
    assert fit.failure == "unsettled"


def test_the_goodness_of_fit_tells_the_true_process_from_another():
    true = Thomas(0.03, 0.006, 1)
    fitting = of_pattern(true)
    right, wrong = (
        fitting.p(fitting.simulate_k(process, Replicates(2, 1), 39, Progress()))
        for process in (true, Thomas(0.03, 0.006, 2))
    )
    assert right > 0.05
    assert wrong == 1 / 40
