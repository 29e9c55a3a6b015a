"""K-means about centres of minimum distance (Levine 2002, chapter 7)."""

import hashlib
import math
from dataclasses import dataclass

import numpy as np

from pinstat.arrays import Floats, Ints, Mask
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import Metric, MetricSpace, Plane
from pinstat.stats.distance.assignment import FEW_CENTERS, nearest_of_few, nearest_to_tree
from pinstat.stats.distribution.minimum_distance import minimum_distance
from pinstat.stats.groups import Groups, Places, equalize_ties
from pinstat.stats.hotspots.clusters import Partition
from pinstat.stats.search.kdtree import KDTree
from pinstat.stats.search.metric import DistanceMetric

GRIDS = (100, 200, 50, 400, 25, 800, 1600, 3200)
"""Cells each way, in the order that they are tried."""
MOST_ROUNDS = 1000


def separation(factor: float, area: float, count: int) -> float:
    """t·0.5·√(A/N): the least distance between seeds."""
    return factor * 0.5 * math.sqrt(area / count)


def squared_errors(space: MetricSpace, clusters: Groups) -> Floats:
    """Σ d² from each cluster's points to their mean."""
    u, v = clusters.center
    owner = clusters.owner
    return clusters.sum(space.distance(clusters.u, clusters.v, u[owner], v[owner]) ** 2)


@dataclass(frozen=True, eq=False)
class KMeansSeeds:
    """The first centres."""

    u: Floats
    v: Floats
    grid: int | None = None
    """The cells each way of the grid that gave them."""


@dataclass(frozen=True, eq=False)
class KMeansResult:
    partition: Partition
    """Its `old_labels` number the seeds."""
    center_u: Floats
    center_v: Floats
    rounds: int
    still_moving: int
    """How many points still moved in the last round."""

    def near_centers(self, space: MetricSpace, radius: float) -> Floats:
        """Each cluster's points within a direct distance of its centre."""
        groups = self.partition.clusters
        centers = self.center_u[groups.owner], self.center_v[groups.owner]
        near = space.distance(groups.u, groups.v, *centers) <= radius
        return groups.sum(near.astype(np.float64))


@dataclass(frozen=True)
class KMeans:
    plane: Plane
    metric: Metric
    threads: int = 1

    def seeds(
        self, u: Floats, v: Floats, wanted: int, apart: float, progress: Progress
    ) -> KMeansSeeds:
        """The centres of the fullest cells that lie at least `apart`, from the first grid that
        gives all that are wanted, or else the first that gives most."""
        east, north = self.plane.project(u, v)
        best = KMeansSeeds(np.empty(0), np.empty(0))
        for turn, side in enumerate(GRIDS):
            progress.update(turn / len(GRIDS))
            cells = Places.of(_cell_centers(east, side), _cell_centers(north, side))
            fullest = np.argsort(-cells.weight, kind="stable")
            centers = self.plane.unproject(cells.u[fullest], cells.v[fullest])
            chosen = self._separated_seeds(*centers, wanted, apart, progress)
            if len(chosen) > len(best.u):
                best = KMeansSeeds(centers[0][chosen], centers[1][chosen], side)
            if len(chosen) == wanted:
                break
        return best

    def _separated_seeds(
        self, u: Floats, v: Floats, wanted: int, apart: float, progress: Progress
    ) -> Ints:
        from scipy.spatial import KDTree

        metric = DistanceMetric.for_points(self.plane.space, Metric.DIRECT, u, v)
        tree = KDTree(np.column_stack(metric.axes(u, v)), balanced_tree=False, compact_nodes=False)
        chord = math.sqrt(metric.key_below(apart))
        free, at = np.ones(len(u), dtype=np.bool_), 0
        chosen: list[int] = []
        while len(chosen) < wanted and free[at]:
            progress.check()
            chosen.append(at)
            free[tree.query_ball_point(tree.data[at], chord)] = False
            at += int(free[at:].argmax())
        return np.array(chosen)

    def cluster(self, u: Floats, v: Floats, seeds: KMeansSeeds, progress: Progress) -> KMeansResult:
        """Give each point to the nearest centre, and move the centres, until no point changes.

        A centre that is nearest to no point drops out. Centres minimise direct distances, so under
        another metric points can go to and fro for ever: any grouping that recurs ends the search.
        """
        space, places = self.plane.space, Places.of(u, v)
        tree = KDTree.of(space, self.metric, places.u, places.v, progress.part(0, 0.05))
        center_u, center_v = seeds.u.astype(np.float64), seeds.v.astype(np.float64)
        alive, labels, seen = np.arange(len(center_u)), np.full(len(places), -1), set()
        narrow = np.min_scalar_type(len(center_u))
        for rounds in range(1, MOST_ROUNDS + 1):
            progress.update(1 - 0.95 * 0.97**rounds)
            # The first of equally near centres wins, so they go by x and then y.
            alive = alive[np.lexsort((center_v[alive], equalize_ties(center_u[alive])))]
            centers = center_u[alive], center_v[alive]
            if len(center_u) <= FEW_CENTERS:
                nearest = alive[nearest_of_few(tree, centers, progress.silent())]
            else:
                nearest = alive[nearest_to_tree(tree, centers, self.threads, progress.silent())[0]]
            moved = np.flatnonzero(nearest != labels)
            # The extra last entry stands for the label -1 of the first round.
            changed = np.zeros(len(center_u) + 1, dtype=np.bool_)
            changed[labels[moved]] = changed[nearest[moved]] = True
            labels, sizes = nearest, np.bincount(nearest, minlength=len(center_u))
            alive, stale = np.flatnonzero(sizes), changed[:-1] & (sizes > 0)
            if stale.any():
                groups = _members(places, labels, sizes, stale, progress)
                moves = minimum_distance(space, groups, progress.silent())
                center_u[stale], center_v[stale] = moves
            if (digest := hashlib.sha256(labels.astype(narrow).tobytes()).digest()) in seen:
                break
            seen.add(digest)
        found, still_moving = Partition.by_size(places, labels), int(places.weight[moved].sum())
        kept = found.old_labels
        return KMeansResult(found, center_u[kept], center_v[kept], rounds, still_moving)


def _members(places: Places, labels: Ints, sizes: Ints, wanted: Mask, progress: Progress) -> Groups:
    """The places of the wanted clusters. Every round needs them, and this beats a sort."""
    starts = np.append(0, np.cumsum(sizes[wanted]))
    free, members = np.full(len(sizes), -1), np.empty((3, starts[-1]))
    free[wanted] = starts[:-1]
    launch(progress, _bucket_members, places.u, places.v, places.weight, labels, free, members)
    return Groups(members[0], members[1], members[2], starts)


@kernel
def _bucket_members(
    u: Floats, v: Floats, weight: Floats, labels: Ints, free: Ints, members: Floats
) -> None:
    for i in range(len(labels)):
        to = free[labels[i]]
        if to >= 0:
            members[0, to], members[1, to], members[2, to] = u[i], v[i], weight[i]
            free[labels[i]] = to + 1


def _cell_centers(along: Floats, side: int) -> Floats:
    """Along one axis, the centre of each point's cell. A point on a line goes east or north."""
    low, span = along.min(), np.ptp(along)
    cell = np.minimum(np.floor((along - low) / (span or 1) * side + 1e-9), side - 1)
    return np.asarray(low + (cell + 0.5) * span / side)
