"""Fitting a process to an estimated K by minimum contrast (Dixon, eq. 10)."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from pinstat.arrays import Floats, Mask
from pinstat.compute.progress import Progress
from pinstat.compute.replicates import Replicates
from pinstat.stats.distance import processes
from pinstat.stats.distance.processes import Poisson, Process
from pinstat.stats.distance.ripley import KEstimator
from pinstat.stats.significance import MaximumDeviationTest, p_value

Model: TypeAlias = Literal["random", "thomas", "cluster", "matern", "strauss"]
Failure: TypeAlias = Literal["no effect", "too strong", "too small", "too large", "unsettled"]
"""Why the best parameters say nothing: they match randomness, lie on a bound, or were not found."""

MOST_ROUNDS, PATTERNS_A_ROUND = 30, 32
_PATIENCE = 3
"""A fit by simulation ends after so many rounds without a gain."""
_SCALES = 120
_LEAST_GAIN = 0.01


def contrast(k: Floats, model: Floats) -> Floats:
    """Σ(K̂^¼ − K^¼)², for one curve or for each row."""
    return np.asarray(np.square(k**0.25 - model**0.25).sum(axis=-1))


@dataclass(frozen=True, eq=False)
class Fit:
    process: Process
    k: Floats
    """The model's K at every radius: its formula, or the mean of its simulated estimates."""
    contrast: float
    random_contrast: float
    """That of complete randomness."""
    failure: Failure | None = None


@dataclass(frozen=True)
class _Family:
    """The processes of one model and intensity, by a scale and a strength between bounds."""

    process: Callable[[float, float], Process]
    scales: tuple[float, float]
    strengths: tuple[float, float] | None = None
    """None where the scale settles everything."""
    strongest_fails: bool = False


def _family(model: Model, count: int, area: float, radii: Floats) -> _Family:
    intensity, first, last = count / area, float(radii[0]), float(radii[-1])
    if model == "matern":
        return _Family(lambda crowding, _: processes.MaternHardCore(intensity, crowding), (1e-6, 3))
    if model == "strauss":
        return _Family(
            lambda distance, strength: processes.Strauss(intensity, (1 - strength) ** 2, distance),
            (first, last),
            (0, 1),
        )
    # The strength is the log of a parent's offspring. A disc of radius 2σ has the variance σ².
    kind, sigmas = (processes.Thomas, 1) if model == "thomas" else (processes.MaternCluster, 2)
    return _Family(
        lambda spread, strength: kind(intensity, intensity / math.exp(strength), spread),
        (sigmas * first / 4, sigmas * last),
        (math.log(0.001), math.log(10 * count)),
        strongest_fails=True,
    )


