"""How much lies at each distance from each point: the pair work behind Ripley's K.

Places are sorted into thin strips, so that those in reach of a centre are a few contiguous spans
that hug its circle. Distances along a span are worked out with vector instructions.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.ground import EARTH_RADIUS
from pinstat.stats.distance.arcs import (
    NUDGE,
    hide_from_circles,
    hide_from_diamonds,
    sides_in_reach,
    weighed,
)
from pinstat.stats.groups import Places
from pinstat.stats.search.ruler import STRAIGHT, Axes, Ruler, apart
from pinstat.stats.search.strips import PAIRS_AT_ONCE, Strips

_LANES = 4
"""Neighbours along a span share a bin, and one counter would make each wait for the one before."""
_LEAST_RINGS = 64
_APART, _OTHERS, _LATER = range(3)
"""Which places pair with a centre: all of another set, all but itself, or those after it."""


class _Scale(NamedTuple):
    rule: int
    curved: bool
    reach: float
    slack: float
    """A pair this little past a radius is at that radius."""
    bins: int


class _Laid(NamedTuple):
    """Places in strips. Strip number `strips[s]` is `starts[s]:starts[s + 1]`."""

    strips: Floats
    starts: Ints
    along: Floats
    axes: Axes
    mass: Floats


class _Edge(NamedTuple):
    sides: Floats
    east: Floats
    north: Floats
    nudge: float


class Pairs:
    """Bin b holds the pairs at more than b and at most b + 1 steps, and the first also those at 0.

    Without `targets`, the centres are paired with one another, and never a place with itself.
    """

    def __init__(
        self, ruler: Ruler, radii: Floats, centers: Places, targets: Places | None = None
    ) -> None:
        reach, self._one_set = float(radii[-1]), targets is None
        slack = max(ruler.rounding, 8 * math.ulp(reach))
        curved = not ruler.flat and ruler.rule == STRAIGHT
        self._scale = _Scale(ruler.rule, curved, reach, slack, len(radii))
        places = centers if targets is None else targets
        strips = Strips(ruler, places.u, places.v, (reach + slack) / _slices(ruler, places, reach))
        own = strips.places if targets is None else strips.sort(centers.u, centers.v)
        self._height, self.order = strips.height, own.order
        laid = []
        for each, mass in ((own, centers.weight), (strips.places, places.weight)):
            starts = np.flatnonzero(np.diff(each.strip, prepend=-np.inf, append=np.inf))
            numbers = each.strip[starts[:-1]]
            laid.append(_Laid(numbers, starts, each.along, each.axes, mass[each.order]))
        self._centers, self._targets = laid
        self._edge = _Edge(np.empty((0, 4)), np.empty(0), np.empty(0), 0.0)

    def weigh_by(self, sides: Floats, east: Floats, north: Floats) -> None:
        """Apply the isotropic correction, for centres at these places among the border's sides."""
        nudge = NUDGE * float(np.ptp(sides, axis=(0, 1)).max())
        flat = np.ascontiguousarray(sides.reshape(-1, 4))
        self._edge = _Edge(flat, east[self.order], north[self.order], nudge)

    def total(self, start: int, stop: int, progress: Progress) -> Floats:
        """A share of Σ mass × mass in each bin, from the centres `order[start:stop]`."""
        if not self._one_set:
            return np.asarray(self._tally(_APART, False, start, stop, progress)[0])
        if len(self._edge.sides):
            return np.asarray(self._tally(_OTHERS, False, start, stop, progress)[0])
        return np.asarray(2 * self._tally(_LATER, False, start, stop, progress)[0])

    def each(self, start: int, stop: int, progress: Progress) -> Floats:
        """The mass in each bin, with a row for each of the centres `order[start:stop]`."""
        return self._tally(_OTHERS if self._one_set else _APART, True, start, stop, progress)

    def _tally(self, pairing: int, rows: bool, start: int, stop: int, progress: Progress) -> Floats:
        out, done = np.zeros((stop - start if rows else 1, self._scale.bins)), start
        search = self._scale, self._height, self._centers, self._targets, self._edge, pairing, rows
        while done < stop:
            rest = out[done - start :] if rows else out
            done = launch(progress, _tally, *search, done, stop, rest)
        return out


