"""Local Moran and local G: each zone's index, and its moments when values are dealt at random.

Both rest on a zone's lag, the weighted sum of its neighbours' deviations from the mean. Working in
deviations keeps the digits of values that are large and differ little.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self, TypeAlias

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.stats.autocorrelation.weights import Weights

ROUNDING = 1e-10
"""A difference under this share of the terms that made it is no difference."""


def _deviations(values: Floats) -> Floats:
    """A value at the mean gets exactly 0, and so is neither high nor low."""
    raised = values - values.min()
    deviations = raised - raised.mean()
    return np.where(np.abs(deviations) <= 1e-14 * raised.max(), 0.0, deviations)


@dataclass(frozen=True, eq=False)
class Neighborhoods:
    values: Floats
    deviations: Floats
    lag: Floats
    weight: Floats
    """Σⱼ wᵢⱼ, without the zone itself."""
    squares: Floats
    """Σⱼ wᵢⱼ²."""

    @classmethod
    def of(cls, values: Floats, weights: Weights, threads: int, progress: Progress) -> Self:
        """The weights are not standardised, so sparse ones are all 1."""
        deviations = _deviations(values)
        return cls(values, deviations, *weights.lag_and_totals(deviations, threads, progress))

    @property
    def equal_weights(self) -> bool:
        """Whether every weight is 0 or 1."""
        return bool(((self.weight == self.squares) & (self.weight % 1 == 0)).all())

    @cached_property
    def slack(self) -> Floats:
        """By how much two equal lags may differ through rounding."""
        return np.asarray(ROUNDING * self.weight * np.abs(self.deviations).max())


@dataclass(frozen=True, eq=False)
class Moments:
    """NaN where a zone has none."""

    index: Floats
    expected: Floats
    variance: Floats
    z: Floats


@dataclass(frozen=True, eq=False)
class LocalMoran:
    """Iᵢ = (zᵢ − z̄)/m₂ · Σⱼ wᵢⱼ(zⱼ − z̄), with the moments of Anselin (1995)."""

    around: Neighborhoods

    @cached_property
    def m2(self) -> float:
        return float(np.mean(self.around.deviations**2))

    @property
    def weight(self) -> Floats:
        return self.around.weight

    @property
    def origin(self) -> Floats:
        """What turns a score into the index."""
        return np.zeros_like(self.weight)

    def scores(self, zones: Ints, own: Floats, lags: Floats) -> Floats:
        """A row for each zone, were its own deviation and its lag these."""
        return np.asarray(own / self.m2 * lags)

    @cached_property
    def moments(self) -> Moments:
        around, n = self.around, len(self.weight)
        b2 = np.mean((around.deviations**2 / self.m2) ** 2)
        expected = -around.weight / (n - 1)
        pairs = around.weight**2 - around.squares
        square = around.squares * (n - b2) / (n - 1) + pairs * (2 * b2 - n) / (n - 1) / (n - 2)
        variance = _unless_rounding(square - expected**2, around.squares)
        index = around.deviations / self.m2 * around.lag
        return Moments(index, expected, variance, _over(index - expected, np.sqrt(variance)))


@dataclass(frozen=True, eq=False)
class LocalG:
    """Gᵢ = Σⱼ wᵢⱼzⱼ / Σⱼ zⱼ, with the moments of Ord and Getis (1995). With `star`, both sums hold
    the zone itself, at a weight of 1."""

    around: Neighborhoods
    star: bool

    @cached_property
    def weight(self) -> Floats:
        return self.around.weight + self.star

    @property
    def origin(self) -> Floats:
        return self.weight / (len(self.weight) - (not self.star))

    @cached_property
    def is_share(self) -> bool:
        """With negative values G is no share of a total, and only its test has a meaning."""
        return bool(self.around.values.min() >= 0)

    @cached_property
    def _mean(self) -> float:
        """Negative values are raised to start at 0, so that a greater score is always hotter."""
        values = self.around.values
        return float(np.mean(values - min(values.min(), 0)))

    def _surplus(self, weight: Floats, own: Floats, lags: Floats) -> Floats:
        """The local sum less its expectation."""
        return lags + own if self.star else lags + own * (weight / (len(self.weight) - 1))

    def _total(self, own: Floats) -> Floats:
        n = len(self.weight)
        if self.star:
            return np.array(n * self._mean)
        return _unless_rounding((n - 1) * self._mean - own, np.array(n * self._mean))

    def scores(self, zones: Ints, own: Floats, lags: Floats) -> Floats:
        """G less its expectation. It is 0 in a run that deals the zone all that there is."""
        total = self._total(own)
        surplus = self._surplus(self.weight[zones, None], own, lags)
        surplus *= 1 / np.where(total > 0, total, np.inf)
        return surplus

    @cached_property
    def _spread(self) -> Floats:
        """The variance of the values that a zone's sum is drawn from."""
        deviations, n = self.around.deviations, len(self.weight)
        if self.star:
            return np.full(n, np.mean(deviations**2))
        spread = (np.sum(deviations**2) - deviations**2) / (n - 1) - (deviations / (n - 1)) ** 2
        # Taking out the one zone that holds nearly all the variance would leave only rounding.
        farthest = int(np.abs(deviations).argmax())
        others = np.delete(self.around.values, farthest)
        spread[farthest] = np.var(others - others[0])
        return np.asarray(spread)

    @cached_property
    def moments(self) -> Moments:
        around, m = self.around, len(self.weight) - (not self.star)
        squares = m * (around.squares + self.star)
        of_sum = self._spread * _unless_rounding(squares - self.weight**2, squares) / (m - 1)
        surplus = self._surplus(self.weight, around.deviations, around.lag)
        z = _over(surplus, np.sqrt(of_sum))
        if not self.is_share:
            blank = np.full_like(z, np.nan)
            return Moments(blank, blank, blank, z)
        total = self._total(around.deviations)
        index = _unless_rounding(self.origin + _over(surplus, total), self.origin)
        return Moments(np.where(total > 0, index, np.nan), self.origin, _over(of_sum, total**2), z)


LocalIndex: TypeAlias = LocalMoran | LocalG


def _unless_rounding(amount: Floats, scale: Floats) -> Floats:
    return np.where(amount > ROUNDING * scale, amount, 0.0)


def _over(top: Floats, bottom: Floats) -> Floats:
    return np.asarray(top / np.where(bottom > 0, bottom, np.nan))
