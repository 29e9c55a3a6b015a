"""A k-d tree for neighbours and circles, which neither clusters nor coincident points slow down.

The tree is balanced and implicit. Node 1 is the root, node i has the children 2i and 2i + 1, and
the j-th node of a level holds the points from j·n / 2^level on.
"""

import math
from collections.abc import Callable
from typing import Self, TypeAlias, TypeVar

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.compute.threads import map_blocks
from pinstat.space.metric_space import EARTH_RADIUS, Metric, MetricSpace
from pinstat.stats.search.metric import EUCLIDEAN, MANHATTAN_ON_SPHERE, DistanceMetric, pair_key

_Result = TypeVar("_Result")
TreeArrays: TypeAlias = tuple[int, float, Floats, Floats]
"""For kernels: the kind of metric, the least that a step along the first axis can count for, the
points' axes, and the nodes' boxes."""
_LEAF = 32
_KEYS_AT_ONCE = 100_000
"""Few enough to stay in the processor's cache."""
_CENTERS_AT_ONCE = 5_000


class KDTree:
    def __init__(self, metric: DistanceMetric, u: Floats, v: Floats, progress: Progress) -> None:
        self.metric, self.order = metric, np.arange(len(u))
        self.axes = np.array(metric.axes(u, v))
        depth = max(0, math.ceil(math.log2(len(u) / _LEAF)))
        self.boxes = np.empty((2 << depth, 2, 3))
        for level in range(depth + 1):
            progress.update(level / (depth + 1))
            launch(progress, _split, self.axes, self.order, self.boxes, level, level < depth)

    @classmethod
    def of(
        cls, space: MetricSpace, metric: Metric, u: Floats, v: Floats, progress: Progress
    ) -> Self:
        return cls(DistanceMetric.for_points(space, metric, u, v), u, v, progress)

    def neighbors(
        self,
        orders: int,
        reduce: Callable[[Ints, Floats], _Result],
        threads: int,
        progress: Progress,
    ) -> list[_Result]:
        """`reduce(rows, distances)` of each block of points: a row of `orders` rising distances
        for each, to its nearest other points."""
        wanted = orders + 1
        width = wanted + wanted // 2 + 4

        def block(start: int, stop: int) -> _Result:
            keys = np.empty((stop - start, width))
            launch(progress, _query_nearest, self.arrays(), start, wanted, keys)
            keys.sort()
            return reduce(self.order[start:stop], self.metric.distance(keys[:, 1:wanted]))

        return map_blocks(block, len(self.order), _KEYS_AT_ONCE // width + 1, threads, progress)

    def neighbor_distance(self, order: int, threads: int, progress: Progress) -> Floats:
        """From each point to its neighbour of this order."""
        reach = np.empty(len(self.order))
        self.neighbors(order, lambda rows, d: reach.put(rows, d[:, -1]), threads, progress)
        return reach

    def arrays(self, north: Floats | float = 0.0) -> TreeArrays:
        """For searches from its own points, and from places at `north` on the second axis."""
        shrink = 1.0
        if self.metric.kind == MANHATTAN_ON_SPHERE:
            farthest = np.abs(np.append(self.boxes[1, :, 1], north)).max()
            shrink = max(0.0, math.cos(farthest / EARTH_RADIUS) - 1e-12)
        return self.metric.kind, shrink, self.axes, self.boxes


def mass_in_circles(
    tree: KDTree, mass: Ints, u: Floats, v: Floats, radius: float, threads: int, progress: Progress
) -> Ints:
    """The mass of the tree's points at d ≤ radius from each of these centres.

    A node that lies wholly inside a circle is added at once, so the work follows the circle's rim
    and not its contents.
    """
    metric, sums = tree.metric, np.empty(len(u), dtype=np.int64)
    centers, running = np.array(metric.axes(u, v)), np.append(0, np.cumsum(mass[tree.order]))
    search = tree.arrays(centers[1]), float(metric.key_within(radius)), running

    def block(start: int, stop: int) -> None:
        launch(progress, _sum_in_circles, *search, centers, start, sums[:stop])

    map_blocks(block, len(u), _CENTERS_AT_ONCE, threads, progress)
    return sums


@kernel
def _split(axes: Floats, order: Ints, boxes: Floats, level: int, halve: bool) -> None:
    """Find the box of each node of a level, and halve its points across its longest side."""
    count = len(order)
    for j in range(1 << level):
        node, start, stop = (1 << level) + j, j * count >> level, (j + 1) * count >> level
        longest, length = 0, -1.0
        for axis in range(3):
            low = high = axes[axis, start]
            for i in range(start, stop):
                low, high = min(low, axes[axis, i]), max(high, axes[axis, i])
            boxes[node, 0, axis], boxes[node, 1, axis] = low, high
            if high - low > length:
                longest, length = axis, high - low
        middle, first, last = (2 * j + 1) * count >> (level + 1), start, stop - 1
        along = axes[longest]
        while halve and first < last:
            a, b, pivot = first, last, along[_pivot(first, last)]
            while a <= b:
                while along[a] < pivot:
                    a += 1
                while along[b] > pivot:
                    b -= 1
                if a <= b:
                    for axis in range(3):
                        axes[axis, a], axes[axis, b] = axes[axis, b], axes[axis, a]
                    order[a], order[b] = order[b], order[a]
                    a, b = a + 1, b - 1
            first, last = (a if b < middle else first), (b if middle < a else last)


@kernel
def _pivot(first: int, last: int) -> int:
    """A place for a pivot that no order of the rows keeps choosing badly."""
    return first + ((first * 40_503 + last * 2_654_435_761) >> 7) % (last - first + 1)


@kernel
def box_key(
    kind: int, shrink: float, boxes: Floats, node: int, x: float, y: float, z: float
) -> float:
    """No point of the node has a smaller key than this."""
    east = max(boxes[node, 0, 0] - x, x - boxes[node, 1, 0], 0.0)
    north = max(boxes[node, 0, 1] - y, y - boxes[node, 1, 1], 0.0)
    if kind != EUCLIDEAN:
        return east * shrink + north
    return east**2 + north**2 + max(boxes[node, 0, 2] - z, z - boxes[node, 1, 2], 0.0) ** 2


@kernel
def _query_nearest(tree: TreeArrays, start: int, wanted: int, out: Floats) -> None:
    """Fill each row of `out` with keys, in no order, among which are a point's `wanted` least.

    The search starts from the reach that sufficed for the point before, which lies close by.
    """
    kind, shrink, axes, boxes = tree
    count, leaves, width = axes.shape[1], len(boxes) // 2, out.shape[1]
    depth = round(math.log2(leaves))
    xs, ys, zs = axes[0], axes[1], axes[2]
    keys, leaf = np.empty(width + _LEAF + 1), np.empty(_LEAF + 1)
    stack, gaps = np.empty(64, np.int64), np.empty(64)
    bound, spare = np.inf, 1 + 2.4 / math.sqrt(wanted)
    for row in range(len(out)):
        x, y, z = xs[start + row], ys[start + row], zs[start + row]
        found = 0
        for attempt in range(3):
            found, top, stack[0], gaps[0] = 0, 1, 1, 0.0
            while top:
                top -= 1
                node = stack[top]
                if gaps[top] >= bound:
                    continue
                if node < leaves:
                    left = box_key(kind, shrink, boxes, 2 * node, x, y, z)
                    right = box_key(kind, shrink, boxes, 2 * node + 1, x, y, z)
                    stack[top], gaps[top] = 2 * node + (right > left), max(left, right)
                    stack[top + 1], gaps[top + 1] = 2 * node + (right <= left), min(left, right)
                    top += 2
                    continue
                first = np.uint64((node - leaves) * count >> depth)
                size = np.uint64((node - leaves + 1) * count >> depth) - first
                for i in range(size):
                    leaf[i] = pair_key(kind, x, y, z, xs[first + i], ys[first + i], zs[first + i])
                for i in range(size):
                    keys[np.uint64(found)] = leaf[i]
                    found += leaf[i] < bound
                if found > width:
                    bound, found = _keep_least(keys, found, wanted), wanted
            if found >= wanted:
                break
            bound = 3 * bound if attempt == 0 else np.inf
        for i in range(width):
            out[row, i] = keys[i] if i < found else np.inf
        change = spare * wanted / found
        bound *= change if kind == EUCLIDEAN else math.sqrt(change)


@kernel
def _keep_least(keys: Floats, count: int, wanted: int) -> float:
    """Move the `wanted` least of the first `count` keys to the front, and return their largest."""
    first, last = 0, count - 1
    while first < last:
        a, b, pivot = first, last, keys[(first + last) // 2]
        while a <= b:
            while keys[a] < pivot:
                a += 1
            while keys[b] > pivot:
                b -= 1
            if a <= b:
                keys[a], keys[b] = keys[b], keys[a]
                a, b = a + 1, b - 1
        first, last = (a if b < wanted - 1 else first), (b if wanted - 1 < a else last)
    return float(keys[wanted - 1])


@kernel
def _sum_in_circles(
    tree: TreeArrays, limit: float, running: Ints, centers: Floats, start: int, out: Ints
) -> None:
    kind, shrink, axes, boxes = tree
    count, leaves = axes.shape[1], len(boxes) // 2
    nodes, levels = np.empty(64, np.int64), np.empty(64, np.int64)
    for i in range(start, len(out)):
        x, y, z = centers[0, i], centers[1, i], centers[2, i]
        total, top, nodes[0], levels[0] = 0, 1, 1, 0
        while top:
            top -= 1
            node, level = nodes[top], levels[top]
            if box_key(kind, shrink, boxes, node, x, y, z) >= limit:
                continue
            j = node - (1 << level)
            first, last = j * count >> level, (j + 1) * count >> level
            if _farthest_key(kind, boxes, node, x, y, z) < limit:
                total += running[last] - running[first]
            elif node < leaves:
                nodes[top], nodes[top + 1] = 2 * node, 2 * node + 1
                levels[top] = levels[top + 1] = level + 1
                top += 2
            else:
                for k in range(np.uint64(first), np.uint64(last)):
                    near = pair_key(kind, x, y, z, axes[0, k], axes[1, k], axes[2, k]) < limit
                    total += (running[k + np.uint64(1)] - running[k]) * near
        out[i] = total


@kernel
def _farthest_key(kind: int, boxes: Floats, node: int, x: float, y: float, z: float) -> float:
    """No point of the node has a larger key than this."""
    east: float = max(x - boxes[node, 0, 0], boxes[node, 1, 0] - x)
    north: float = max(y - boxes[node, 0, 1], boxes[node, 1, 1] - y)
    if kind != EUCLIDEAN:
        return east + north
    up: float = max(z - boxes[node, 0, 2], boxes[node, 1, 2] - z)
    return east**2 + north**2 + up**2
