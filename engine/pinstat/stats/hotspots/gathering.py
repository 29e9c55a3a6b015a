"""Gathering places into clusters: around the densest place first, or around given centres."""

import math

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.ground import Ground, Metric
from pinstat.stats.groups import Places, leveled
from pinstat.stats.search.ruler import Axes, Ruler, apart
from pinstat.stats.search.strips import PAIRS_AT_ONCE, Strips

_TIED = 1e-7
"""Centres are found by iteration, so distances to them that differ by this share are equal."""
_RANK_BITS = 32
_RANK_MASK = (1 << _RANK_BITS) - 1


class Gathering:
    """Places are neighbours at d < threshold."""

    def __init__(self, ground: Ground, metric: Metric, places: Places, threshold: float) -> None:
        ruler = Ruler.among(ground, metric, places.u, places.v)
        self._places, self._strips = places, Strips(ruler, places.u, places.v, threshold)
        self._rule, self._limit = ruler.rule, float(ruler.key_below(threshold))
        self._sorted = self._strips.places

    def densest_first(self, least: float, progress: Progress) -> Ints:
        """Label the place with most points near it, and those, 0; remove them; and so on.

        It stops at a group of fewer than `least` points, and labels the rest -1. Among equals,
        the earliest place goes first.
        """
        order, count = self._sorted.order, len(self._places)
        spans = self._strips.spans(self._sorted, progress)
        search = self._rule, self._limit, self._sorted.axes, spans
        mass = self._places.weight[order].astype(np.int64)
        near = self._strips.count_near(self._limit, spans, mass, progress.part(0, 0.5))

        # One integer orders seeds by count and then by rank. Sorted, they already form a heap.
        seeds = np.flatnonzero(near >= least)
        heap = np.sort(near[seeds] << _RANK_BITS | _RANK_MASK - order[seeds])[::-1].copy()
        position = np.empty(count, dtype=np.int64)
        position[order] = np.arange(count)
        labels, taken = np.full(count, -1), np.empty(count, dtype=np.int64)
        state = np.array([len(heap), 0, 0, 0])
        while state[0]:
            progress.update(0.5 + 0.5 * max(1 - state[0] / len(heap), state[2] / count))
            seeding = math.ceil(least), heap, position, labels, taken, state
            launch(progress, _take_densest, *search, mass, near, *seeding)
        return labels[position]

    def nearest(self, u: Floats, v: Floats, progress: Progress) -> Ints:
        """For each place, the nearest of these centres within the threshold, or -1."""
        centers, count = self._strips.sort(u, v), len(self._places)
        search = self._rule, self._sorted.axes, centers.axes, self._strips.spans(centers, progress)
        # Visited by x and then y, so that a tie goes to the first in that order.
        turns = np.lexsort((v[centers.order], leveled(u)[centers.order]))
        best, winner, done = np.full(count, self._limit), np.full(count, -1), 0
        while done < len(turns):
            done = launch(progress, _claim_nearest, *search, turns, best, winner, done)
        labels = np.empty(count, dtype=np.int64)
        labels[self._sorted.order] = np.where(winner < 0, -1, centers.order[winner])
        return labels


@kernel
def _take_densest(
    rule: int,
    limit: float,
    axes: Axes,
    spans: Ints,
    mass: Ints,
    near: Ints,
    least: int,
    heap: Ints,
    position: Ints,
    labels: Ints,
    taken: Ints,
    state: Ints,
) -> None:
    """Go on for a while from `state`: seeds left, groups made, places discounted, places taken."""
    x, y, z = axes
    seeds, groups, discounted, end = state[0], state[1], state[2], state[3]
    work = 0
    while seeds and work < PAIRS_AT_ONCE:
        if discounted < end:
            i = taken[discounted]
            discounted += 1
            x0, y0, z0, gone = x[i], y[i], z[i], mass[i]
            for row in range(3):
                span = slice(spans[i, row, 0], spans[i, row, 1])
                xs, ys, zs, counts = x[span], y[span], z[span], near[span]
                for j in range(len(xs)):
                    counts[j] -= gone * (apart(rule, x0, y0, z0, xs[j], ys[j], zs[j]) < limit)
                work += len(xs) + 1
            continue

        # Counts only fall, so the heap may lag: its top is the best seed once it is up to date.
        i = position[_RANK_MASK - (heap[0] & _RANK_MASK)]
        work += 30
        if labels[i] >= 0 or near[i] < least:
            seeds -= 1
            _sink(heap, seeds, heap[seeds])
        elif near[i] < heap[0] >> _RANK_BITS:
            _sink(heap, seeds, near[i] << _RANK_BITS | heap[0] & _RANK_MASK)
        else:
            for row in range(3):
                for j in range(spans[i, row, 0], spans[i, row, 1]):
                    if labels[j] < 0 and apart(rule, x[i], y[i], z[i], x[j], y[j], z[j]) < limit:
                        labels[j], taken[end] = groups, j
                        end += 1
            groups += 1
    state[0], state[1], state[2], state[3] = seeds, groups, discounted, end


@kernel
def _sink(heap: Ints, size: int, key: int) -> None:
    """Replace the top of a heap whose largest key is on top."""
    slot = 0
    while 2 * slot + 1 < size:
        child = 2 * slot + 1
        if child + 1 < size and heap[child + 1] > heap[child]:
            child += 1
        if heap[child] <= key:
            break
        heap[slot], slot = heap[child], child
    heap[slot] = key


@kernel
def _claim_nearest(
    rule: int,
    axes: Axes,
    center_axes: Axes,
    spans: Ints,
    turns: Ints,
    best: Floats,
    winner: Ints,
    turn: int,
) -> int:
    """Let centres claim the places that are nearer to them, for a while, from `turn` on."""
    x, y, z = axes
    work = 0
    while turn < len(turns) and work < PAIRS_AT_ONCE:
        i = turns[turn]
        x0, y0, z0 = center_axes[0][i], center_axes[1][i], center_axes[2][i]
        for row in range(3):
            for j in range(spans[i, row, 0], spans[i, row, 1]):
                key = apart(rule, x0, y0, z0, x[j], y[j], z[j])
                if key < best[j]:
                    best[j], winner[j] = key * (1 - _TIED), i
            work += spans[i, row, 1] - spans[i, row, 0] + 1
        turn += 1
    return turn
