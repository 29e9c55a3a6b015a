"""Ripley's K: the area that the neighbours within t of a point would fill at the mean density."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.compute.threads import map_blocks
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance.borders import Box, Circle, Outline
from pinstat.stats.distance.pairs import Pairs
from pinstat.stats.groups import Places
from pinstat.stats.search.metric import DistanceMetric

KCorrection: TypeAlias = Literal["none", "rectangular", "circular", "isotropic"]

_CELLS_AT_ONCE = 100_000
_MOST_BLOCKS = 2048


def even_radii(largest: float, bins: int) -> Floats:
    return largest * np.arange(1, bins + 1) / bins


def limits_of_maximum(count: int, area: float) -> tuple[float, float]:
    """What max |L| passes in about 5% and 1% of random patterns, with the isotropic correction."""
    return 1.42 * math.sqrt(area) / count, 1.68 * math.sqrt(area) / count


@dataclass(frozen=True, eq=False)
class KEstimator:
    """K(t) = A/(Σw)² · Σᵢ Σⱼ≠ᵢ wᵢ·wⱼ·eᵢⱼ·[dᵢⱼ ≤ t], with e the edge correction (Ripley 1976)."""

    area: StudyArea
    metric: Metric
    radii: Floats
    """As `even_radii` gives them."""
    correction: KCorrection = "none"
    border: Box | Circle | None = None
    """The shape that the rectangular or circular correction assumes; else each pattern's own."""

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
        places = Places.of(u, v, weight)
        piled = places.weight**2 - np.bincount(places.of_point, weight**2)
        border = self._assumed(u, v)
        pairs = self._sums(places, None, piled, border, threads, progress)
        return np.asarray(pairs * self.area.size / places.weight.sum() ** 2)

    def cross(
        self, u1: Floats, v1: Floats, u2: Floats, v2: Floats, progress: Progress, threads: int = 1
    ) -> Floats:
        """K₁₂ = A/(N₁N₂) · Σ e·[d ≤ t], with the circles centred on the first set."""
        centers, targets = Places.of(u1, v1), Places.of(u2, v2)
        border = self._assumed(np.append(u1, u2), np.append(v1, v2))
        pairs = self._sums(centers, targets, np.zeros(len(centers)), border, threads, progress)
        return pairs * self.area.size / (len(u1) * len(u2))

    def about_each(
        self, u: Floats, v: Floats, weight: Floats, threads: int, progress: Progress
    ) -> tuple[Floats, Floats]:
        """The weight of the others within each radius of each point, and its mean correction."""
        places = Places.of(u, v, weight)
        company = (places.weight[places.of_point] - weight)[:, None]

        def within(isotropic: bool) -> Floats:
            pairs, rows = self._pairs(places, None, isotropic), np.empty(len(places), np.int64)
            rows[pairs.order] = np.arange(len(places))
            blocks = map_blocks(
                lambda start, stop: pairs.each(start, stop, progress),
                *(len(places), self._rows_at_once, threads, progress),
            )
            return np.asarray(np.vstack(blocks).cumsum(axis=1)[rows[places.of_point]] + company)

        count = within(isotropic=False)
        if border := self._assumed(u, v):
            return count, self._tempered(border, u, v)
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
            piled = places.weight[pairs.order[start:stop]]
            others = pairs.each(start, stop, progress).cumsum(axis=1) + (piled[:, None] - 1)
            return np.array([piled @ others, piled @ others**2])

        blocks = map_blocks(block, len(places), self._rows_at_once, threads, progress)
        return np.asarray(np.sum(blocks, axis=0))

    def sample(self, random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Completely random points."""
        return self.area.sample(random, count)

    def by_chance(self, count: int, random: np.random.Generator, progress: Progress) -> Floats:
        """K of one random pattern. Like the observed one, it places the assumed border itself."""
        own = replace(self, border=None) if self.border else self
        return own.k(*self.sample(random, count), progress)

    def by_permutation(
        self, u: Floats, v: Floats, weight: Floats, random: np.random.Generator, progress: Progress
    ) -> Floats:
        """K with the weights dealt out anew among the same places."""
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
        return Outline(self.area.shape).sides

    @property
    def _rows_at_once(self) -> int:
        return max(1, _CELLS_AT_ONCE // max(len(self.radii), 100))

    def _assumed(self, u: Floats, v: Floats) -> Box | Circle | None:
        if self.correction not in ("rectangular", "circular"):
            return None
        shape = Box if self.correction == "rectangular" else Circle
        return self.border or shape.assumed(self.area, u, v)

    def _tempered(self, border: Box | Circle, u: Floats, v: Floats) -> Floats:
        """ln k + 1, where k is 1 over the share of each search circle inside, and at most 4."""
        share = border.share(*self.area.plane.project(u, v), self.radii)
        return 1 - np.log(np.maximum(share, 0.25))

    def _pairs(self, centers: Places, targets: Places | None, isotropic: bool) -> Pairs:
        plane = self.area.plane
        metric = DistanceMetric.for_points(plane.space, self.metric, centers.u, centers.v)
        pairs = Pairs(metric, self.radii, centers, targets)
        if isotropic:
            flat = plane.project(centers.u, centers.v)
            flat = Box(self.area.shape.bounds).onto(*flat) if self.area.is_rectangle else flat
            pairs.weigh_by(self._sides, *flat, boxed=self.area.is_rectangle)
        return pairs

    def _sums(
        self,
        centers: Places,
        targets: Places | None,
        piled: Floats,
        border: Box | Circle | None,
        threads: int,
        progress: Progress,
    ) -> Floats:
        """Σ w·w·e within each radius. `piled` is Σ w·w of the pairs on each centre's own spot."""
        pairs = self._pairs(centers, targets, self.correction == "isotropic")

        def block(start: int, stop: int) -> Floats:
            rows = pairs.order[start:stop]
            if border is None:
                return np.asarray(pairs.total(start, stop, progress).cumsum() + piled[rows].sum())
            within = pairs.each(start, stop, progress).cumsum(axis=1) * centers.weight[rows, None]
            weights = self._tempered(border, centers.u[rows], centers.v[rows])
            return np.asarray(((within + piled[rows, None]) * weights).sum(axis=0))

        size = self._rows_at_once if border else max(500, len(centers) // _MOST_BLOCKS)
        return np.asarray(np.sum(map_blocks(block, len(centers), size, threads, progress), axis=0))
