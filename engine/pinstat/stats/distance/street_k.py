"""Ripley's K with distances along streets, where no formula says what chance would give."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance.ripley import KEstimator
from pinstat.stats.network.pair_counts import pair_counts
from pinstat.stats.network.paths import mass_within, pair_sums
from pinstat.stats.network.streets import Network, NetworkLocations

_CENTERS = 5_000
_LEAST_TARGETS, _MOST_TARGETS = 5_000, 200_000
_WANTED_PAIRS, _LEAST_PAIRS = 20_000, 100
_POINTS_TOGETHER, _MOST_TOGETHER = 4_000_000, 256
_COUNTS_AT_ONCE = 5_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class StreetK(KEstimator):
    """Points are snapped to the streets. Random ones meet the same edge, so it needs no weights."""

    network: Network
    in_reach: Floats
    """The chance that two random points on the streets are within each radius."""

    @classmethod
    def on(
        cls, network: Network, area: StudyArea, radii: Floats, threads: int, progress: Progress
    ) -> Self:
        # A fixed stream: what is expected belongs to the streets, and not to the user's seed.
        random, straight = np.random.default_rng(0), 2 * radii / network.length
        wanted = np.clip(_WANTED_PAIRS / (_CENTERS * straight[0]), _LEAST_TARGETS, _MOST_TARGETS)
        centers, targets = (network.sample(random, count) for count in (_CENTERS, int(wanted)))
        pairs = pair_sums(network, centers, targets, radii, threads, progress)
        # A radius that holds so few pairs is too short to reach a junction.
        in_reach = np.where(pairs < _LEAST_PAIRS, straight, pairs / (_CENTERS * len(targets)))
        return cls(area, Metric.NETWORK, radii, network=network, in_reach=in_reach)

    def k(
        self,
        u: Floats,
        v: Floats,
        progress: Progress,
        weight: Floats | None = None,
        threads: int = 1,
    ) -> Floats:
        return self._k(self._snapped(u, v, threads, progress), weight, threads, progress)

    def cross(
        self, u1: Floats, v1: Floats, u2: Floats, v2: Floats, progress: Progress, threads: int = 1
    ) -> Floats:
        one, other = (self._snapped(*uv, threads, progress) for uv in ((u1, v1), (u2, v2)))
        pairs = pair_sums(self.network, one, other, self.radii, threads, progress)
        return pairs * self.area.size / (len(one) * len(other))

    def about_each(
        self, u: Floats, v: Floats, weight: Floats, threads: int, progress: Progress
    ) -> tuple[Floats, Floats]:
        locations = self._snapped(u, v, threads, progress)
        mass = mass_within(
            self.network, locations, locations, self.radii, threads, progress, weight
        )
        return mass - weight[:, None], np.ones_like(mass)

    def neighbor_sums(self, u: Floats, v: Floats, threads: int, progress: Progress) -> Floats:
        locations, sums = self._snapped(u, v, threads, progress), np.zeros((2, len(self.radii)))
        # Sorted, so that the points of a pile stay together and share their search.
        locations = locations[np.lexsort((locations.offset, locations.edge))]
        size = max(1, _COUNTS_AT_ONCE // len(self.radii))
        for start in range(0, len(locations), size):
            centers = locations[start : start + size]
            step = progress.part(start / len(locations), (start + len(centers)) / len(locations))
            others = mass_within(self.network, centers, locations, self.radii, threads, step) - 1
            sums += [others.sum(axis=0), np.square(others).sum(axis=0)]
        return sums

    def sample(self, random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        locations = self.network.sample(random, count)
        return locations.u, locations.v

    def by_chance(self, count: int, random: np.random.Generator, progress: Progress) -> Floats:
        return self._k(self.network.sample(random, count), None, 1, progress)

    def together(self, count: int) -> int:
        """How many runs of so many points can share their searches."""
        return min(_MOST_TOGETHER, _POINTS_TOGETHER // max(count, len(self.network.edges) // 4))

    def many_by_chance(
        self, count: int, randoms: Sequence[np.random.Generator], threads: int, progress: Progress
    ) -> Floats:
        """A row of `by_chance` for each stream."""
        patterns = []
        for random in randoms:
            progress.check()
            patterns.append(self.network.sample(random, count))
        reach, bins = self.radii[-1], len(self.radii)
        pairs = pair_counts(self.network, patterns, reach, bins, threads, progress)
        return np.asarray(2 * pairs * (self.area.size / count**2))

    def many_by_permutation(
        self,
        u: Floats,
        v: Floats,
        weight: Floats,
        randoms: Sequence[np.random.Generator],
        threads: int,
        progress: Progress,
    ) -> Floats:
        """A row of `by_permutation` for each stream."""
        weight = weight / weight.max()
        dealt = np.column_stack([random.permutation(weight) for random in randoms])
        return self.products(u, v, dealt, dealt, threads, progress) / float(weight.sum()) ** 2

    def products(
        self, u: Floats, v: Floats, own: Floats, theirs: Floats, threads: int, progress: Progress
    ) -> Floats:
        """A·Σᵢ Σⱼ≠ᵢ ownᵢ·theirsⱼ·[d ≤ t], as a row for each column of the two."""
        locations = self._snapped(u, v, threads, progress)
        pairs = pair_sums(self.network, locations, None, self.radii, threads, progress, own, theirs)
        return np.maximum(pairs.T, 0) * self.area.size

    @property
    def expected(self) -> Floats:
        return self.area.size * self.in_reach

    def _snapped(self, u: Floats, v: Floats, threads: int, progress: Progress) -> NetworkLocations:
        return self.network.snap(u, v, progress.silent(), threads)

    def _k(
        self, locations: NetworkLocations, weight: Floats | None, threads: int, progress: Progress
    ) -> Floats:
        weight = np.ones(len(locations)) if weight is None else weight / weight.max()
        pairs = pair_sums(self.network, locations, None, self.radii, threads, progress, weight)
        return np.asarray(np.maximum(pairs, 0) * self.area.size / weight.sum() ** 2)
