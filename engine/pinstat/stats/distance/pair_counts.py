"""Counts of pairs by distance: the work behind Ripley's K.

Places are sorted into thin strips, so that those in reach of a centre are a few contiguous spans
that hug its circle. Distances along a span are worked out with vector instructions.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import EARTH_RADIUS
from pinstat.stats.distance.edge_correction import (
    BATCH,
    NUDGE,
    clip_circles,
    clip_diamonds,
    isotropic_sum,
    sides_in_reach,
    weigh_in_rectangle,
)
from pinstat.stats.groups import Places
from pinstat.stats.search.metric import EUCLIDEAN, Axes, DistanceMetric, pair_key
from pinstat.stats.search.strips import PAIRS_AT_ONCE, StripIndex

_LEAST_RINGS = 64
_LANES = 4
"""Neighbours along a span share a bin, and one counter would make each wait for the one before."""
_ADDED_AT_ONCE = 32

_Bins: TypeAlias = NDArray[np.uint32]


class _Binning(NamedTuple):
    kind: int
    curved: bool
    reach: float
    slack: float
    """A pair this little past a radius is at that radius."""
    bins: int


class _Strips(NamedTuple):
    """Places in strips. Strip number `strips[s]` is `starts[s]:starts[s + 1]`."""

    strips: Floats
    starts: Ints
    along: Floats
    axes: Axes
    mass: Floats
    height: float


class _Border(NamedTuple):
    sides: Floats
    east: Floats
    north: Floats
    nudge: float
    gaps: Floats


class PairCounter:
    """Bin b holds the pairs at more than b and at most b + 1 steps, and the first also those at 0.

    Without `targets`, the centres are paired with one another, and never a place with itself.
    """

    def __init__(
        self, metric: DistanceMetric, radii: Floats, centers: Places, targets: Places | None = None
    ) -> None:
        reach, self._one_set = float(radii[-1]), targets is None
        slack = max(metric.rounding, 8 * math.ulp(reach))
        curved = not metric.flat and metric.kind == EUCLIDEAN
        self._binning = _Binning(metric.kind, curved, reach, slack, len(radii))
        places = centers if targets is None else targets
        strips = StripIndex(
            metric, places.u, places.v, (reach + slack) / _strips_per_radius(metric, places, reach)
        )
        own = strips.places if targets is None else strips.sort(centers.u, centers.v)
        height, self.order = strips.height, own.order
        packed = []
        for each, mass in ((own, centers.weight), (strips.places, places.weight)):
            starts = np.flatnonzero(np.diff(each.strip, prepend=-np.inf, append=np.inf))
            numbers = each.strip[starts[:-1]]
            packed.append(_Strips(numbers, starts, each.along, each.axes, mass[each.order], height))
        self._centers, self._targets = packed
        self._border = _Border(np.empty((0, 4)), np.empty(0), np.empty(0), 0.0, np.empty((2, 0)))

    def set_border(self, sides: Floats, east: Floats, north: Floats, *, rectangular: bool) -> None:
        """Apply the isotropic correction, for centres at these places among the border's sides."""
        low, high = sides.min(axis=(0, 1)), sides.max(axis=(0, 1))
        nudge = NUDGE * float((high - low).max())
        flat = np.ascontiguousarray(sides.reshape(-1, 4))
        places, gaps = np.array([east[self.order], north[self.order]]), np.empty((2, 0))
        direct = self._binning.kind == EUCLIDEAN
        if rectangular and direct and 2 * self._binning.reach <= (high - low).min():
            # No circle meets opposite sides, so a weight needs only the nearer of each.
            gaps = np.minimum(places - low[:, None], high[:, None] - places)
        self._border = _Border(flat, places[0], places[1], nudge, gaps)

    def total(self, start: int, stop: int, progress: Progress) -> Floats:
        """A share of Σ mass × mass in each bin, from the centres `order[start:stop]`."""
        if not self._one_set or (len(self._border.sides) and not self._border.gaps.size):
            return np.asarray(self.per_center(start, stop, progress, rows=False)[0])
        out = np.zeros(self._binning.bins)
        search = self._binning, self._targets, self._border
        while start < stop:
            start = launch(progress, _count_unordered_pairs, *search, start, stop, out)
        return 2 * out

    def per_center(self, start: int, stop: int, progress: Progress, rows: bool = True) -> Floats:
        """The mass in each bin, with a row for each of the centres `order[start:stop]`. Without
        `rows`, the one row of their `total`."""
        out, done = np.zeros((stop - start if rows else 1, self._binning.bins)), start
        search = self._binning, self._centers, self._targets, self._border
        while done < stop:
            rest = out[done - start :] if rows else out
            done = launch(progress, _count_pairs, *search, self._one_set, rows, done, stop, rest)
        return out


