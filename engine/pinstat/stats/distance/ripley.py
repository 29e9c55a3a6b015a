"""Ripley's K: the area that the neighbours within t of a point would fill at the mean density."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self, TypeAlias

import numpy as np
from numpy.random import Generator

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.compute.threads import map_blocks
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance.edge_correction import CircularBorder, PolygonBorder, RectangularBorder
from pinstat.stats.distance.pair_counts import PairCounter
from pinstat.stats.distance.sampling import PointModel
from pinstat.stats.groups import Places
from pinstat.stats.network.pair_counts import pair_counts
from pinstat.stats.network.paths import mass_within, pair_sums
from pinstat.stats.network.streets import Network, NetworkLocations
from pinstat.stats.search.metric import DistanceMetric

KCorrection: TypeAlias = Literal["none", "rectangular", "circular", "isotropic"]
_AssumedBorder: TypeAlias = RectangularBorder | CircularBorder

_CELLS_AT_ONCE = 100_000
_MOST_BLOCKS = 2048
_CENTERS = 5_000
_LEAST_TARGETS, _MOST_TARGETS = 5_000, 200_000
_WANTED_PAIRS, _LEAST_PAIRS = 20_000, 100
_POINTS_TOGETHER, _MOST_TOGETHER = 4_000_000, 256
_COUNTS_AT_ONCE = 5_000_000


def even_radii(largest: float, bins: int) -> Floats:
    return largest * np.arange(1, bins + 1) / bins


def critical_values(count: int, area: float) -> tuple[float, float]:
    """What max |L| passes in about 5% and 1% of random patterns, with the isotropic correction."""
    return 1.42 * math.sqrt(area) / count, 1.68 * math.sqrt(area) / count


@dataclass(frozen=True, eq=False)
class KEstimator:
    """The estimator of K in a study area, with an edge correction (Ripley 1976)."""

    area: StudyArea
    metric: Metric
    radii: Floats
    """As `even_radii` gives them."""
    correction: KCorrection = "none"
    border: _AssumedBorder | None = None
    """The shape that the rectangular or circular correction assumes; else each pattern's own."""
    model: PointModel | None = None
    """Where random points fall, if not evenly over the area or along the network."""

    def k(
        self,
        u: Floats,
        v: Floats,
        progress: Progress,
        weight: Floats | None = None,
        threads: int = 1,
    ) -> Floats:
        # In shares of the largest, so that no product overflows.
        weight = np.ones(len(u)) if weight is None else weight / weight.max()
        return self._k(u, v, weight, threads, progress)

    def _k(self, u: Floats, v: Floats, weight: Floats, threads: int, progress: Progress) -> Floats:
        places = Places.of(u, v, weight)
        coincident = places.weight**2 - np.bincount(places.of_point, weight**2)
        border = self._assumed_border(u, v)
        pairs = self._sums(places, None, coincident, border, threads, progress)
        return np.asarray(pairs * self.area.size / places.weight.sum() ** 2)

    def cross(
        self, u1: Floats, v1: Floats, u2: Floats, v2: Floats, progress: Progress, threads: int = 1
    ) -> Floats:
        """K₁₂ = A/(N₁N₂) · Σ e·[d ≤ t], with the circles centred on the first set."""
        centers, targets = Places.of(u1, v1), Places.of(u2, v2)
        border = self._assumed_border(np.append(u1, u2), np.append(v1, v2))
        pairs = self._sums(centers, targets, np.zeros(len(centers)), border, threads, progress)
        return pairs * self.area.size / (len(u1) * len(u2))

    def local_counts(
        self, u: Floats, v: Floats, weight: Floats, threads: int, progress: Progress
    ) -> tuple[Floats, Floats]:
        """The weight of the others within each radius of each point, and its mean correction."""
        places = Places.of(u, v, weight)
        coincident = (places.weight[places.of_point] - weight)[:, None]

        def within(isotropic: bool) -> Floats:
            pairs, rows = self._pairs(places, None, isotropic), np.empty(len(places), np.int64)
            rows[pairs.order] = np.arange(len(places))
            blocks = map_blocks(
                lambda start, stop: pairs.per_center(start, stop, progress),
                *(len(places), self._rows_at_once, threads, progress),
            )
            return np.asarray(np.vstack(blocks).cumsum(axis=1)[rows[places.of_point]] + coincident)

        count = within(isotropic=False)
        if border := self._assumed_border(u, v):
            return count, self._logarithmic_weights(border, u, v)
        ones = np.ones_like(count)
        if self.correction == "none":
            return count, ones
        return count, np.divide(within(isotropic=True), count, out=ones, where=count > 0)

    def neighbor_sums(self, u: Floats, v: Floats, threads: int, progress: Progress) -> Floats:
        """Two rows: over the points, the sum of how many others lie within each radius, and the
        sum of its square. No correction applies."""
        places = Places.of(u, v)
        pairs = self._pairs(places, None, isotropic=False)

        def block(start: int, stop: int) -> Floats:
            coincident = places.weight[pairs.order[start:stop]]
            within = pairs.per_center(start, stop, progress).cumsum(axis=1)
            others = within + (coincident[:, None] - 1)
            return np.array([coincident @ others, coincident @ others**2])

        blocks = map_blocks(block, len(places), self._rows_at_once, threads, progress)
        return np.asarray(np.sum(blocks, axis=0))

    def sample(self, random: Generator, count: int) -> tuple[Floats, Floats]:
        """Random points, by the null model."""
        return (self.model or self.area).sample(random, count)

    def simulate_csr(self, count: int, random: Generator, progress: Progress) -> Floats:
        """K of one random pattern. Like the observed one, it places the assumed border itself."""
        own = replace(self, border=None) if self.border else self
        return own.k(*self.sample(random, count), progress)

    def permute_weights(
        self, u: Floats, v: Floats, weight: Floats, random: Generator, progress: Progress
    ) -> Floats:
        """K with the weights permuted among the same places."""
        return self.k(u, v, progress, random.permutation(weight))

    @property
    def expected(self) -> Floats:
        """K of random points: the area within t, which indirect distance makes a diamond."""
        return (math.pi if self.metric is Metric.DIRECT else 2) * self.radii**2

    def l(self, k: Floats) -> Floats:  # noqa: E743 (the function's name in every book)
        """√(K/π) − t for direct distance; for each metric, 0 where K is as `expected`."""
        return np.asarray(self.radii * (np.sqrt(k / self.expected) - 1))

    @cached_property
    def _sides(self) -> Floats:
        return PolygonBorder(self.area.shape).sides

    @property
    def _rows_at_once(self) -> int:
        return max(1, _CELLS_AT_ONCE // max(len(self.radii), 100))

    def _assumed_border(self, u: Floats, v: Floats) -> _AssumedBorder | None:
        if self.correction not in ("rectangular", "circular"):
            return None
        shape = RectangularBorder if self.correction == "rectangular" else CircularBorder
        return self.border or shape.for_points(self.area, u, v)

    def _logarithmic_weights(self, border: _AssumedBorder, u: Floats, v: Floats) -> Floats:
        """ln k + 1, where k is 1 over the share of each search circle inside, and at most 4."""
        share = border.share_inside(*self.area.plane.project(u, v), self.radii)
        return 1 - np.log(np.maximum(share, 0.25))

    def _pairs(self, centers: Places, targets: Places | None, isotropic: bool) -> PairCounter:
        plane = self.area.plane
        metric = DistanceMetric.for_points(plane.space, self.metric, centers.u, centers.v)
        pairs = PairCounter(metric, self.radii, centers, targets)
        if isotropic:
            flat = plane.project(centers.u, centers.v)
            if self.area.is_rectangle:
                flat = RectangularBorder(self.area.shape.bounds).clip(*flat)
            pairs.set_border(self._sides, *flat, rectangular=self.area.is_rectangle)
        return pairs

    def _sums(
        self,
        centers: Places,
        targets: Places | None,
        coincident: Floats,
        border: _AssumedBorder | None,
        threads: int,
        progress: Progress,
    ) -> Floats:
        """Σ w·w·e within each radius. `coincident` is Σ w·w of the pairs at distance 0."""
        pairs = self._pairs(centers, targets, self.correction == "isotropic")

        def block(start: int, stop: int) -> Floats:
            rows = pairs.order[start:stop]
            if border is None:
                within = pairs.total(start, stop, progress).cumsum()
                return np.asarray(within + coincident[rows].sum())
            within = pairs.per_center(start, stop, progress).cumsum(axis=1)
            within *= centers.weight[rows, None]
            weights = self._logarithmic_weights(border, centers.u[rows], centers.v[rows])
            return np.asarray(((within + coincident[rows, None]) * weights).sum(axis=0))

        size = self._rows_at_once if border else max(500, len(centers) // _MOST_BLOCKS)
        return np.asarray(np.sum(map_blocks(block, len(centers), size, threads, progress), axis=0))


@dataclass(frozen=True, eq=False, kw_only=True)
class NetworkKEstimator(KEstimator):
    """K along streets, where no formula gives its expectation. Points are snapped to the streets.
    Random ones meet the same edge, so it needs no correction."""

    network: Network
    in_reach: Floats
    """The chance that two random points on the streets are within each radius."""

    @classmethod
    def for_network(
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

    def _k(self, u: Floats, v: Floats, weight: Floats, threads: int, progress: Progress) -> Floats:
        return self._k_at(self._snap(u, v, threads, progress), weight, threads, progress)

    def cross(
        self, u1: Floats, v1: Floats, u2: Floats, v2: Floats, progress: Progress, threads: int = 1
    ) -> Floats:
        one, other = (self._snap(*uv, threads, progress) for uv in ((u1, v1), (u2, v2)))
        pairs = pair_sums(self.network, one, other, self.radii, threads, progress)
        return pairs * self.area.size / (len(one) * len(other))

    def local_counts(
        self, u: Floats, v: Floats, weight: Floats, threads: int, progress: Progress
    ) -> tuple[Floats, Floats]:
        places = self._snap(u, v, threads, progress)
        mass = mass_within(self.network, places, places, self.radii, threads, progress, weight)
        return mass - weight[:, None], np.ones_like(mass)

    def neighbor_sums(self, u: Floats, v: Floats, threads: int, progress: Progress) -> Floats:
        locations, sums = self._snap(u, v, threads, progress), np.zeros((2, len(self.radii)))
        # Sorted, so that coincident points stay together and share their search.
        locations = locations[np.lexsort((locations.offset, locations.edge))]
        size = max(1, _COUNTS_AT_ONCE // len(self.radii))
        for start in range(0, len(locations), size):
            centers = locations[start : start + size]
            step = progress.part(start / len(locations), (start + len(centers)) / len(locations))
            others = mass_within(self.network, centers, locations, self.radii, threads, step) - 1
            sums += [others.sum(axis=0), np.square(others).sum(axis=0)]
        return sums

    def sample(self, random: Generator, count: int) -> tuple[Floats, Floats]:
        locations = self._sample_locations(random, count, Progress())
        return locations.u, locations.v

    def simulate_csr(self, count: int, random: Generator, progress: Progress) -> Floats:
        locations = self._sample_locations(random, count, progress)
        return self._k_at(locations, np.ones(count), 1, progress)

    def runs_at_once(self, count: int) -> int:
        """How many runs of so many points can share their searches."""
        return min(_MOST_TOGETHER, _POINTS_TOGETHER // max(count, len(self.network.edges) // 4))

    def simulate_csr_batch(
        self, count: int, randoms: Sequence[Generator], threads: int, progress: Progress
    ) -> Floats:
        """A row of `simulate_csr` for each stream."""
        patterns = []
        for random in randoms:
            progress.check()
            patterns.append(self._sample_locations(random, count, progress))
        reach, bins = self.radii[-1], len(self.radii)
        pairs = pair_counts(self.network, patterns, reach, bins, threads, progress)
        return np.asarray(2 * pairs * (self.area.size / count**2))

    def permute_weights_batch(
        self,
        u: Floats,
        v: Floats,
        weight: Floats,
        randoms: Sequence[Generator],
        threads: int,
        progress: Progress,
    ) -> Floats:
        """A row of `permute_weights` for each stream."""
        weight = weight / weight.max()
        permuted = np.column_stack([random.permutation(weight) for random in randoms])
        return self.products(u, v, permuted, permuted, threads, progress) / float(weight.sum()) ** 2

    def products(
        self, u: Floats, v: Floats, own: Floats, theirs: Floats, threads: int, progress: Progress
    ) -> Floats:
        """A·Σᵢ Σⱼ≠ᵢ ownᵢ·theirsⱼ·[d ≤ t], as a row for each column of the two."""
        locations = self._snap(u, v, threads, progress)
        pairs = pair_sums(self.network, locations, None, self.radii, threads, progress, own, theirs)
        return np.maximum(pairs.T, 0) * self.area.size

    @property
    def expected(self) -> Floats:
        return self.area.size * self.in_reach

    def _sample_locations(
        self, random: Generator, count: int, progress: Progress
    ) -> NetworkLocations:
        if self.model is None:
            return self.network.sample(random, count)
        return self.model.sample_on(self.network, random, count, progress.silent())

    def _snap(self, u: Floats, v: Floats, threads: int, progress: Progress) -> NetworkLocations:
        return self.network.snap(u, v, progress.silent(), threads)

    def _k_at(
        self, at: NetworkLocations, weight: Floats, threads: int, progress: Progress
    ) -> Floats:
        pairs = pair_sums(self.network, at, None, self.radii, threads, progress, weight)
        return np.asarray(np.maximum(pairs, 0) * self.area.size / weight.sum() ** 2)
