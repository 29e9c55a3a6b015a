"""Weights of 1 for the zones within a distance, or for the nearest few."""

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.compute.threads import in_blocks
from pinstat.stats.autocorrelation.weights import Sparse, Stored, Weights
from pinstat.stats.search.ruler import apart
from pinstat.stats.search.tree import Tree, box_key

_TIED = 1e-9
"""Distances that differ by less than this share are equal but for rounding."""


def reach_of(tree: Tree, order: int, threads: int, progress: Progress) -> Floats:
    """The distance from each zone to its neighbour of this order."""
    reach = np.empty(len(tree.order))

    def digest(rows: Ints, distances: Floats) -> None:
        reach[rows] = distances[:, -1]

    tree.neighbors(order, digest, threads, progress)
    return reach


class Band(Weights):
    """1 where d ≤ distance. A wide band holds most pairs, so only their counts are kept."""

    def __init__(
        self, tree: Tree, distance: float | Floats, threads: int, progress: Progress
    ) -> None:
        self.tree, self.count = tree, len(tree.order)
        self.limits = tree.ruler.key_within(distance) + np.zeros(self.count)
        self.places = np.argsort(tree.order)

        def counts(start: int, stop: int) -> Ints:
            return self._search(start, stop, np.empty(0, np.int64), progress.silent())

        self.neighbors = np.concatenate(in_blocks(counts, self.count, 512, threads, progress))

    def _search(self, start: int, stop: int, found: Ints, progress: Progress) -> Ints:
        tree, counts = self.tree, np.empty(stop - start, np.int64)
        search = tree.ruler.rule, tree.least_shrink(tree), tree.axes, tree.boxes, tree.order
        asking = self.places[start:stop], self.limits[start:stop]
        launch(progress, _within, *search, *asking, counts, found)
        return counts

    def rows(self, start: int, stop: int, progress: Progress) -> Sparse:
        from scipy.sparse import csr_array

        ends = np.cumulative_sum(self.neighbors[start:stop], include_initial=True)
        found = np.empty(ends[-1] + 1, np.int64)
        self._search(start, stop, found, progress)
        return csr_array((np.ones(ends[-1]), found[:-1], ends), shape=(stop - start, self.count))


def nearest(tree: Tree, k: int, most: int, threads: int, progress: Progress) -> Stored | None:
    """1 for the k nearest zones and for all that tie with the last of them, since any choice among
    those would rest on the order of rows. None if that makes more than `most` weights."""
    from scipy.sparse import vstack

    count = len(tree.order)
    if count * k > most:
        return None
    reach = reach_of(tree, k, threads, progress.part(0, 0.4)) * (1 + _TIED)
    band = Band(tree, reach, threads, progress.part(0.4, 0.7))
    if band.neighbors.sum() > most:
        return None
    blocks = in_blocks(
        lambda start, stop: band.rows(start, stop, progress.silent()),
        count,
        512,
        threads,
        progress.part(0.7, 1),
    )
    return Stored(vstack(blocks, format="csr"))


@kernel
def _within(
    rule: int,
    shrink: float,
    axes: Floats,
    boxes: Floats,
    zones: Ints,
    asking: Ints,
    limits: Floats,
    counts: Ints,
    found: Ints,
) -> None:
    """Count the other zones at keys under each limit, and list them unless `found` is empty.

    `found` needs one spare place at its end.
    """
    count, leaves, listing = len(zones), len(boxes) // 2, len(found) > 0
    depth = round(np.log2(leaves))
    xs, ys, zs = axes[0], axes[1], axes[2]
    stack, total = np.empty(64, np.int64), 0
    for row in range(len(asking)):
        own, limit, before = asking[row], limits[row], total
        x, y, z = xs[own], ys[own], zs[own]
        top, stack[0] = 1, 1
        while top:
            top -= 1
            node = stack[top]
            if box_key(rule, shrink, boxes, node, x, y, z) >= limit:
                continue
            if node < leaves:
                stack[top], stack[top + 1] = 2 * node + 1, 2 * node
                top += 2
                continue
            for j in range((node - leaves) * count >> depth, (node - leaves + 1) * count >> depth):
                if listing:
                    found[total] = zones[j]
                total += (apart(rule, x, y, z, xs[j], ys[j], zs[j]) < limit) & (j != own)
        counts[row] = total - before