def _slices(ruler: Ruler, places: Places, reach: float) -> int:
    """Strips to a radius. Thin ones waste fewer candidates, but each span has its own cost."""
    step = max(1, len(places) // 1000)
    east, north, _ = ruler.overhead(places.u[::step], places.v[::step])
    share = math.prod(reach / max(float(np.ptp(axis)), reach) for axis in (east, north))
    return min(1 + int(math.sqrt(len(places) * share) / 8), 32)


@kernel
def _tally(
    scale: _Scale,
    height: float,
    centers: _Laid,
    targets: _Laid,
    edge: _Edge,
    pairing: int,
    rows: bool,
    first: int,
    stop: int,
    out: Floats,
) -> int:
    """Work through the centres from the first on, for a while. Returns where to go on."""
    size, bins, reach = len(targets.along), scale.bins, scale.reach + scale.slack
    rings = bins * -(-_LEAST_RINGS // bins)
    distance, index = np.empty(size), np.empty(size, dtype=np.uint32)
    lanes, near = np.zeros(_LANES * (bins + 1)), np.empty_like(edge.sides)
    scratch = np.empty((4, size if len(near) else 0))
    layers = int(reach / height) + 1
    spans = np.zeros((2 * layers + 2, 2), dtype=np.int64)
    i, work, strip = first, 0, np.searchsorted(centers.starts, first, side="right") - 1
    while i < stop and work < PAIRS_AT_ONCE:
        fresh = i == first or i == centers.starts[strip + 1]
        strip += i == centers.starts[strip + 1]
        _move_spans(targets, centers.strips[strip], centers.along[i], height, reach, fresh, spans)
        factor = 1.0 if rows else centers.mass[i]
        crossed, inside = 0, 1
        if len(near):
            east, north = edge.east[i], edge.north[i]
            crossed, inside = sides_in_reach(edge.sides, east, north, reach, edge.nudge, near)
        count, plain = 0, crossed == 0 and inside == 1
        for span in range(len(spans) - 1):
            low, high = spans[span, 0], spans[span, 1]
            for part in range(2):
                # The centre splits its own span in two.
                if part == 0:
                    a, b = low, high if pairing == _APART else min(high, i * (pairing == _OTHERS))
                else:
                    a, b = high if pairing == _APART else max(low, i + 1), high
                if a >= b:
                    continue
                found = distance[count : count + b - a]
                _measure(scale, centers.axes, i, targets.axes, a, found)
                if plain:
                    _number(found, scale.slack, bins / scale.reach, bins, index)
                    _add(index, targets.mass[a:b], factor, lanes)
                else:
                    _copy(targets.mass[a:b], scratch[0, count:])
                    count += b - a
                work += b - a + 20
        if count:
            _number(distance[:count], scale.slack, rings / scale.reach, rings, index)
            sorting = distance[:count], index, scratch, rings
            work += _add_weighed(scale, sorting, near[:crossed], inside, edge.nudge, factor, lanes)
        if rows:
            _drain(lanes, out[i - first])
        work += 4 * len(near) + 50 + bins * rows
        i += 1
    if not rows:
        _drain(lanes, out[0])
    return i


@kernel
def _move_spans(
    targets: _Laid, own: float, at: float, height: float, reach: float, fresh: bool, spans: Ints
) -> None:
    """Find the candidates in each strip around a centre's `own`. Along a strip of centres the
    spans only move forward. The last row of `spans` keeps the first strip's index."""
    layers = (len(spans) - 2) // 2
    if fresh:
        spans[:] = 0
        spans[-1, 0] = np.searchsorted(targets.strips, own - layers)
    for span in range(len(spans) - 1):
        strip = spans[-1, 0] + span
        if strip >= len(targets.strips) or targets.strips[strip] > own + layers:
            break
        gap = max(abs(targets.strips[strip] - own) - 1.001, 0.0) * height
        half = 1.001 * math.sqrt(max(reach * reach - gap * gap, 0.0))
        begin, end = targets.starts[strip], targets.starts[strip + 1]
        for side in range(2):
            limit, j = at + (2 * side - 1) * half, spans[span, side]
            if fresh:
                j = begin + np.searchsorted(targets.along[begin:end], limit)
            while j < end and targets.along[j] <= limit - half * (1 - side) * 1e-4:
                j += 1
            spans[span, side] = j


@kernel
def _measure(scale: _Scale, centers: Axes, i: int, targets: Axes, start: int, out: Floats) -> None:
    x0, y0, z0 = centers[0][i], centers[1][i], centers[2][i]
    x, y, z = targets[0][start:], targets[1][start:], targets[2][start:]
    if scale.rule != STRAIGHT:
        for j in range(len(out)):
            out[j] = apart(scale.rule, x0, y0, z0, x[j], y[j], z[j])
    elif not scale.curved:
        for j in range(len(out)):
            out[j] = math.sqrt((x[j] - x0) ** 2 + (y[j] - y0) ** 2)
    elif scale.reach < EARTH_RADIUS / 100:
        for j in range(len(out)):
            key = apart(STRAIGHT, x0, y0, z0, x[j], y[j], z[j])
            sine = key * (0.25 / EARTH_RADIUS**2)
            out[j] = math.sqrt(key) * (1 + sine * (1 / 6 + sine * (3 / 40)))
    else:
        for j in range(len(out)):
            chord = math.sqrt(apart(STRAIGHT, x0, y0, z0, x[j], y[j], z[j]))
            out[j] = 2 * EARTH_RADIUS * math.asin(min(chord / (2 * EARTH_RADIUS), 1.0))


@kernel
def _number(distance: Floats, slack: float, per: float, bins: int, out: NDArray[np.uint32]) -> None:
    """The bin of each distance, which is `bins` for all that are out of reach."""
    for j in range(len(distance)):
        out[j] = np.int32(min(max((distance[j] - slack) * per, 0.0), float(bins)))


@kernel
def _copy(source: Floats, out: Floats) -> None:
    for j in range(len(source)):
        out[j] = source[j]


@kernel
def _add(index: NDArray[np.uint32], mass: Floats, factor: float, lanes: Floats) -> None:
    for j in range(len(mass)):
        lanes[index[j] * _LANES + (j & (_LANES - 1))] += factor * mass[j]


@kernel
def _drain(lanes: Floats, out: Floats) -> None:
    for slot in range(_LANES * len(out)):
        out[slot // _LANES] += lanes[slot]
        lanes[slot] = 0.0


@kernel
def _add_weighed(
    scale: _Scale,
    sorting: tuple[Floats, NDArray[np.uint32], Floats, int],
    near: Floats,
    inside: int,
    nudge: float,
    factor: float,
    lanes: Floats,
) -> int:
    distance, ring, scratch, rings = sorting
    unsorted, mass, inverse, hidden = scratch[0], scratch[1], scratch[2], scratch[3]
    places = np.zeros(rings + 3, dtype=np.int64)
    starts, beyond = places[: rings + 1], np.zeros(rings + 1)
    for j in range(len(distance)):
        places[ring[j] + 2] += 1
    for k in range(rings + 2):
        places[k + 1] += places[k]
    for j in range(len(distance)):
        to = np.uint64(places[ring[j] + 1])
        places[ring[j] + 1] += 1
        mass[to], inverse[to] = unsorted[j], distance[j]
    for j in range(starts[rings]):
        inverse[j], hidden[j] = 1 / inverse[j], 0.0
    if scale.rule == STRAIGHT:
        work = hide_from_circles(near, scale.reach / rings, starts, inverse, hidden, beyond)
    else:
        work = hide_from_diamonds(near, scale.reach / rings, starts, inverse, hidden, beyond)
    angle, to_a_bin = math.tau * inside, rings // scale.bins
    for k in range(rings):
        angle -= beyond[k]
        a, b = starts[k], starts[k + 1]
        total = weighed(mass[a:b], inverse[a:b], hidden[a:b], angle, nudge)
        lanes[_LANES * (k // to_a_bin)] += factor * total
    return work + 4 * len(distance) + 10 * rings
