"""The zone of each point: that of the nearest centre, or the polygon that holds it."""

import math

import numpy as np
import shapely

from pinstat.arrays import Floats, Ints, Mask, Shapes
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.compute.threads import map_blocks
from pinstat.stats.search.kdtree import KDTree, TreeArrays, box_key
from pinstat.stats.search.metric import EUCLIDEAN, DistanceMetric, pair_key

NO_ZONE = -1
FEW_CENTERS = 2_000
_BOX = 128
"""The most points that share a short list of centres."""
_POINTS_AT_ONCE = 20_000
_ROUNDING_ON_SPHERE = 2e-8
"""Metres: a few times the last binary digit of a longitude."""


def zone_totals(zone: Ints, weight: Floats | None, count: int) -> Floats:
    """The points in each of `count` zones, or the sum of their weights."""
    # The order of the rows would change the last digit of a sum.
    rows = np.arange(len(zone)) if weight is None else np.argsort(weight)
    rows = rows[zone[rows] != NO_ZONE]
    return np.bincount(zone[rows], None if weight is None else weight[rows], count).astype(float)


def nearest_centers(
    metric: DistanceMetric,
    points: tuple[Floats, Floats],
    centers: tuple[Floats, Floats],
    threads: int,
    progress: Progress,
) -> tuple[Ints, Floats]:
    """Each point's nearest centre and its distance. The first of equally near centres wins."""
    queries = KDTree(metric, *points, progress.part(0, 0.4))
    return nearest_to_tree(queries, centers, threads, progress.part(0.4, 1))


def nearest_to_tree(
    queries: KDTree, centers: tuple[Floats, Floats], threads: int, progress: Progress
) -> tuple[Ints, Floats]:
    """The same for points that are in a tree already."""
    _, distinct = np.unique(centers[0] + 1j * centers[1], return_index=True)
    metric = queries.metric
    tree = KDTree(metric, centers[0][distinct], centers[1][distinct], progress.part(0, 0.2))
    search = tree.arrays(queries.boxes[1, :, 1]), _slack(metric)
    numbers, count = distinct[tree.order], len(queries.order)
    zone, keys = np.empty(count, np.int64), np.empty(count)

    def block(start: int, stop: int) -> None:
        rows, axes = queries.order[start:stop], queries.axes[:, start:stop].copy()
        zone[rows], keys[rows] = launch(progress, _nearest, *search, numbers, axes)

    map_blocks(block, count, _POINTS_AT_ONCE, threads, progress.part(0.2, 1))
    return zone, metric.distance(keys)


