"""The mode and the fuzzy mode: the weight on each place, or within a radius of it (Levine 2002,
chapter 6)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import Metric, MetricSpace
from pinstat.stats.groups import Places
from pinstat.stats.network import paths
from pinstat.stats.network.streets import Network, NetworkLocations
from pinstat.stats.search.kdtree import KDTree, mass_in_circles


@dataclass(frozen=True, eq=False)
class FixedPointWeights:
    """Weights as whole numbers of a small step, so that their sums are the same in any order."""

    steps: Ints
    per_unit: float

    @classmethod
    def of(cls, weight: Floats) -> Self:
        """The step is a power of ten, so that 0.1 + 0.2 ties with 0.3. Sums fit a float exactly."""
        whole = (weight == np.round(weight)).all() and weight.sum() < 1e15
        per_unit = 1.0 if whole else 10.0 ** min(math.floor(15 - math.log10(weight.sum())), 300)
        return cls(np.round(weight * per_unit).astype(np.int64), per_unit)

    def sum_by_place(self, places: Places) -> Ints:
        """The steps of the points, summed to their places."""
        return np.bincount(places.of_point, self.steps).astype(np.int64)


def fuzzy_counts(
    space: MetricSpace,
    metric: Metric,
    places: Places,
    radius: float,
    progress: Progress,
    threads: int = 1,
) -> Floats:
    """For each place, the weight at d ≤ radius, its own included."""
    tree = KDTree.of(space, metric, places.u, places.v, progress.part(0, 0.2))
    mass, counts = FixedPointWeights.of(places.weight), np.empty(len(places))
    # In the tree's order, each search goes through the nodes that the last one left in the cache.
    u, v = places.u[tree.order], places.v[tree.order]
    counting = progress.part(0.2, 1)
    counts[tree.order] = mass_in_circles(tree, mass.steps, u, v, radius, threads, counting)
    return counts / mass.per_unit


def fuzzy_counts_on_streets(
    network: Network,
    locations: NetworkLocations,
    weight: Floats,
    radius: float,
    progress: Progress,
    threads: int = 1,
) -> Floats:
    """For each location, the weight at most `radius` away along the streets, its own included."""
    mass, radii = FixedPointWeights.of(weight), np.array([radius])
    steps = mass.steps.astype(np.float64)
    within = paths.mass_within(network, locations, locations, radii, threads, progress, steps)
    return within[:, 0] / mass.per_unit


def rank_order(counts: Floats) -> Ints:
    """Places from the highest count down. Among equals they stay by x and then y."""
    return np.argsort(-counts, kind="stable")
