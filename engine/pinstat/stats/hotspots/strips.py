"""A grid search for the places that lie within a threshold of one another.

Places are sorted into strips as high as the threshold, and along each strip. The candidates near a
place are then three contiguous spans. No empty cell is stored, so a far-off stray costs nothing.
"""

import math
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.ground import EARTH_RADIUS, Flat, Ground, Metric, Sphere
from pinstat.stats.groups import Places, leveled

_STRAIGHT, _BLOCKS, _BLOCKS_ON_SPHERE = range(3)
_PAIRS_AT_ONCE = 20_000_000
_TIED = 1e-7
"""Centres are found by iteration, so distances to them that differ by this share are equal."""
_RANK_BITS = 32
_RANK_MASK = (1 << _RANK_BITS) - 1

_Axes: TypeAlias = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class _Sorted:
    order: Ints
    strip: Floats
    along: Floats
    axes: _Axes


class Strips:
    """Finds pairs of places at d < threshold."""

    def __init__(self, ground: Ground, metric: Metric, places: Places, threshold: float) -> None:
        self._places = places
        self._flat = isinstance(ground, Flat)
        self._middle = float(places.u.mean()), float(places.v.mean())
        size = max(np.abs(places.u).max(), np.abs(places.v).max()) if self._flat else EARTH_RADIUS
        if self._flat:
            # 0.3 − 0.1 falls short of 0.2 in binary, but that pair is at the threshold, not in it.
            rounding = 4 * math.ulp(max(float(size), threshold))
            threshold = max(threshold - rounding, threshold / 2)
        if metric is Metric.INDIRECT:
            self._rule, self._limit = _BLOCKS if self._flat else _BLOCKS_ON_SPHERE, threshold
        elif self._flat or threshold > math.pi * EARTH_RADIUS:
            self._rule, self._limit = _STRAIGHT, threshold**2
        else:
            chord = 2 * EARTH_RADIUS * math.sin(threshold / EARTH_RADIUS / 2)
            self._rule, self._limit = _STRAIGHT, chord**2
        # A little higher than needed, so that rounding never puts a pair two strips apart.
        self._height = max(1.001 * threshold, 1e-12 * float(size))
        self._sorted = self._sort(places.u, places.v)

    def _sort(self, u: Floats, v: Floats) -> _Sorted:
        # Seen from above, no two places on a sphere are farther apart than they are on it.
        axes = (u, v, np.zeros(len(u))) if self._flat else Sphere.seen_from(u, v, *self._middle)
        along, strip = axes[0], np.floor(axes[1] / self._height)
        if self._rule == _BLOCKS_ON_SPHERE:
            axes = np.radians(u) * EARTH_RADIUS, np.radians(v) * EARTH_RADIUS, axes[2]
        order = np.argsort(along)
        rise = strip[order] - strip.min()
        # numpy sorts 16-bit keys by radix, in linear time.
        keys = rise.astype(np.uint16) if rise.max() < 2**16 else rise
        order = order[np.argsort(keys, kind="stable")]
        x, y, z = (axis[order] for axis in axes)
        return _Sorted(order, strip[order], along[order], (x, y, z))

    def _spans(self, centers: _Sorted, progress: Progress) -> Ints:
        spans = np.empty((len(centers.order), 3, 2), dtype=np.int64)
        places = self._sorted
        sides = centers.strip, centers.along, places.strip, places.along
        launch(progress, _find_spans, *sides, self._height, spans)
        return spans

    def densest_first(self, least: float, progress: Progress) -> Ints:
        """Label the place with most points near it, and those, 0; remove them; and so on.

        It stops at a group of fewer than `least` points, and labels the rest -1. Among equals,
        the earliest place goes first.
        """
        order, count = self._sorted.order, len(self._places)
        search = self._rule, self._limit, self._sorted.axes, self._spans(self._sorted, progress)
        mass = self._places.weight[order].astype(np.int64)
        near, done = np.empty(count, dtype=np.int64), 0
        while done < count:
            progress.update(0.5 * done / count)
            done = launch(progress, _count_near, *search, mass, near, done)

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
        centers, count = self._sort(u, v), len(self._places)
        search = self._rule, self._sorted.axes, centers.axes, self._spans(centers, progress)
        # Visited by x and then y, so that a tie goes to the first in that order.
        turns = np.lexsort((v[centers.order], leveled(u)[centers.order]))
        best, winner, done = np.full(count, self._limit), np.full(count, -1), 0
        while done < len(turns):
            done = launch(progress, _claim_nearest, *search, turns, best, winner, done)
        labels = np.empty(count, dtype=np.int64)
        labels[self._sorted.order] = np.where(winner < 0, -1, centers.order[winner])
        return labels


