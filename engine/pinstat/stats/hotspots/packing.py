"""Choosing, from many candidate circles of one size, some that do not overlap."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.stats.search.ruler import STRAIGHT, Axes, Ruler, apart
from pinstat.stats.search.strips import Spans, Strips

_WORK_OF_AN_EXCHANGE = 1_000_000
"""Pairs of circles compared. A bound on work, unlike one on time, gives the same result again."""
_LEVERS = 3
"""How many of its neighbours may give way with a circle."""


@dataclass(frozen=True, eq=False)
class Circles:
    """Centres in ground coordinates, and the mass that each circle holds."""

    u: Floats
    v: Floats
    mass: Ints

    def __len__(self) -> int:
        return len(self.u)

    def __getitem__(self, rows: Ints) -> "Circles":
        return Circles(self.u[rows], self.v[rows], self.mass[rows])

    @classmethod
    def joined(cls, *parts: "Circles") -> Self:
        u, v = np.concatenate([p.u for p in parts]), np.concatenate([p.v for p in parts])
        return cls(u, v, np.concatenate([p.mass for p in parts]))

    @cached_property
    def ranking(self) -> Ints:
        """The fullest first. Equals keep their order."""
        return np.argsort(-self.mass, kind="stable")


@dataclass(frozen=True)
class Packing:
    ruler: Ruler
    radius: float

    @property
    def gap(self) -> float:
        """The least distance between centres. Circles may not touch, or a point could be in two."""
        return 2 * self.radius * (1 + 1e-6) + 2 * self.ruler.rounding

    @property
    def limit(self) -> float:
        return float(self.ruler.key(self.gap))

    def greedy(self, candidates: Circles, most: int, progress: Progress) -> Ints:
        """The fullest circle, then the fullest that overlaps none before it, and so on."""
        strips = Strips(self.ruler, candidates.u, candidates.v, self.gap)
        order, spans = strips.places.order, strips.spans(strips.places, progress)
        position = np.empty_like(order)
        position[order] = np.arange(len(order))
        turns, taken = position[candidates.ranking], np.empty(min(most, len(order)), np.int64)
        found = launch(progress, _take_spaced, self.limit, strips.places.axes, spans, turns, taken)
        return np.asarray(order[taken[:found]])

    def improved(self, pool: Circles, start: Circles, most: int, progress: Progress) -> Circles:
        """Exchanges circles for fuller sets from the pool, until no exchange gains.

        An exchange lifts a circle, up to `_LEVERS` of its nearest neighbours and the emptiest
        circle, and fills the room again. That undoes greed's mistake: one circle laid between
        two clusters, where it keeps a circle from either.
        """
        pool = Circles.joined(start, pool)
        chosen = np.flatnonzero(pool.ranking < len(start))
        pool = pool[pool.ranking]
        axes = self.ruler.axes(pool.u, pool.v)
        eastward = np.argsort(axes[0])
        east = axes[0][eastward]
        overlaps: dict[int, Ints] = {}
        blocked = np.zeros(len(pool), dtype=np.int8)

        def lay(circles: Ints, sign: int) -> None:
            for circle in circles:
                if circle not in overlaps:
                    progress.check()
                    ends = east.searchsorted(axes[0][circle] + np.array([-1.01, 1.01]) * self.gap)
                    band = eastward[ends[0] : ends[1]]
                    overlaps[circle] = band[_keys(axes, band, circle) < self.limit]
                blocked[overlaps[circle]] += sign

        lay(chosen, 1)
        turn = idle = 0
        tried: set[tuple[int, ...]] = set()
        while idle < len(chosen):
            progress.update(turn / (turn + len(chosen) - idle))
            near, last = self._near(axes, chosen, turn % len(chosen)), len(chosen) - 1
            turn, idle = turn + 1, idle + 1
            # Only the emptiest circle can gain from a change that was made far from it.
            if tuple(chosen[near]) in tried and near[0] != last:
                continue
            for size in range(1, min(len(near), 1 + _LEVERS) + 1):
                lifted = np.union1d(near[:size], [last])
                lay(chosen[lifted], -1)
                free = np.flatnonzero(blocked == 0)
                better = np.empty(len(lifted) + (len(chosen) < most), dtype=np.int64)
                search = self.limit, axes, pool.mass, free, pool.mass[chosen[lifted]].sum()
                if found := launch(progress, _refill, *search, better):
                    lay(better[:found], 1)
                    chosen, idle = np.union1d(np.delete(chosen, lifted), better[:found]), 0
                    break
                lay(chosen[lifted], 1)
            else:
                tried.add(tuple(chosen[near]))
        return pool[chosen]

    def _near(self, axes: Axes, chosen: Ints, circle: int) -> Ints:
        """This circle and those that hem it in, the nearest first, as positions in `chosen`."""
        keys = _keys(axes, chosen, chosen[circle])
        near = np.flatnonzero(keys < self.ruler.key(2 * self.gap))
        return near[np.argsort(keys[near], kind="stable")]


def _keys(axes: Axes, others: Ints, circle: int) -> Floats:
    return np.asarray(sum((axis[others] - axis[circle]) ** 2 for axis in axes))


@kernel
def _take_spaced(limit: float, axes: Axes, spans: Spans, turns: Ints, taken: Ints) -> int:
    x, y, z = axes
    blocked, found = np.zeros(len(x), np.bool_), 0
    for i in turns:
        if blocked[i] or found == len(taken):
            continue
        taken[found] = i
        found += 1
        for row in range(3):
            for j in range(spans[i, row, 0], spans[i, row, 1]):
                blocked[j] |= apart(STRAIGHT, x[i], y[i], z[i], x[j], y[j], z[j]) < limit
    return found


@kernel
def _refill(limit: float, axes: Axes, mass: Ints, free: Ints, record: int, best: Ints) -> int:
    """Try each free circle as the fullest of a set, and complete the set greedily.

    Returns the size of the set in `best` that beats the record by most, or 0 if none does.
    """
    x, y, z = axes
    room, trial, found, work = len(best), np.empty_like(best), 0, 0
    for first in range(len(free)):
        if room * mass[free[first]] <= record or work > _WORK_OF_AN_EXCHANGE:
            break
        trial[0], size, total = free[first], 1, mass[free[first]]
        for i in free[first + 1 :]:
            if size == room or total + (room - size) * mass[i] <= record:
                break
            clear = True
            for k in range(size):
                j = trial[k]
                work += 1
                if apart(STRAIGHT, x[i], y[i], z[i], x[j], y[j], z[j]) < limit:
                    clear = False
                    break
            if clear:
                trial[size] = i
                size, total = size + 1, total + mass[i]
        if total > record:
            record, found = total, size
            for k in range(size):
                best[k] = trial[k]
    return found
