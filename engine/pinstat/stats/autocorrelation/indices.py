"""Moran's I, Geary's C and the Getis-Ord G, with their moments and permutation tests.

Each is a multiple of Σ wᵢⱼbᵢⱼ / (a divisor), where b pairs the values: zᵢzⱼ and (zᵢ − zⱼ)² of the
deviations from the mean, and xᵢxⱼ of the values themselves.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np
from numpy.random import Generator

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.compute.threads import map_blocks
from pinstat.stats.autocorrelation.weights import Weights, WeightSums
from pinstat.stats.significance import Envelope

Kind: TypeAlias = Literal["moran", "geary", "getis-ord"]
Streams: TypeAlias = Sequence[Generator]
_ROUNDING = 1e-12
_VALUES_AT_ONCE = 12_000_000


@dataclass(frozen=True, eq=False)
class GlobalIndex:
    """I (Moran 1950), C (Geary 1954) or G (Getis and Ord 1992) of one variable."""

    kind: Kind
    values: Floats
    """Not all alike."""

    @cached_property
    def _spread(self) -> float:
        return float(np.ptp(self.values))

    @cached_property
    def deviations(self) -> Floats:
        """In a unit that keeps their fourth powers in range. No index depends on the unit."""
        scaled = (self.values - self.values.min()) / self._spread
        return np.asarray(scaled - scaled.mean())

    @cached_property
    def terms(self) -> Floats:
        """What is paired, and permuted."""
        return self.values / self._spread if self.kind == "getis-ord" else self.deviations

    @cached_property
    def divisor(self) -> float:
        """0 where G is undefined: when the products of all pairs add up to nothing."""
        n, terms = len(self.values), self.terms
        if self.kind == "getis-ord":
            products = terms[1:] * np.cumsum(terms[:-1])
            total = float(products.sum())
            return 2 * total if abs(total) > _ROUNDING * np.abs(products).sum() else 0.0
        squares = float(np.square(terms).sum())
        return squares / n if self.kind == "moran" else 2 * squares / (n - 1)

    @cached_property
    def kurtosis(self) -> float:
        return float(np.mean(self.deviations**4) / np.mean(self.deviations**2) ** 2)

    def of(self, paired: Floats | float, s0: Floats | float) -> Floats:
        """The index, from Σ wᵢⱼbᵢⱼ and Σ wᵢⱼ. NaN without any pair."""
        s0 = np.where(np.greater(s0, 0), s0, np.nan)
        return np.asarray(paired / (self.divisor * (s0 / s0 if self.kind == "getis-ord" else s0)))

    def expected(self, s0: Floats | float) -> Floats:
        n, s0 = len(self.values), np.where(np.greater(s0, 0), s0, np.nan)
        if self.kind == "getis-ord":
            return s0 / (n * (n - 1))
        return np.where(np.isnan(s0), np.nan, -1 / (n - 1) if self.kind == "moran" else 1.0)

    def standard_error(self, sums: WeightSums, normal: bool = False) -> float:
        """Under randomisation or, for I and C, normality. 0 if no permutation changes the index.

        This equals Cliff and Ord's and Getis and Ord's formulas, without their cancelling terms.
        Both w and b split into a constant, the effects of their rows, and a rest, and only like
        parts vary together.
        """
        n, z = len(self.values), self.deviations
        w_rows = _squares_about_mean((sums.rows + sums.columns) / 2)
        w_rest = _rest(sums.s1 / 2, sums.s0, w_rows, n)
        m2 = float(np.square(z).sum())
        if normal:
            m4 = 3 * (n - 1) / (n + 1) * m2**2 / n
            b_rows = m4 - m2**2 / n
        else:
            m4, b_rows = float(np.sum(z**4)), _squares_about_mean(z**2)
        b_rest = _rest(m2**2 - m4, m2, b_rows, n)
        if self.kind == "geary":
            b_rows, b_rest = n**2 * b_rows, 4 * b_rest
        elif self.kind == "getis-ord":
            b_rows = _squares_about_mean((n - 2) * self.terms.mean() * z - z**2)
        variance = 4 * w_rows * b_rows / ((n - 2) ** 2 * (n - 1))
        variance += 2 * w_rest * b_rest / (n * (n - 3))
        return abs(float(self.of(math.sqrt(variance), sums.s0)))

    def statistic(
        self, weights: Weights, sums: WeightSums, threads: int, progress: Progress
    ) -> float:
        return float(self._each(self.terms[:, None], weights, sums, threads, progress)[0])

    def simulate(
        self, weights: Weights, sums: WeightSums, streams: Streams, threads: int, progress: Progress
    ) -> Floats:
        """The index after each stream's permutation."""
        columns = permute(self.terms, streams, threads, progress.part(0, 0.1))
        return self._each(columns, weights, sums, threads, progress.part(0.1, 1))

    def _each(
        self, columns: Floats, weights: Weights, sums: WeightSums, threads: int, progress: Progress
    ) -> Floats:
        paired = weights.cross_products(columns, threads, progress)
        if self.kind == "geary":
            squares = np.einsum("i,ir,ir->r", sums.rows + sums.columns, columns, columns)
            paired = np.maximum(squares - 2 * paired, 0)
        return self.of(paired, sums.s0)


def _squares_about_mean(rows: Floats) -> float:
    squares = float(np.square(rows - rows.mean()).sum())
    return squares if squares > _ROUNDING**2 * np.square(rows).sum() else 0.0


def _rest(squares: float, total: float, rows: float, n: int) -> float:
    """Of a symmetric table's sum of squares: what its mean and its rows' effects leave."""
    rest = squares - total**2 / (n * (n - 1)) - 2 * rows / (n - 2)
    return rest if rest > _ROUNDING * squares else 0.0


def permutation_p(observed: Floats | float, simulated: Floats) -> Floats:
    """The two-sided pseudo p. Runs that differ by rounding alone tie, even at an index of 0."""
    excess = simulated - observed
    rounding = _ROUNDING * np.maximum(np.abs(observed), np.abs(simulated).max(axis=0))
    excess = np.where(np.abs(excess) <= rounding, 0.0, excess)
    return Envelope(excess).p(np.multiply(observed, 0.0))


def runs_at_once(count: int) -> int:
    """How many permutations of `count` zones to hold together."""
    return min(max(_VALUES_AT_ONCE // count, 1), 2_000)


def permute(values: Floats, streams: Streams, threads: int, progress: Progress) -> Floats:
    """The values in random order: a row for each zone, and a column for each stream."""
    columns = np.empty((len(values), len(streams)))

    def fill(start: int, stop: int) -> None:
        columns[:, start:stop] = np.array([s.permutation(values) for s in streams[start:stop]]).T

    map_blocks(fill, len(streams), 16, threads, progress)
    return columns
