"""A k-d tree for nearest neighbours, which neither clusters nor piles on one address slow down.

The tree is balanced and implicit. Node 1 is the root, node i has the children 2i and 2i + 1, and
the j-th node of a level holds the points from j·n / 2^level on.
"""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.compute.threads import in_blocks
from pinstat.space.ground import EARTH_RADIUS
from pinstat.stats.search.ruler import BLOCKS_ON_SPHERE, STRAIGHT, Ruler, apart

_Result = TypeVar("_Result")
_LEAF = 32
_KEYS_AT_ONCE = 100_000
"""Few enough to stay in the processor's cache."""


class Tree:
    def __init__(self, ruler: Ruler, u: Floats, v: Floats, progress: Progress) -> None:
        self.ruler, self.order = ruler, np.arange(len(u))
        self.axes = np.array(ruler.axes(u, v))
        depth = max(0, math.ceil(math.log2(len(u) / _LEAF)))
        self.boxes = np.empty((2 << depth, 2, 3))
        for level in range(depth + 1):
            progress.update(level / (depth + 1))
            launch(progress, _split, self.axes, self.order, self.boxes, level, level < depth)

    def neighbors(
        self,
        orders: int,
        digest: Callable[[Ints, Floats], _Result],
        threads: int,
        progress: Progress,
        others: "Tree | None" = None,
    ) -> list[_Result]:
        """`digest(rows, distances)` of each block of points: a row of `orders` rising distances
        for each, to its nearest other points. With `others`, for each of those to these."""
        asking, itself = others or self, int(others is None)
        wanted = orders + itself
        width, shrink = wanted + wanted // 2 + 4, self.least_shrink(asking)

        def block(start: int, stop: int) -> _Result:
            keys = np.empty((stop - start, width))
            search = self.ruler.rule, shrink, self.axes, self.boxes
            launch(progress, _gather, *search, asking.axes, start, wanted, keys)
            keys.sort()
            return digest(asking.order[start:stop], self.ruler.distance(keys[:, itself:wanted]))

        return in_blocks(block, len(asking.order), _KEYS_AT_ONCE // width + 1, threads, progress)

    def least_shrink(self, others: "Tree") -> float:
        """The least that a step along the first axis can count for, between these and those."""
        if self.ruler.rule != BLOCKS_ON_SPHERE:
            return 1.0
        farthest = max(np.abs(tree.boxes[1, :, 1]).max() for tree in (self, others))
        return max(0.0, math.cos(farthest / EARTH_RADIUS) - 1e-12)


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
            a, b, pivot = first, last, along[_scattered(first, last)]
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
def _scattered(first: int, last: int) -> int:
    """A place for a pivot that no order of the rows keeps choosing badly."""
    return first + ((first * 40_503 + last * 2_654_435_761) >> 7) % (last - first + 1)


@kernel
def box_key(
    rule: int, shrink: float, boxes: Floats, node: int, x: float, y: float, z: float
) -> float:
    """No point of the node has a smaller key than this."""
    east = max(boxes[node, 0, 0] - x, x - boxes[node, 1, 0], 0.0)
    north = max(boxes[node, 0, 1] - y, y - boxes[node, 1, 1], 0.0)
    if rule != STRAIGHT:
        return east * shrink + north
    return east**2 + north**2 + max(boxes[node, 0, 2] - z, z - boxes[node, 1, 2], 0.0) ** 2


@kernel
def _gather(
    rule: int,
    shrink: float,
    axes: Floats,
    boxes: Floats,
    asking: Floats,
    start: int,
    wanted: int,
    out: Floats,
) -> None:
    """Fill each row of `out` with keys, in no order, among which are a point's `wanted` least.

    The search starts from the reach that sufficed for the point before, which lies close by.
    """
    count, leaves, width = axes.shape[1], len(boxes) // 2, out.shape[1]
    depth = round(math.log2(leaves))
    xs, ys, zs = axes[0], axes[1], axes[2]
    keys, leaf = np.empty(width + _LEAF + 1), np.empty(_LEAF + 1)
    stack, gaps = np.empty(64, np.int64), np.empty(64)
    bound, spare = np.inf, 1 + 2.4 / math.sqrt(wanted)
    for row in range(len(out)):
        x, y, z = asking[0, start + row], asking[1, start + row], asking[2, start + row]
        found = 0
        for attempt in range(3):
            found, top, stack[0], gaps[0] = 0, 1, 1, 0.0
            while top:
                top -= 1
                node = stack[top]
                if gaps[top] >= bound:
                    continue
                if node < leaves:
                    left = box_key(rule, shrink, boxes, 2 * node, x, y, z)
                    right = box_key(rule, shrink, boxes, 2 * node + 1, x, y, z)
                    stack[top], gaps[top] = 2 * node + (right > left), max(left, right)
                    stack[top + 1], gaps[top + 1] = 2 * node + (right <= left), min(left, right)
                    top += 2
                    continue
                first = np.uint64((node - leaves) * count >> depth)
                size = np.uint64((node - leaves + 1) * count >> depth) - first
                for i in range(size):
                    leaf[i] = apart(rule, x, y, z, xs[first + i], ys[first + i], zs[first + i])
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
        bound *= change if rule == STRAIGHT else math.sqrt(change)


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