@dataclass(frozen=True, eq=False)
class MinimumContrast:
    estimator: KEstimator
    count: int
    k: Floats
    """As estimated, at each of the estimator's radii."""
    used: Mask
    """The radii that the contrast is summed over."""

    def fit_formula(self, model: Model, progress: Progress) -> Fit:
        return self._search(model, np.ones(len(self.k)), progress)

    def fit_by_simulation(self, model: Model, replicates: Replicates, progress: Progress) -> Fit:
        """Fit the mean K of simulated patterns, which have the same edge effects as the data.

        Each round simulates the latest fit, scales the formula to what came out, and fits again.
        The round whose own patterns came closest to the data wins. A dense Strauss pattern takes
        about ten rounds, since its K answers to γ less than the formula says.
        """

        def mean_k(process: Process, done: int) -> Floats:
            # The number of rounds is not known, so each takes a fifth of the bar that is left.
            step = progress.part(1 - 0.8**done, 1 - 0.8 ** (done + 1))
            curves = self.simulate_k(process, replicates, PATTERNS_A_ROUND, step)
            return np.asarray(curves.mean(axis=0))

        process: Process = self._poisson
        mean = mean_k(process, 0)
        baseline = self._contrast(mean)
        best, gained = Fit(process, mean, baseline, baseline), 0
        if model == "random":
            return best
        for done in range(1, 1 + MOST_ROUNDS):
            fit = self._search(model, self._factors(process, mean), progress)
            if fit.failure == "no effect":
                return _require_gain(best if gained else fit)
            process, mean = fit.process, mean_k(fit.process, done)
            fit = Fit(process, mean, self._contrast(mean), baseline, fit.failure)
            if not gained or fit.contrast < (1 - _LEAST_GAIN) * best.contrast:
                best, gained = fit, done
            if done - gained == _PATIENCE:
                return _require_gain(best)
        return replace(best, failure="unsettled")

    def simulate_k(
        self, process: Process, replicates: Replicates, runs: int, progress: Progress
    ) -> Floats:
        """The estimated K of each of `runs` patterns."""
        task = partial(_simulate_k, self.estimator, process)
        return np.array(replicates.run(task, runs, progress))

    def p(self, simulated: Floats) -> float:
        """The chance of a contrast as large as the data's, from the mean of all the curves."""
        curves = np.vstack([self.k, simulated])[:, self.used]
        contrasts = contrast(curves, curves.mean(axis=0))
        return p_value(contrasts[0], contrasts[1:])

    def residual_p(self, process: Process, simulated: Floats) -> float:
        """The p of the largest studentised deviation of √K that no other parameters would remove.

        The contrast attends to the large radii, where a model's patterns vary most, and misses a
        misfit at small ones. Taking each curve's least-squares residual from the derivatives by
        the parameters stands in for fitting the model to every run anew.
        """
        radii = self.estimator.radii[self.used]
        curves = np.sqrt(np.vstack([self.k, simulated])[:, self.used])
        # At least that of random counts, or a lone pair at a small radius would decide the test.
        sd = np.maximum(curves.std(axis=0), math.sqrt(self.estimator.area.size / 2) / self.count)
        z = (curves - curves.mean(axis=0)) / sd
        if names := [field.name for field in fields(process) if field.name != "intensity"]:
            nearby = (replace(process, **{name: 0.99 * getattr(process, name)}) for name in names)
            slopes = (np.sqrt([each.k(radii) for each in nearby]) - np.sqrt(process.k(radii))) / sd
            z -= z @ np.linalg.pinv(slopes) @ slopes
        return MaximumDeviationTest.of(z[0], z[1:], studentized=False).p

    @property
    def is_clustered(self) -> bool:
        """Whether K lies above that of randomness at nearly all the radii that are used."""
        return bool(np.mean((self.k > self.estimator.expected)[self.used]) > 0.9)

    @property
    def _poisson(self) -> Poisson:
        return Poisson(self.count / self.estimator.area.size)

    def _contrast(self, model: Floats) -> float:
        return float(contrast(self.k[self.used], model[self.used]))

    def _factors(self, process: Process, mean: Floats) -> Floats:
        """Where the patterns had no pair, they say nothing about the formula's error."""
        formula = process.k(self.estimator.radii)
        return np.divide(mean, formula, out=np.ones(len(mean)), where=formula * mean > 0)

    def _search(self, model: Model, factors: Floats, progress: Progress) -> Fit:
        """The contrast has kinks and several minima, so the scale is scanned before it is refined.
        At each scale the best strength is found."""
        radii = self.estimator.radii

        def fit_of(process: Process, failure: Failure | None = None) -> Fit:
            k = factors * process.k(radii)
            return Fit(process, k, self._contrast(k), baseline, failure)

        baseline = self._contrast(factors * self._poisson.k(radii))
        if model == "random":
            return fit_of(self._poisson)
        family = _family(model, self.count, self.estimator.area.size, radii[self.used])

        def at_scale(scale: float) -> Fit:
            progress.check()
            if family.strengths is None:
                return fit_of(family.process(scale, 0))
            best = _minimize(lambda s: fit_of(family.process(scale, s)), *family.strengths)
            strongest = fit_of(family.process(scale, family.strengths[1]))
            if strongest.contrast > best.contrast:
                return best
            return replace(strongest, failure="too strong" if family.strongest_fails else None)

        scales = np.geomspace(*family.scales, _SCALES)
        if model == "strauss":
            # Between two radii the contrast is smooth, and each radius has a dip of its own.
            scales = np.union1d(scales, radii[self.used][:: 1 + len(radii) // (2 * _SCALES)])
        scan = [at_scale(float(scale)) for scale in scales]
        at = int(np.argmin([fit.contrast for fit in scan]))
        between = _minimize(at_scale, scales[max(at - 1, 0)], scales[min(at + 1, len(scales) - 1)])
        best = min(between, scan[at], key=lambda fit: fit.contrast)
        bounds: dict[Failure, Fit] = {"too small": scan[0], "too large": scan[-1]}
        for failure, bound in bounds.items():
            if bound.contrast <= best.contrast * (1 + 1e-4):
                return _require_gain(replace(bound, failure=failure))
        return _require_gain(best)


def _minimize(fit_at: Callable[[float], Fit], low: float, high: float) -> Fit:
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(
        lambda x: fit_at(float(x)).contrast,
        bounds=(low, high),
        method="bounded",
        options={"xatol": 1e-7 * (high - low)},
    )
    fit = fit_at(float(found.x))
    return fit if found.success else replace(fit, failure="unsettled")


def _require_gain(fit: Fit) -> Fit:
    no_better = fit.contrast >= (1 - _LEAST_GAIN) * fit.random_contrast
    return replace(fit, failure="no effect") if no_better else fit


def _simulate_k(
    estimator: KEstimator, process: Process, random: np.random.Generator, progress: Progress
) -> Floats:
    return estimator.k(*process.simulate(estimator.area, random, progress), progress)
