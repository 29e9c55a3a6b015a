"""Nearest neighbour hierarchical clustering (Levine 2002, chapter 6)."""

from dataclasses import dataclass

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.ground import Ground, Metric
from pinstat.stats.distance.neighbors import expected_distance, standard_error
from pinstat.stats.distribution.minimum_distance import minimum_distance
from pinstat.stats.groups import Groups, Places, leveled
from pinstat.stats.hotspots.gathering import Gathering

LEAST_CENTERS = 4
"""The fewest centres that make a cluster of a higher order."""
MOST_REFINEMENTS = 1000
_DEGREES_OF_FREEDOM = 120


def random_threshold(count: int, area: float, probability: float) -> float:
    """0.5·√(A/N) + t·0.26136/√(N²/A): the mean nearest neighbour distance of random points, plus
    t of its standard errors, t being Student's quantile. Never below zero."""
    from scipy.special import stdtrit

    t = float(stdtrit(_DEGREES_OF_FREEDOM, probability))
    return max(0.0, float(expected_distance(count, area, 1)[0]) + t * standard_error(count, area))


@dataclass(frozen=True, eq=False)
class Clustering:
    labels: Ints
    """The cluster of each point, counted from 0 as found, or -1."""
    clusters: Groups
    threshold: float
    settled: bool = True
    """False if refinement was stopped while points still moved."""


@dataclass(frozen=True, eq=False)
class Order:
    """One level of the hierarchy. Above the first, its points are the centres of the one below."""

    found: Clustering
    center_u: Floats
    center_v: Floats


@dataclass(frozen=True)
class Nnh:
    ground: Ground
    metric: Metric
    threshold: float
    min_points: int
    refine: bool = False

    def cluster(self, u: Floats, v: Floats, progress: Progress) -> Clustering:
        """The point with most neighbours at d < threshold and those are a cluster; and so on."""
        progress.check()
        # A pile on one address is one place with a count, so it costs no more than one point.
        places = Places.of(u, v)
        progress.update(0.1)
        labels, settled = np.full(len(places), -1), True
        if self.threshold > 0:
            gathering = Gathering(self.ground, self.metric, places, self.threshold)
            found = 0.5 if self.refine else 1.0
            labels = gathering.densest_first(self.min_points, progress.part(0.2, found))
            if self.refine:
                labels, settled = self._refined(places, gathering, labels, progress.part(found, 1))
        return Clustering(labels[places.of_point], places.grouped(labels), self.threshold, settled)

    def _refined(
        self, places: Places, gathering: Gathering, labels: Ints, progress: Progress
    ) -> tuple[Ints, bool]:
        """Give each point to its nearest centre and drop short clusters, until nothing moves."""
        for turn in range(MOST_REFINEMENTS):
            progress.update(1 - 0.85**turn)
            if labels.max() < 0:
                return labels, True
            centers = minimum_distance(self.ground, places.grouped(labels), progress.silent())
            nearest = gathering.nearest(*centers, progress)
            kept = np.bincount(nearest + 1, places.weight) >= self.min_points
            kept[0] = False
            moved = np.where(kept, np.cumsum(kept) - 1, -1)[nearest + 1]
            if np.array_equal(moved, labels):
                return labels, True
            labels = moved
        return labels, False

    def hierarchy(
        self, u: Floats, v: Floats, area: float, probability: float, progress: Progress
    ) -> list[Order]:
        """The first order, even if it is empty, and each higher one that has a cluster."""
        orders = [self._order(u, v, progress.part(0, 0.9))]
        while (count := len(orders[-1].center_u)) >= LEAST_CENTERS:
            threshold = random_threshold(count, area, probability)
            higher = Nnh(self.ground, self.metric, threshold, LEAST_CENTERS, self.refine)
            below = orders[-1]
            order = higher._order(leveled(below.center_u), below.center_v, progress.silent())
            if not len(order.found.clusters):
                break
            orders.append(order)
        return orders

    def _order(self, u: Floats, v: Floats, progress: Progress) -> Order:
        found = self.cluster(u, v, progress.part(0, 0.8))
        return Order(found, *minimum_distance(self.ground, found.clusters, progress.part(0.8, 1)))


def memberships(orders: list[Order]) -> list[Ints]:
    """For each order, the cluster that each original point ends up in, or -1."""
    labels = [orders[0].found.labels]
    for order in orders[1:]:
        labels.append(np.append(order.found.labels, -1)[labels[-1]])
    return labels
