"""Gathering places into clusters: around the densest place first, or around given centres."""

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.ground import Ground, Metric
from pinstat.stats.groups import Places, leveled
from pinstat.stats.hotspots.seeds import Seeds, Tally, leader, promote
from pinstat.stats.search.ruler import Axes, Ruler, apart
from pinstat.stats.search.strips import PAIRS_AT_ONCE, Spans, Strips, limits_for_kernel

_TIED = 1e-7
"""Centres are found by iteration, so distances to them that differ by this share are equal."""


class Gathering:
    """Places are neighbours at d < the thresholds of both. There is one for each, or for all."""

    def __init__(self, ground: Ground, metric: Metric, places: Places, thresholds: Floats) -> None:
        ruler, longest = Ruler.among(ground, metric, places.u, places.v), float(thresholds.max())
        self._places, self._strips = places, Strips(ruler, places.u, places.v, longest)
        self._sorted, self._varied = self._strips.places, len(thresholds) > 1
        if self._varied:
            thresholds = thresholds[self._sorted.order]
        self._rule, self._limits = ruler.rule, ruler.key_below(thresholds)
        self._shares = thresholds / longest

    def densest_first(self, tally: Tally, progress: Progress) -> Ints:
        """Label the place with the highest score near it, and those near, 0; remove them; so on.

        Only a place with enough of each sum near it counts, and the rest are labelled -1. Among
        equals, the earliest place goes first.
        """
        order, count = self._sorted.order, len(self._places)
        if self._varied:
            spans = self._strips.narrowed_spans(self._shares, progress)
        else:
            spans = self._strips.spans(self._sorted, progress)
        search = self._rule, *limits_for_kernel(self._limits), self._sorted.axes, spans
        mass = tally.mass.take(order, axis=1)
        near, share = np.empty_like(mass), 0.5 / len(mass)
        for row in range(len(mass)):
            counting = progress.part(row * share, (row + 1) * share)
            near[row] = self._strips.count_near(self._limits, spans, mass[row], counting)

        position = np.empty(count, dtype=np.int64)
        position[order] = np.arange(count)
        seeds = tally.seeds(near, position)
        labels, taken = np.full(count, -1), np.empty(count, dtype=np.int64)
        state = np.zeros(3, dtype=np.int64)
        while launch(progress, _take_densest, *search, mass, seeds, labels, taken, state):
            progress.update(0.5 + 0.5 * state[1] / count)
        return labels[position]

    def nearest(self, u: Floats, v: Floats, thresholds: Floats, progress: Progress) -> Ints:
        """For each place, the nearest of these centres if within the thresholds of both, or -1."""
        centers, count = self._strips.sort(u, v), len(self._places)
        search = self._rule, self._sorted.axes, centers.axes, self._strips.spans(centers, progress)
        # Visited by x and then y, so that a tie goes to the first in that order.
        turns = np.lexsort((v[centers.order], leveled(u)[centers.order]))
        best, winner, done = np.full(count, self._limits), np.full(count, -1), 0
        while done < len(turns):
            done = launch(progress, _claim_nearest, *search, turns, best, winner, done)
        limits = np.broadcast_to(self._strips.ruler.key_below(thresholds), len(u))[centers.order]
        winner[best >= limits[winner] * (1 - _TIED)] = -1
        labels = np.empty(count, dtype=np.int64)
        labels[self._sorted.order] = np.where(winner < 0, -1, centers.order[winner])
        return labels


@kernel
def _take_densest(
    rule: int,
    limit: float,
    own: Floats | None,
    axes: Axes,
    spans: Spans,
    mass: Ints,
    seeds: Seeds,
    labels: Ints,
    taken: Ints,
    state: Ints,
) -> bool:
    """Go on for a while from `state`: groups made, places discounted, places taken. Returns
    whether there is more to do."""
    x, y, z = axes
    tree, _, _, near, least = seeds
    groups, discounted, end = state[0], state[1], state[2]
    work = 0
    while tree[1] >= least[-1] and work < PAIRS_AT_ONCE:
        if discounted < end:
            i = taken[discounted]
            discounted += 1
            x0, y0, z0 = x[i], y[i], z[i]
            if own is not None:
                limit = own[i]
            for row in range(3):
                start, stop = spans[i, row, 0], spans[i, row, 1]
                xs, ys, zs = x[start:stop], y[start:stop], z[start:stop]
                if own is not None:
                    theirs = own[start:stop]
                for kind in range(len(mass)):
                    sums, gone = near[kind, start:stop], mass[kind, i]
                    for j in range(len(xs)):
                        under = limit if own is None else min(limit, theirs[j])
                        sums[j] -= gone * (apart(rule, x0, y0, z0, xs[j], ys[j], zs[j]) < under)
                    work += len(xs) + 1
                if mass[-1, i] < 0:
                    for j in range(start, stop):
                        if labels[j] < 0:
                            promote(seeds, j)
            continue

        i = leader(seeds, labels)
        work += 60
        if i >= 0:
            for row in range(3):
                for j in range(spans[i, row, 0], spans[i, row, 1]):
                    under = limit if own is None else min(own[i], own[j])
                    if labels[j] < 0 and apart(rule, x[i], y[i], z[i], x[j], y[j], z[j]) < under:
                        labels[j], taken[end] = groups, j
                        end += 1
            groups += 1
    state[0], state[1], state[2] = groups, discounted, end
    return bool(tree[1] >= least[-1])


@kernel
def _claim_nearest(
    rule: int,
    axes: Axes,
    center_axes: Axes,
    spans: Spans,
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