def nearest_of_few(queries: KDTree, centers: tuple[Floats, Floats], progress: Progress) -> Ints:
    """The same centres, by a short list for each box of points. For up to `FEW_CENTERS` that beats
    a walk for each point."""
    metric, count = queries.metric, len(queries.order)
    found, among = np.empty(count, np.int64), np.array(metric.axes(*centers))
    search = queries.arrays(among[1]), queries.order, _slack(metric), among
    launch(progress, _nearest_by_boxes, *search, (count // _BOX).bit_length(), found)
    return found


def _slack(metric: DistanceMetric) -> float:
    return metric.rounding if metric.flat else _ROUNDING_ON_SPHERE


@kernel
def _largest_tie(kind: int, slack: float, key: float) -> float:
    """The largest key that equals this one but for rounding."""
    reach = (math.sqrt(key) if kind == EUCLIDEAN else key) * (1 + 1e-15) + slack
    return reach**2 if kind == EUCLIDEAN else reach


@kernel
def _nearest_by_boxes(
    tree: TreeArrays, order: Ints, slack: float, centers: Floats, level: int, found: Ints
) -> None:
    kind, shrink, axes, boxes = tree
    count, cx, cy, cz = centers.shape[1], centers[0], centers[1], centers[2]
    keys, bound, first = np.empty((count, _BOX)), np.empty(_BOX), np.empty(_BOX, np.int64)
    gaps, listed = np.empty(count), np.empty(count, np.int64)
    for box in range(1 << level):
        start, stop = box * len(order) >> level, (box + 1) * len(order) >> level
        x, y, z = axes[0, start:stop], axes[1, start:stop], axes[2, start:stop]
        for c in range(count):
            gaps[c] = box_key(kind, shrink, boxes, (1 << level) + box, cx[c], cy[c], cz[c])
        # No point's nearest centre is farther from it than this one.
        near, worst, length = gaps.argmin(), 0.0, 0
        for i in range(len(x)):
            worst = max(worst, pair_key(kind, x[i], y[i], z[i], cx[near], cy[near], cz[near]))
        worst = _largest_tie(kind, slack, worst) * (1 + 1e-9)
        bound[:], first[:] = np.inf, count
        for c in range(count):
            if gaps[c] > worst:
                continue
            x0, y0, z0, line = cx[c], cy[c], cz[c], keys[length]
            listed[length], length = c, length + 1
            for i in range(len(x)):
                line[i] = pair_key(kind, x[i], y[i], z[i], x0, y0, z0)
            for i in range(len(x)):
                bound[i] = min(bound[i], line[i])
        for i in range(len(x)):
            bound[i] = _largest_tie(kind, slack, bound[i])
        for turn in range(length):
            line, c = keys[turn], listed[turn]
            for i in range(len(x)):
                first[i] = min(first[i], c if line[i] <= bound[i] else count)
        for i in range(len(x)):
            found[order[start + i]] = first[i]


@kernel
def _nearest(tree: TreeArrays, slack: float, numbers: Ints, queries: Floats) -> tuple[Ints, Floats]:
    """One walk finds the least key, and a second the first centre within rounding of it."""
    kind, shrink, axes, boxes = tree
    found, least = np.empty(queries.shape[1], np.int64), np.empty(queries.shape[1])
    count, leaves = axes.shape[1], len(boxes) // 2
    depth = round(math.log2(leaves))
    stack, gaps = np.empty(64, np.int64), np.empty(64)
    for row in range(len(found)):
        x, y, z = queries[0, row], queries[1, row], queries[2, row]
        bound, first = np.inf, np.iinfo(np.int64).max
        for walk in range(2):
            top, stack[0], gaps[0] = 1, 1, 0.0
            while top:
                top -= 1
                node = stack[top]
                if gaps[top] > bound:
                    continue
                if node < leaves:
                    # As in the tree's own walk. A kernel for both makes each some 9% slower.
                    left = box_key(kind, shrink, boxes, 2 * node, x, y, z)
                    right = box_key(kind, shrink, boxes, 2 * node + 1, x, y, z)
                    stack[top], gaps[top] = 2 * node + (right > left), max(left, right)
                    stack[top + 1], gaps[top + 1] = 2 * node + (right <= left), min(left, right)
                    top += 2
                    continue
                leaf = node - leaves
                for i in range(leaf * count >> depth, (leaf + 1) * count >> depth):
                    key = pair_key(kind, x, y, z, axes[0, i], axes[1, i], axes[2, i])
                    if walk == 0:
                        bound = min(bound, key)
                    elif key <= bound:
                        first = min(first, numbers[i])
            if walk == 0:
                least[row], bound = bound, _largest_tie(kind, slack, bound)
        found[row] = first
    return found, least


def point_in_polygon(
    x: Floats, y: Floats, shapes: Shapes, period: float | None, progress: Progress
) -> tuple[Ints, Mask]:
    """The first shape that holds each point, border included, and whether another does too.

    `period` is a full turn of x, where that is a longitude.
    """
    parts, owners = _polygons(shapes, period)
    shifts = (0.0, -period, period) if period else (0.0,)
    columns = _Columns(x, y)
    zone, shared = np.full(len(x), NO_ZONE), np.zeros(len(x), bool)
    for number, (left, bottom, right, top) in enumerate(shapely.bounds(parts).tolist()):
        part, owner = parts[number], owners[number]
        shapely.prepare(part)
        for shift in shifts:
            rows = columns.about(left - shift, bottom, right - shift, top)
            rows = rows[~shared[rows]]
            for start in range(0, len(rows), _POINTS_AT_ONCE):
                progress.update(number / len(parts))
                some = rows[start : start + _POINTS_AT_ONCE]
                held = some[shapely.intersects_xy(part, x[some] + shift, y[some])]
                zone[held[zone[held] == NO_ZONE]] = owner
                shared[held] = zone[held] != owner
        shapely.destroy_prepared(part)
        progress.update(number / len(parts))
    return zone, shared


def _polygons(shapes: Shapes, period: float | None) -> tuple[Shapes, Ints]:
    """Copies of the single polygons, in order. Parts of one shape may overlap, so each is apart."""
    parts, owners = shapely.get_parts(shapes, return_index=True)
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, whole = shapely.get_parts(parts, return_index=True)
        owners = owners[whole]
    real = (shapely.get_dimensions(parts) == 2) & np.isfinite(shapely.bounds(parts)).all(axis=1)
    parts, owners = parts[real], owners[real]
    left, _, right, _ = shapely.bounds(parts).T
    if period:
        # A zone across the date line seems to go the long way round the Earth.
        for number in np.flatnonzero(right - left > period / 2):
            xy = shapely.get_coordinates(parts[number])
            xy[xy[:, 0] < right[number] - period / 2, 0] += period
            if 0 < np.ptp(xy[:, 0]) < period / 4:
                parts[number] = shapely.set_coordinates(parts[number], xy)
    return parts, owners


class _Columns:
    """Points in columns of equal numbers, each sorted by y, so a rectangle is a few runs."""

    def __init__(self, x: Floats, y: Floats) -> None:
        count, by_x, by_y = len(x), np.argsort(x), np.argsort(y)
        self._x, self._y, self._size = x[by_x], y[by_y], 2 * math.isqrt(count)
        keys = np.empty(count, np.int64)
        keys[by_x] = np.arange(count) // self._size * count
        keys[by_y] += np.arange(count)
        self._order = np.argsort(keys)
        self._keys = keys[self._order]

    def about(self, left: float, bottom: float, right: float, top: float) -> Ints:
        """Every point in the rectangle, and some beside it."""
        first, last = self._x.searchsorted(left), self._x.searchsorted(right, "right")
        if first == last:
            return self._order[:0]
        bases = np.arange(first // self._size, (last - 1) // self._size + 1) * len(self._x)
        starts = self._keys.searchsorted(bases + self._y.searchsorted(bottom))
        counts = self._keys.searchsorted(bases + self._y.searchsorted(top, "right")) - starts
        before = np.cumsum(counts) - counts
        places: Ints = np.repeat(starts - before, counts) + np.arange(counts.sum())
        return self._order[places]