@kernel
def _apart(rule: int, x0: float, y0: float, z0: float, x: float, y: float, z: float) -> float:
    """The square of a straight distance, or an indirect distance itself."""
    if rule == _STRAIGHT:
        return (x - x0) ** 2 + (y - y0) ** 2 + (z - z0) ** 2
    shrink = 1.0 if rule == _BLOCKS else math.cos((y + y0) / (2 * EARTH_RADIUS))
    return abs(x - x0) * shrink + abs(y - y0)


@kernel
def _find_spans(
    center_strip: Floats,
    center_along: Floats,
    strip: Floats,
    along: Floats,
    reach: float,
    out: Ints,
) -> None:
    """Both sets are sorted, so each end of each span only ever moves forward."""
    for row in range(3):
        for end in range(2):
            j = 0
            for i in range(len(center_strip)):
                wanted, edge = center_strip[i] + row - 1, center_along[i] + (2 * end - 1) * reach
                while j < len(strip) and (
                    strip[j] < wanted or (strip[j] == wanted and along[j] < edge)
                ):
                    j += 1
                out[i, row, end] = j


@kernel
def _count_near(
    rule: int, limit: float, axes: _Axes, spans: Ints, mass: Ints, near: Ints, i: int
) -> int:
    """Count the points near each place from the i-th on, for a while. Returns where to go on."""
    x, y, z = axes
    work = 0
    while i < len(x) and work < _PAIRS_AT_ONCE:
        total, x0, y0, z0 = 0, x[i], y[i], z[i]
        for row in range(3):
            span = slice(spans[i, row, 0], spans[i, row, 1])
            xs, ys, zs, masses = x[span], y[span], z[span], mass[span]
            for j in range(len(xs)):
                total += masses[j] * (_apart(rule, x0, y0, z0, xs[j], ys[j], zs[j]) < limit)
            work += len(xs) + 1
        near[i] = total
        i += 1
    return i


@kernel
def _take_densest(
    rule: int,
    limit: float,
    axes: _Axes,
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
    while seeds and work < _PAIRS_AT_ONCE:
        if discounted < end:
            i = taken[discounted]
            discounted += 1
            x0, y0, z0, gone = x[i], y[i], z[i], mass[i]
            for row in range(3):
                span = slice(spans[i, row, 0], spans[i, row, 1])
                xs, ys, zs, counts = x[span], y[span], z[span], near[span]
                for j in range(len(xs)):
                    counts[j] -= gone * (_apart(rule, x0, y0, z0, xs[j], ys[j], zs[j]) < limit)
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
                    if labels[j] < 0 and _apart(rule, x[i], y[i], z[i], x[j], y[j], z[j]) < limit:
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
    axes: _Axes,
    center_axes: _Axes,
    spans: Ints,
    turns: Ints,
    best: Floats,
    winner: Ints,
    turn: int,
) -> int:
    """Let centres claim the places that are nearer to them, for a while, from `turn` on."""
    x, y, z = axes
    work = 0
    while turn < len(turns) and work < _PAIRS_AT_ONCE:
        i = turns[turn]
        x0, y0, z0 = center_axes[0][i], center_axes[1][i], center_axes[2][i]
        for row in range(3):
            for j in range(spans[i, row, 0], spans[i, row, 1]):
                apart = _apart(rule, x0, y0, z0, x[j], y[j], z[j])
                if apart < best[j]:
                    best[j], winner[j] = apart * (1 - _TIED), i
            work += spans[i, row, 1] - spans[i, row, 0] + 1
        turn += 1
    return turn
