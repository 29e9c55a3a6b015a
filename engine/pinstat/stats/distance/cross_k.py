"""Cross K of two types of points, and the null models of its tests (Dixon)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.random import Generator

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.space.study_area import Torus
from pinstat.stats.distance.processes import Process
from pinstat.stats.distance.ripley import KEstimator, NetworkKEstimator
from pinstat.stats.significance import MaximumDeviationTest, p_value

_NO_DEVIATION = 1e-6
"""Under so many standard deviations, curves differ by rounding alone."""
_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class CrossK:
    k11: Floats
    k22: Floats
    k12: Floats
    k21: Floats
    star: Floats

    @property
    def differences(self) -> Floats:
        """K₁₁ − K₂₂, K₁₁ − K* and K₂₂ − K*, which random labelling leaves near 0."""
        return np.array([self.k11 - self.k22, self.k11 - self.star, self.k22 - self.star])


@dataclass(frozen=True, eq=False)
class BivariatePattern:
    """Two types of points, each a row of u and a row of v."""

    estimator: KEstimator
    first: Floats
    second: Floats

    @classmethod
    def of(cls, estimator: KEstimator, first: Floats, second: Floats) -> Self:
        """Sorted, so that the order of rows cannot change a random labelling."""
        return cls(estimator, *(each.take(np.lexsort(each), axis=1) for each in (first, second)))

    def k(self, progress: Progress, threads: int = 1) -> CrossK:
        (u1, v1), (u2, v2), k = self.first, self.second, self.estimator.k
        pairs = np.cumsum([len(u1) ** 2 / 2, len(u2) ** 2 / 2, self._ways * len(u1) * len(u2)])
        one, two, _ = pairs / pairs[-1]
        k11 = k(u1, v1, progress.part(0, one), threads=threads)
        k22 = k(u2, v2, progress.part(one, two), threads=threads)
        return CrossK(k11, k22, *self._across(progress.part(two, 1), threads))

    @property
    def counting_noise(self) -> Floats:
        """The standard deviation of L* among many random pairs: half of what a first pair adds."""
        estimator = self.estimator
        one_pair = estimator.area.size / (self.first.shape[1] * self.second.shape[1])
        return np.asarray(estimator.radii * np.sqrt(one_pair / estimator.expected) / 2)

    @property
    def pair_steps(self) -> Floats:
        """The most that one uncorrected pair adds to K*, and to each of the three differences."""
        n1, n2 = self.first.shape[1], self.second.shape[1]
        steps = [1 / (n1 * n2), 2 / min(n1, n2) ** 2, 2 / n1**2, 2 / n2**2]
        return np.asarray(self.estimator.area.size * np.maximum(steps, steps[0]))

    @property
    def coincident_count(self) -> int:
        """The points of the second type that lie exactly on one of the first."""
        one, other = (u + 1j * v for u, v in (self.first, self.second))
        return int(np.isin(other, one).sum())

    def star(self, progress: Progress) -> Floats:
        return self._across(progress)[2]

    def moments(self, threads: int, progress: Progress) -> tuple[Floats, Floats]:
        """The means and deviations of the uncorrected `differences` under random labelling."""
        (u, v), estimator = np.hstack([self.first, self.second]), self.estimator
        sizes = self.first.shape[1], self.second.shape[1], estimator.area.size
        return _labelling_moments(*sizes, *estimator.neighbor_sums(u, v, threads, progress))

    def relabel(self, random: Generator, progress: Progress) -> Self:
        """Random labelling: the types permuted among the same places."""
        pooled = random.permutation(np.hstack([self.first, self.second]), axis=1)
        parts = np.hsplit(pooled, [self.first.shape[1]])
        return type(self)(self.estimator, *map(np.ascontiguousarray, parts))

    def shift(self, torus: Torus, random: Generator, progress: Progress) -> Self:
        """A toroidal shift: the second type moved as a whole."""
        return replace(self, second=np.array(torus.shift(self.second, random)))

    def simulate_models(
        self, models: Sequence[Process], random: Generator, progress: Progress
    ) -> Self:
        """Two independent patterns."""
        patterns = (np.array(m.simulate(self.estimator.area, random, progress)) for m in models)
        return type(self)(self.estimator, *patterns)

    @property
    def _ways(self) -> int:
        """Without a correction, K₂₁ is K₁₂."""
        return 1 if self.estimator.correction == "none" else 2

    def _across(self, progress: Progress, threads: int = 1) -> tuple[Floats, Floats, Floats]:
        (u1, v1), (u2, v2), cross = self.first, self.second, self.estimator.cross
        k12 = k21 = cross(u1, v1, u2, v2, progress.part(0, 1 / self._ways), threads=threads)
        if self._ways == 2:
            k21 = cross(u2, v2, u1, v1, progress.part(0.5, 1), threads=threads)
        return k12, k21, (len(u2) * k12 + len(u1) * k21) / (len(u1) + len(u2))


NullModel: TypeAlias = Callable[[Generator, Progress], BivariatePattern]
"""Draws two types that have nothing to do with each other."""


def joint_deviation_tests(
    observed: Floats, simulated: Floats, least: Floats
) -> list[MaximumDeviationTest]:
    """A studentised maximum for each row of `observed`, with its p among the runs' maxima over all
    the rows (Westfall and Young's max-T). The least p is so an exact test of all rows at once.

    A row's standard deviation is taken as at `least` so much, or a lone pair would decide it.
    """
    curves = np.concatenate([observed[None], simulated])
    z = (curves - curves.mean(axis=0)) / np.maximum(curves.std(axis=0, ddof=1), least[:, None])
    z[np.abs(z) < _NO_DEVIATION] = 0
    largest = np.abs(z[1:]).max(axis=(1, 2))
    return [
        MaximumDeviationTest(int(at), float(row[at]), p_value(abs(row[at]), largest))
        for row, at in zip(z[0], np.abs(z[0]).argmax(axis=1), strict=True)
    ]


def simulate_star(null: NullModel, random: Generator, progress: Progress) -> Floats:
    """A row of K*."""
    return null(random, progress).star(progress)[None]


def simulate_differences(null: NullModel, random: Generator, progress: Progress) -> Floats:
    """A row of K*, and one for each of the three differences."""
    found = null(random, progress).k(progress)
    return np.vstack([found.star, found.differences])


def simulate_network_differences(
    pair: BivariatePattern, randoms: Sequence[Generator], threads: int, progress: Progress
) -> Floats:
    """`simulate_differences` under random labelling for each stream, from one set of searches."""
    assert isinstance(pair.estimator, NetworkKEstimator)
    (u, v), n1, n2 = np.hstack([pair.first, pair.second]), pair.first.shape[1], pair.second.shape[1]
    first = np.zeros((len(u), len(randoms)))
    for run, random in enumerate(randoms):
        first[random.permutation(len(u))[:n1], run] = 1
    own, theirs = np.hstack([first, 1 - first, first]), np.hstack([first, 1 - first, 1 - first])
    sums = np.vsplit(pair.estimator.products(u, v, own, theirs, threads, progress), 3)
    across = sums[2] / (n1 * n2)
    found = CrossK(sums[0] / n1**2, sums[1] / n2**2, across, across, across)
    return np.stack([found.star, *found.differences], axis=1)


def _labelling_moments(
    n1: int, n2: int, area: float, total: Floats, squares: Floats
) -> tuple[Floats, Floats]:
    """The means and standard deviations of K₁₁ − K₂₂, K₁₁ − K* and K₂₂ − K* under random labelling,
    a row each, with no edge correction.

    At each radius, `total` and `squares` sum the points' numbers of neighbours of either type, and
    their squares. With x = 1 for the first type, each count of pairs is a constant, a multiple of Σ
    xᵢ·(point i's neighbours less their mean), and a rest that is uncorrelated with that sum. So
    those sums fix the mean and the variance exactly.
    """
    n = float(n1 + n2)
    spread = _beyond_rounding(squares - total**2 / n, squares)
    rest = _beyond_rounding(total - total**2 / (n * (n - 1)) - 2 * spread / (n - 2), total)
    of_sum = spread * (n1 * n2 / (n * (n - 1)))
    of_rest = rest * (2 * n1 * (n1 - 1) * n2 * (n2 - 1) / (n * (n - 1) * (n - 2) * (n - 3)))
    # For each K: its mean in shares of all pairs, and its multiples of the sum and of the rest.
    k11 = np.array([n1 * (n1 - 1), 2 * (n1 - 1) / (n - 2), 1]) / n1**2
    k22 = np.array([n2 * (n2 - 1), -2 * (n2 - 1) / (n - 2), 1]) / n2**2
    star = np.array([n1 * n2, (n2 - n1) / (n - 2), -1]) / (n1 * n2)
    mean, sums, rests = area * np.array([k11 - k22, k11 - star, k22 - star]).T[:, :, None]
    return mean * total / (n * (n - 1)), np.sqrt(sums**2 * of_sum + rests**2 * of_rest)


def _beyond_rounding(amount: Floats, scale: Floats) -> Floats:
    return np.where(amount > _ROUNDING * scale, amount, 0.0)
