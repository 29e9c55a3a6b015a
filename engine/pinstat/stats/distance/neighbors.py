"""Distances to the nearest neighbours, and what chance expects of them."""

import math
from dataclasses import dataclass

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.ground import Metric
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance.borders import Correction, border_for
from pinstat.stats.search.ruler import Ruler
from pinstat.stats.search.tree import Tree


def expected_distance(count: int, area: float, orders: int) -> Floats:
    """The mean distance to the K-th neighbour among random points, for K = 1 to `orders`.

    It is K·(2K)! / ((2^K·K!)²·√(N/A)) (Thompson 1956), each term a multiple of the one before.
    """
    steps = 1 + 0.5 / np.arange(1, orders)
    return np.cumprod(np.append(0.5 * math.sqrt(area / count), steps))


def standard_error(count: int, area: float) -> float:
    """Of the mean nearest neighbour distance among random points (Clark and Evans 1954)."""
    return 0.26136 * math.sqrt(area) / count


def dispersed_distance(count: int, area: float) -> float:
    """The spacing of a triangular lattice, which spreads points as far as they can be."""
    return math.sqrt(2 * area / count) / math.pow(3, 0.25)


def expected_linear_distance(count: int, length: float, orders: int) -> Floats:
    """0.5·L/(N − K). Past the first order it is a yardstick, and no true expectation."""
    return 0.5 * length / (count - np.arange(1, orders + 1))


@dataclass(frozen=True, eq=False)
class Neighbors:
    nearest: Floats
    """Each point's distance to its nearest neighbour."""
    means: Floats
    """The mean distance to the neighbour of each order."""


@dataclass(frozen=True)
class NeighborSearch:
    area: StudyArea
    metric: Metric
    orders: int
    correction: Correction = "none"

    def among(self, u: Floats, v: Floats, threads: int, progress: Progress) -> Neighbors:
        """With a correction, no distance is longer than that from its point to the border."""
        plane, border = self.area.plane, border_for(self.correction, self.area, u, v)
        nearest = np.empty(len(u))

        def add_up(rows: Ints, distances: Floats) -> Floats:
            if border is not None:
                edge = border.distance(*plane.flatten(u[rows], v[rows]), distances[:, -1].max())
                distances = np.minimum(distances, edge[:, None])
            nearest[rows] = distances[:, 0]
            return np.asarray(distances.sum(axis=0))

        tree = Tree(Ruler.among(plane.ground, self.metric, u, v), u, v, progress.part(0, 0.2))
        sums = tree.neighbors(self.orders, add_up, threads, progress.part(0.2, 1))
        return Neighbors(nearest, np.sum(sums, axis=0) / len(u))

    def by_chance(self, count: int, random: np.random.Generator, progress: Progress) -> Floats:
        """The mean distances of one random pattern."""
        return self.among(*self.area.sample(random, count), 1, progress).means

    def ratios_by_chance(
        self, pooled: Floats, first: int, random: np.random.Generator, progress: Progress
    ) -> tuple[float, float]:
        """The mean distance among `first` points over that among the rest: of random points, and
        of the pooled points (a row of u and a row of v) dealt out at random."""
        count = pooled.shape[1]
        ratios = []
        for u, v in (self.area.sample(random, count), pooled[:, random.permutation(count)]):
            one, other = (
                float(self.among(u[part], v[part], 1, progress).means[0])
                for part in (slice(first), slice(first, None))
            )
            ratios.append(one / other if other else math.inf)
        return ratios[0], ratios[1]
