"""The steps of a count of pairs: find the spans of places near a centre, measure them, bin them.

Places are sorted into thin strips, so that those in reach of a centre are a few contiguous spans
that hug its circle. Distances along a span are worked out with vector instructions.
"""

import math
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel
from pinstat.space.metric_space import EARTH_RADIUS
from pinstat.stats.search.metric import EUCLIDEAN, Axes, pair_key

LANES = 4
"""Neighbours along a span share a bin, and one counter would make each wait for the one before."""
_BATCH = 32

Bins: TypeAlias = NDArray[np.uint32]


class Scale(NamedTuple):
    kind: int
    curved: bool
    reach: float
    slack: float
    """A pair this little past a radius is at that radius."""
    bins: int


class Laid(NamedTuple):
    """Places in strips. Strip number `strips[s]` is `starts[s]:starts[s + 1]`."""

    strips: Floats
    starts: Ints
    along: Floats
    axes: Axes
    mass: Floats


@kernel
def move_spans(
    targets: Laid, own: float, at: float, height: float, reach: float, fresh: bool, spans: Ints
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
def measure(
    scale: Scale, bins: int, centers: Axes, i: int, targets: Axes, start: int, out: Floats, at: Bins
) -> None:
    """The distance of each target from `start` on, and its bin: `bins` if it is out of reach."""
    x0, y0, z0 = centers[0][i], centers[1][i], centers[2][i]
    x, y, z = targets[0][start:], targets[1][start:], targets[2][start:]
    slack, per = scale.slack, bins / scale.reach
    if scale.kind == EUCLIDEAN and not scale.curved:
        # In one loop, the binning is done while the square root is awaited.
        for j in range(len(out)):
            out[j] = distance = math.sqrt((x[j] - x0) ** 2 + (y[j] - y0) ** 2)
            at[j] = np.int32(min(max((distance - slack) * per, 0.0), float(bins)))
        return
    if scale.kind != EUCLIDEAN:
        for j in range(len(out)):
            out[j] = pair_key(scale.kind, x0, y0, z0, x[j], y[j], z[j])
    elif scale.reach < EARTH_RADIUS / 100:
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
def add(index: Bins, mass: Floats, factor: float, lanes: Floats) -> None:
    for j in range(len(mass)):
        lanes[index[j] * LANES + (j & (LANES - 1))] += factor * mass[j]


@kernel
def add_batches(scale: Scale, places: Laid, i: int, a: int, b: int, at: Bins, lanes: Floats) -> int:
    """`measure` and `add` for straight lines in a plane, from `a` for as many whole batches as end
    by `b`. Returns where they end. The processor adds one batch while it measures the next."""
    x, y, mass = places.axes[0], places.axes[1], places.mass
    x0, y0, factor, per = x[i], y[i], mass[i], scale.bins / scale.reach
    end = b - (b - a) % _BATCH
    for start in range(a, end + _BATCH, _BATCH):
        if start < end:
            for k in range(_BATCH):
                j = np.uint64(start + k)
                distance = math.sqrt((x[j] - x0) ** 2 + (y[j] - y0) ** 2)
                at[j] = np.int32(min(max((distance - scale.slack) * per, 0.0), float(scale.bins)))
        if start > a:
            for k in range(_BATCH):
                j = np.uint64(start + k - _BATCH)
                lanes[at[j] * LANES + (k & (LANES - 1))] += factor * mass[j]
    return end


@kernel
def drain(lanes: Floats, out: Floats) -> None:
    for slot in range(LANES * len(out)):
        out[slot // LANES] += lanes[slot]
        lanes[slot] = 0.0
