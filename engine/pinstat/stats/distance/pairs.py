"""How much lies at each distance from each point: the pair work behind Ripley's K."""

import math
from typing import NamedTuple

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.stats.distance.arcs import (
    BATCH,
    NUDGE,
    hide_from_circles,
    hide_from_diamonds,
    sides_in_reach,
    weigh_in_box,
    weighed,
)
from pinstat.stats.distance.spans import (
    LANES,
    Bins,
    Laid,
    Scale,
    add,
    add_batches,
    drain,
    measure,
    move_spans,
)
from pinstat.stats.groups import Places
from pinstat.stats.search.metric import EUCLIDEAN, DistanceMetric
from pinstat.stats.search.strips import PAIRS_AT_ONCE, StripIndex

_LEAST_RINGS = 64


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
        self, metric: DistanceMetric, radii: Floats, centers: Places, targets: Places | None = None
    ) -> None:
        reach, self._one_set = float(radii[-1]), targets is None
        slack = max(metric.rounding, 8 * math.ulp(reach))
        curved = not metric.flat and metric.kind == EUCLIDEAN
        self._scale = Scale(metric.kind, curved, reach, slack, len(radii))
        places = centers if targets is None else targets
        strips = StripIndex(
            metric, places.u, places.v, (reach + slack) / _slices(metric, places, reach)
        )
        own = strips.places if targets is None else strips.sort(centers.u, centers.v)
        self._height, self.order = strips.height, own.order
        laid = []
        for each, mass in ((own, centers.weight), (strips.places, places.weight)):
            starts = np.flatnonzero(np.diff(each.strip, prepend=-np.inf, append=np.inf))
            numbers = each.strip[starts[:-1]]
            laid.append(Laid(numbers, starts, each.along, each.axes, mass[each.order]))
        self._centers, self._targets = laid
        self._edge = _Edge(np.empty((0, 4)), np.empty(0), np.empty(0), 0.0)
        self._gaps = np.empty((2, 0))

    def weigh_by(self, sides: Floats, east: Floats, north: Floats, *, boxed: bool) -> None:
        """Apply the isotropic correction, for centres at these places among the border's sides."""
        low, high = sides.min(axis=(0, 1)), sides.max(axis=(0, 1))
        nudge = NUDGE * float((high - low).max())
        flat = np.ascontiguousarray(sides.reshape(-1, 4))
        self._edge = _Edge(flat, east[self.order], north[self.order], nudge)
        if boxed and self._scale.kind == EUCLIDEAN and 2 * self._scale.reach <= (high - low).min():
            # No circle meets opposite sides, so a weight needs only the nearer of each.
            places = np.array([self._edge.east, self._edge.north])
            self._gaps = np.minimum(places - low[:, None], high[:, None] - places)

    def total(self, start: int, stop: int, progress: Progress) -> Floats:
        """A share of Σ mass × mass in each bin, from the centres `order[start:stop]`."""
        if not self._one_set or (len(self._edge.sides) and not self._gaps.size):
            return np.asarray(self._tally(False, start, stop, progress)[0])
        out = np.zeros(self._scale.bins)
        search = self._scale, self._height, self._targets, self._gaps, self._edge.nudge
        while start < stop:
            start = launch(progress, _tally_once, *search, start, stop, out)
        return 2 * out

    def each(self, start: int, stop: int, progress: Progress) -> Floats:
        """The mass in each bin, with a row for each of the centres `order[start:stop]`."""
        return self._tally(True, start, stop, progress)

    def _tally(self, rows: bool, start: int, stop: int, progress: Progress) -> Floats:
        out, done = np.zeros((stop - start if rows else 1, self._scale.bins)), start
        search = self._scale, self._height, self._centers, self._targets, self._edge
        while done < stop:
            rest = out[done - start :] if rows else out
            done = launch(progress, _tally, *search, self._one_set, rows, done, stop, rest)
        return out