def _strips_per_radius(metric: DistanceMetric, places: Places, reach: float) -> int:
    """Strips to a radius. Thin ones waste fewer candidates, but each span has its own cost."""
    step = max(1, len(places) // 1000)
    east, north, _ = metric.plane_axes(places.u[::step], places.v[::step])
    share = math.prod(reach / max(float(np.ptp(axis)), reach) for axis in (east, north))
    return min(1 + int(math.sqrt(len(places) * share) / 8), 32)


@kernel
def _count_unordered_pairs(
    binning: _Binning, places: _Strips, border: _Border, first: int, stop: int, out: Floats
) -> int:
    """As `_count_pairs`, with each place paired only with those after it, in half the time. With
    `gaps` to a rectangle's sides, a pair has the mean of its two isotropic weights."""
    height, gaps, nudge = places.height, border.gaps, border.nudge
    size, reach, axes = len(places.along), binning.reach + binning.slack, places.axes
    distance, index = np.empty(size), np.empty(size, dtype=np.uint32)
    lanes, cut = np.zeros(_LANES * (binning.bins + 1)), np.empty((3, BATCH))
    spans = np.zeros((2 * int(reach / height) + 4, 2), dtype=np.int64)
    plain = binning.kind == EUCLIDEAN and not binning.curved and not gaps.size
    i, work, strip = first, 0, np.searchsorted(places.starts, first, side="right") - 1
    while i < stop and work < PAIRS_AT_ONCE:
        fresh = i == first or i == places.starts[strip + 1]
        strip += i == places.starts[strip + 1]
        _move_spans(places, places.strips[strip], places.along[i], reach, fresh, spans)
        for span in range(len(spans) - 1):
            a, b = max(spans[span, 0], i + 1), spans[span, 1]
            if a >= b:
                continue
            work += b - a + 20
            if plain:
                a = _add_batches(binning, places, i, a, b, index, lanes)
            if not gaps.size:
                _measure_span(binning, binning.bins, axes, i, axes, a, distance[: b - a], index)
                _add_to_bins(index, places.mass[a:b], places.mass[i], lanes)
                continue
            # Weighing a few too many is quicker than weighing the last few one by one.
            end = min(b + (a - b) % 8, size)
            found = distance[: end - a]
            _measure_span(binning, binning.bins, axes, i, axes, a, found, index)
            weigh_in_rectangle(gaps, i, a, places.mass, nudge, found, cut)
            _add_to_bins(index, found[: b - a], places.mass[i], lanes)
        work += 50
        i += 1
    _drain_lanes(lanes, out)
    return i


@kernel
def _count_pairs(
    binning: _Binning,
    centers: _Strips,
    targets: _Strips,
    border: _Border,
    one_set: bool,
    rows: bool,
    first: int,
    stop: int,
    out: Floats,
) -> int:
    """Work through the centres from the first on, for a while. Returns where to go on."""
    size, bins, reach = len(targets.along), binning.bins, binning.reach + binning.slack
    rings = bins * -(-_LEAST_RINGS // bins)
    distance, index = np.empty(size), np.empty(size, dtype=np.uint32)
    lanes, near = np.zeros(_LANES * (bins + 1)), np.empty_like(border.sides)
    scratch = np.empty((4, size if len(near) else 0))
    spans = np.zeros((2 * int(reach / targets.height) + 4, 2), dtype=np.int64)
    i, work, strip = first, 0, np.searchsorted(centers.starts, first, side="right") - 1
    while i < stop and work < PAIRS_AT_ONCE:
        fresh = i == first or i == centers.starts[strip + 1]
        strip += i == centers.starts[strip + 1]
        _move_spans(targets, centers.strips[strip], centers.along[i], reach, fresh, spans)
        factor = 1.0 if rows else centers.mass[i]
        crossed, inside = 0, 1
        if len(near):
            east, north = border.east[i], border.north[i]
            crossed, inside = sides_in_reach(border.sides, east, north, reach, border.nudge, near)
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
                _measure_span(
                    binning, steps, centers.axes, i, targets.axes, a, found, index[count:]
                )
                if plain:
                    _add_to_bins(index, targets.mass[a:b], factor, lanes)
                else:
                    _copy(targets.mass[a:b], scratch[0, count:])
                    count += b - a
                work += b - a + 20
        if count:
            sorting = distance[:count], index, scratch, rings
            work += _add_isotropic(
                binning, sorting, near[:crossed], inside, border.nudge, factor, lanes
            )
        if rows:
            _drain_lanes(lanes, out[i - first])
        work += 4 * len(near) + 50 + bins * rows
        i += 1
    if not rows:
        _drain_lanes(lanes, out[0])
    return i


@kernel
def _copy(source: Floats, out: Floats) -> None:
    for j in range(len(source)):
        out[j] = source[j]


@kernel
def _add_isotropic(
    binning: _Binning,
    sorting: tuple[Floats, _Bins, Floats, int],
    near: Floats,
    inside: int,
    nudge: float,
    factor: float,
    lanes: Floats,
) -> int:
    distance, ring, scratch, rings = sorting
    unsorted, mass, inverse, outside = scratch[0], scratch[1], scratch[2], scratch[3]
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
        inverse[j], outside[j] = 1 / inverse[j], 0.0
    if binning.kind == EUCLIDEAN:
        work = clip_circles(near, binning.reach / rings, starts, inverse, outside, beyond)
    else:
        work = clip_diamonds(near, binning.reach / rings, starts, inverse, outside, beyond)
    angle, to_a_bin = math.tau * inside, rings // binning.bins
    for k in range(rings):
        angle -= beyond[k]
        a, b = starts[k], starts[k + 1]
        total = isotropic_sum(mass[a:b], inverse[a:b], outside[a:b], angle, nudge)
        lanes[_LANES * (k // to_a_bin)] += factor * total
    return work + 4 * len(distance) + 10 * rings


@kernel
def _move_spans(
    targets: _Strips, own: float, at: float, reach: float, fresh: bool, spans: Ints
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
        gap = max(abs(targets.strips[strip] - own) - 1.001, 0.0) * targets.height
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
def _measure_span(
    binning: _Binning,
    bins: int,
    centers: Axes,
    i: int,
    targets: Axes,
    start: int,
    out: Floats,
    at: _Bins,
) -> None:
    """The distance of each target from `start` on, and its bin: `bins` if it is out of reach."""
    x0, y0, z0 = centers[0][i], centers[1][i], centers[2][i]
    x, y, z = targets[0][start:], targets[1][start:], targets[2][start:]
    slack, per = binning.slack, bins / binning.reach
    if binning.kind == EUCLIDEAN and not binning.curved:
        # In one loop, the binning is done while the square root is awaited.
        for j in range(len(out)):
            out[j] = distance = math.sqrt((x[j] - x0) ** 2 + (y[j] - y0) ** 2)
            at[j] = np.int32(min(max((distance - slack) * per, 0.0), float(bins)))
        return
    if binning.kind != EUCLIDEAN:
        for j in range(len(out)):
            out[j] = pair_key(binning.kind, x0, y0, z0, x[j], y[j], z[j])
    elif binning.reach < EARTH_RADIUS / 100:
        for j in range(len(out)):
            key = pair_key(EUCLIDEAN, x0, y0, z0, x[j], y[j], z[j])
            sine = key * (0.25 / EARTH_RADIUS**2)
            out[j] = math.sqrt(key) * (1 + sine * (1 / 6 + sine * (3 / 40)))
    else:
        for j in range(len(out)):
            chord = math.sqrt(pair_key(EUCLIDEAN, x0, y0, z0, x[j], y[j], z[j]))
            out[j] = 2 * EARTH_RADIUS * math.asin(min(chord / (2 * EARTH_RADIUS), 1.0))
    for j in range(len(out)):
        at[j] = np.int32(min(max((out[j] - slack) * per, 0.0), float(bins)))


@kernel
def _add_to_bins(index: _Bins, mass: Floats, factor: float, lanes: Floats) -> None:
    for j in range(len(mass)):
        lanes[index[j] * _LANES + (j & (_LANES - 1))] += factor * mass[j]


@kernel
def _add_batches(
    binning: _Binning, places: _Strips, i: int, a: int, b: int, at: _Bins, lanes: Floats
) -> int:
    """`_measure_span` and `_add_to_bins` for straight lines in a plane, from `a` for as many whole
    batches as end by `b`. Returns where they end. The processor adds one batch while it measures
    the next."""
    x, y, mass = places.axes[0], places.axes[1], places.mass
    x0, y0, factor, per = x[i], y[i], mass[i], binning.bins / binning.reach
    end = b - (b - a) % _ADDED_AT_ONCE
    for start in range(a, end + _ADDED_AT_ONCE, _ADDED_AT_ONCE):
        if start < end:
            for k in range(_ADDED_AT_ONCE):
                j = np.uint64(start + k)
                distance = math.sqrt((x[j] - x0) ** 2 + (y[j] - y0) ** 2)
                steps = max((distance - binning.slack) * per, 0.0)
                at[j] = np.int32(min(steps, float(binning.bins)))
        if start > a:
            for k in range(_ADDED_AT_ONCE):
                j = np.uint64(start + k - _ADDED_AT_ONCE)
                lanes[at[j] * _LANES + (k & (_LANES - 1))] += factor * mass[j]
    return end


@kernel
def _drain_lanes(lanes: Floats, out: Floats) -> None:
    for slot in range(_LANES * len(out)):
        out[slot // _LANES] += lanes[slot]
        lanes[slot] = 0.0
