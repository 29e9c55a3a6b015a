"""A grid search for the places that lie within a distance of one another.

Places are sorted into strips as high as that distance, and along each strip. The candidates near a
place are then three contiguous spans. No empty cell is stored, so a far-off outlier costs nothing.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import EARTH_RADIUS
from pinstat.stats.search.metric import MANHATTAN_ON_SPHERE, Axes, DistanceMetric, pair_key

Spans: TypeAlias = NDArray[np.int32]
StripSearch: TypeAlias = tuple[int, float, Axes, Spans]
"""For kernels: the kind of metric, the limit of keys, the places, and the spans to look through."""
PAIRS_AT_ONCE = 20_000_000
"""How much a kernel does between two chances to cancel."""


class SortedPlaces(NamedTuple):
    order: Ints
    strip: Floats
    along: Floats
    axes: Axes


class StripIndex:
    def __init__(self, metric: DistanceMetric, u: Floats, v: Floats, reach: float) -> None:
        self.metric = metric
        size = max(np.abs(u).max(), np.abs(v).max()) if metric.flat else EARTH_RADIUS
        # A little higher than needed, so that rounding never puts a pair two strips apart.
        self.height = max(1.001 * reach, 1e-12 * float(size), 1e-100)
        self.places = self.sort(u, v)

    def sort(self, u: Floats, v: Floats) -> SortedPlaces:
        axes = self.metric.plane_axes(u, v)
        along, strip = axes[0], np.floor(axes[1] / self.height)
        if self.metric.kind == MANHATTAN_ON_SPHERE:
            axes = self.metric.axes(u, v)
        # Distinct places in a plane come sorted by x.
        first = None if (along[1:] >= along[:-1]).all() else np.argsort(along)
        rise = (strip if first is None else strip[first]) - strip.min()
        # numpy sorts 16-bit keys by radix, in linear time.
        keys = rise.astype(np.uint16) if rise.max() < 2**16 else rise
        order = np.argsort(keys, kind="stable")
        order = order if first is None else first[order]
        x, y, z = (axis.take(order) for axis in axes)
        along = x if along is axes[0] else along[order]
        return SortedPlaces(order, strip.take(order), along, (x, y, z))

    def spans(self, centers: SortedPlaces, progress: Progress) -> Spans:
        """For each centre, the start and stop of three spans of `places` that hold all in reach."""
        spans = np.empty((len(centers.order), 3, 2), dtype=np.int32)
        launch(progress, _find_spans, centers, self.places, self.height, spans)
        return spans

    def narrow_spans(self, shares: Floats, progress: Progress) -> Spans:
        """As `spans` about `places` themselves, where each needs only a share of the reach."""
        places, spans = self.places, np.empty((len(shares), 3, 2), dtype=np.int32)
        # Complex numbers sort by their real part first.
        keys, reach = places.strip + 1j * places.along, self.height * (shares + 0.001)
        for row, end in np.ndindex(3, 2):
            progress.check()
            spans[:, row, end] = np.searchsorted(keys, keys + row - 1 + 1j * (2 * end - 1) * reach)
        return spans

    def count_near(
        self, limit: float | Floats, spans: Spans, mass: Ints, progress: Progress
    ) -> Ints:
        """The mass at keys under `limit` from each place, or under the limits of both places if
        each has its own. All are in the order of `places`."""
        near, done = np.empty_like(mass), 0
        search = self.search(limit, spans)
        while done < len(mass):
            progress.update(done / len(mass))
            done = launch(progress, _count_near, *search, mass, near, done)
        return near

    def search(self, limit: float | Floats, spans: Spans) -> tuple[StripSearch, Floats | None]:
        """With each place's own limit, if they differ. numba compiles the None away, which makes
        the loops for one limit nearly twice as fast."""
        limits = np.atleast_1d(limit)
        search = self.metric.kind, float(limits.max()), self.places.axes, spans
        return search, limits if len(limits) > 1 else None


@kernel
def _find_spans(centers: SortedPlaces, places: SortedPlaces, reach: float, out: Spans) -> None:
    """Both sets are sorted, so each end of each span only ever moves forward."""
    center_strip, center_along = centers.strip, centers.along
    strip, along = places.strip, places.along
    ends, last = np.zeros(6, np.uint64), np.uint64(len(strip) - 1)
    for i in range(len(center_strip)):
        for side in range(6):
            row, end, j = side >> 1, side & 1, ends[side]
            wanted, edge = center_strip[i] + row - 1, center_along[i] + (2 * end - 1) * reach
            # An end moves by one on average. Two steps without a branch spare most wrong guesses.
            for _ in range(2):
                before = (strip[j] < wanted) | ((strip[j] == wanted) & (along[j] < edge))
                j = min(j + np.uint64(before), last)
            stop = j
            while stop <= last and (
                strip[stop] < wanted or (strip[stop] == wanted and along[stop] < edge)
            ):
                stop += np.uint64(1)
            out[i, row, end], ends[side] = stop, min(stop, last)


@kernel
def _count_near(search: StripSearch, own: Floats | None, mass: Ints, near: Ints, i: int) -> int:
    """Count the points near each place from the i-th on, for a while. Returns where to go on."""
    kind, limit, (x, y, z), spans = search
    work = 0
    while i < len(x) and work < PAIRS_AT_ONCE:
        total, x0, y0, z0 = 0, x[i], y[i], z[i]
        if own is not None:
            limit = own[i]
        for row in range(3):
            span = slice(spans[i, row, 0], spans[i, row, 1])
            xs, ys, zs, masses = x[span], y[span], z[span], mass[span]
            if own is not None:
                theirs = own[span]
            for j in range(len(xs)):
                under = limit if own is None else min(limit, theirs[j])
                total += masses[j] * (pair_key(kind, x0, y0, z0, xs[j], ys[j], zs[j]) < under)
            work += len(xs) + 1
        near[i] = total
        i += 1
    return i