def _slices(metric: DistanceMetric, places: Places, reach: float) -> int:
    """Strips to a radius. Thin ones waste fewer candidates, but each span has its own cost."""
    step = max(1, len(places) // 1000)
    east, north, _ = metric.plane_axes(places.u[::step], places.v[::step])
    share = math.prod(reach / max(float(np.ptp(axis)), reach) for axis in (east, north))
    return min(1 + int(math.sqrt(len(places) * share) / 8), 32)


@kernel
def _tally_once(
    scale: Scale,
    height: float,
    places: Laid,
    gaps: Floats,
    nudge: float,
    first: int,
    stop: int,
    out: Floats,
) -> int:
    """As `_tally`, with each place paired only with those after it, in half the time. With `gaps`
    to a rectangle's sides, a pair has the mean of its two isotropic weights."""
    size, reach, axes = len(places.along), scale.reach + scale.slack, places.axes
    distance, index = np.empty(size), np.empty(size, dtype=np.uint32)
    lanes, cut = np.zeros(LANES * (scale.bins + 1)), np.empty((3, BATCH))
    spans = np.zeros((2 * int(reach / height) + 4, 2), dtype=np.int64)
    plain = scale.kind == EUCLIDEAN and not scale.curved and not gaps.size
    i, work, strip = first, 0, np.searchsorted(places.starts, first, side="right") - 1
    while i < stop and work < PAIRS_AT_ONCE:
        fresh = i == first or i == places.starts[strip + 1]
        strip += i == places.starts[strip + 1]
        move_spans(places, places.strips[strip], places.along[i], height, reach, fresh, spans)
        for span in range(len(spans) - 1):
            a, b = max(spans[span, 0], i + 1), spans[span, 1]
            if a >= b:
                continue
            work += b - a + 20
            if plain:
                a = add_batches(scale, places, i, a, b, index, lanes)
            if not gaps.size:
                measure(scale, scale.bins, axes, i, axes, a, distance[: b - a], index)
                add(index, places.mass[a:b], places.mass[i], lanes)
                continue
            # Weighing a few too many is quicker than weighing the last few one by one.
            end = min(b + (a - b) % 8, size)
            found = distance[: end - a]
            measure(scale, scale.bins, axes, i, axes, a, found, index)
            weigh_in_box(gaps, i, a, places.mass, nudge, found, cut)
            add(index, found[: b - a], places.mass[i], lanes)
        work += 50
        i += 1
    drain(lanes, out)
    return i


@kernel
def _tally(
    scale: Scale,
    height: float,
    centers: Laid,
    targets: Laid,
    edge: _Edge,
    one_set: bool,
    rows: bool,
    first: int,
    stop: int,
    out: Floats,
) -> int:
    """Work through the centres from the first on, for a while. Returns where to go on."""
    size, bins, reach = len(targets.along), scale.bins, scale.reach + scale.slack
    rings = bins * -(-_LEAST_RINGS // bins)
    distance, index = np.empty(size), np.empty(size, dtype=np.uint32)
    lanes, near = np.zeros(LANES * (bins + 1)), np.empty_like(edge.sides)
    scratch = np.empty((4, size if len(near) else 0))
    layers = int(reach / height) + 1
    spans = np.zeros((2 * layers + 2, 2), dtype=np.int64)
    i, work, strip = first, 0, np.searchsorted(centers.starts, first, side="right") - 1
    while i < stop and work < PAIRS_AT_ONCE:
        fresh = i == first or i == centers.starts[strip + 1]
        strip += i == centers.starts[strip + 1]
        move_spans(targets, centers.strips[strip], centers.along[i], height, reach, fresh, spans)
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
                    a, b = low, min(high, i) if one_set else high
                else:
                    a, b = max(low, i + 1) if one_set else high, high
                if a >= b:
                    continue
                found, steps = distance[count : count + b - a], bins if plain else rings
                measure(scale, steps, centers.axes, i, targets.axes, a, found, index[count:])
                if plain:
                    add(index, targets.mass[a:b], factor, lanes)
                else:
                    _copy(targets.mass[a:b], scratch[0, count:])
                    count += b - a
                work += b - a + 20
        if count:
            sorting = distance[:count], index, scratch, rings
            work += _add_weighed(scale, sorting, near[:crossed], inside, edge.nudge, factor, lanes)
        if rows:
            drain(lanes, out[i - first])
        work += 4 * len(near) + 50 + bins * rows
        i += 1
    if not rows:
        drain(lanes, out[0])
    return i


@kernel
def _copy(source: Floats, out: Floats) -> None:
    for j in range(len(source)):
        out[j] = source[j]


@kernel
def _add_weighed(
    scale: Scale,
    sorting: tuple[Floats, Bins, Floats, int],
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
    if scale.kind == EUCLIDEAN:
        work = hide_from_circles(near, scale.reach / rings, starts, inverse, hidden, beyond)
    else:
        work = hide_from_diamonds(near, scale.reach / rings, starts, inverse, hidden, beyond)
    angle, to_a_bin = math.tau * inside, rings // scale.bins
    for k in range(rings):
        angle -= beyond[k]
        a, b = starts[k], starts[k + 1]
        total = weighed(mass[a:b], inverse[a:b], hidden[a:b], angle, nudge)
        lanes[LANES * (k // to_a_bin)] += factor * total
    return work + 4 * len(distance) + 10 * rings
