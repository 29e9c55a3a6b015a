"""What lies within a distance of each of many centres, by the k-d tree.

A node that lies wholly inside a circle is added at once, so the work follows the circle's rim and
not its contents.
"""

import math

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.compute.threads import in_blocks
from pinstat.space.ground import EARTH_RADIUS
from pinstat.stats.search.ruler import BLOCKS_ON_SPHERE, STRAIGHT, apart
from pinstat.stats.search.tree import Tree, box_key

_CENTERS_AT_ONCE = 5_000


def mass_in_circles(
    tree: Tree, mass: Ints, u: Floats, v: Floats, radius: float, threads: int, progress: Progress
) -> Ints:
    """The mass of the tree's points at d ≤ radius from each of these centres."""
    ruler, sums = tree.ruler, np.empty(len(u), dtype=np.int64)
    centers, running = np.array(ruler.axes(u, v)), np.append(0, np.cumsum(mass[tree.order]))
    shrink = tree.least_shrink(tree)
    if ruler.rule == BLOCKS_ON_SPHERE:
        farthest = np.abs(centers[1]).max(initial=0) / EARTH_RADIUS
        shrink = min(shrink, max(0.0, math.cos(farthest) - 1e-12))
    search = ruler.rule, shrink, float(ruler.key_within(radius)), tree.axes, tree.boxes, running

    def block(start: int, stop: int) -> None:
        launch(progress, _add_up, *search, centers, start, stop, sums)

    in_blocks(block, len(u), _CENTERS_AT_ONCE, threads, progress)
    return sums


@kernel
def _add_up(
    rule: int,
    shrink: float,
    limit: float,
    axes: Floats,
    boxes: Floats,
    running: Ints,
    centers: Floats,
    start: int,
    stop: int,
    out: Ints,
) -> None:
    count, leaves = axes.shape[1], len(boxes) // 2
    nodes, levels = np.empty(64, np.int64), np.empty(64, np.int64)
    for i in range(start, stop):
        x, y, z = centers[0, i], centers[1, i], centers[2, i]
        total, top, nodes[0], levels[0] = 0, 1, 1, 0
        while top:
            top -= 1
            node, level = nodes[top], levels[top]
            if box_key(rule, shrink, boxes, node, x, y, z) >= limit:
                continue
            j = node - (1 << level)
            first, last = j * count >> level, (j + 1) * count >> level
            if _farthest_key(rule, boxes, node, x, y, z) < limit:
                total += running[last] - running[first]
            elif node < leaves:
                nodes[top], nodes[top + 1] = 2 * node, 2 * node + 1
                levels[top] = levels[top + 1] = level + 1
                top += 2
            else:
                for k in range(np.uint64(first), np.uint64(last)):
                    near = apart(rule, x, y, z, axes[0, k], axes[1, k], axes[2, k]) < limit
                    total += (running[k + np.uint64(1)] - running[k]) * near
        out[i] = total


@kernel
def _farthest_key(rule: int, boxes: Floats, node: int, x: float, y: float, z: float) -> float:
    """No point of the node has a larger key than this."""
    east: float = max(x - boxes[node, 0, 0], boxes[node, 1, 0] - x)
    north: float = max(y - boxes[node, 0, 1], boxes[node, 1, 1] - y)
    if rule != STRAIGHT:
        return east + north
    up: float = max(z - boxes[node, 0, 2], boxes[node, 1, 2] - z)
    return east**2 + north**2 + up**2
