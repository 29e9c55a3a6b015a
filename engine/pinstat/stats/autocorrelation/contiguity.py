"""Weights of 1 for polygons that touch."""

import numpy as np
import shapely

from pinstat.arrays import Mask, Shapes
from pinstat.compute.progress import Progress
from pinstat.stats.autocorrelation.weights import Stored

_GAP = 1e-8
"""As a share of the map's extent. A corner on another zone's slanted side misses it by rounding."""
_ZONES_AT_ONCE = 100


def contiguity(polygons: Shapes, rook: bool, most: int, progress: Progress) -> Stored | None:
    """A queen's neighbours share a point, and a rook's a stretch of border. Overlaps count for
    both. None if that makes more than `most` weights."""
    from scipy.sparse import csr_array

    count, polygons = len(polygons), polygons.copy()
    for start in range(0, count, _ZONES_AT_ONCE):
        progress.update(0.1 * start / count)
        part = polygons[start : start + _ZONES_AT_ONCE]
        broken = ~shapely.is_valid(part)
        part[broken] = shapely.make_valid(part[broken], method="structure")
    left, bottom, right, top = shapely.total_bounds(polygons)
    gap = _GAP * max(right - left, top - bottom)
    boxes = shapely.box(*(shapely.bounds(polygons) + gap * np.array([-1, -1, 1, 1])).T)
    tree, pairs, total = shapely.STRtree(polygons), [], 0
    for start in range(0, count, _ZONES_AT_ONCE):
        progress.update(0.1 + 0.9 * start / count)
        near = tree.query(boxes[start : start + _ZONES_AT_ONCE]) + np.array([[start], [0]])
        near = near[:, near[0] < near[1]]
        for some in np.array_split(near, near.shape[1] // 1000 + 1, axis=1):
            progress.check()
            one, other = polygons[some]
            touch = np.asarray(shapely.dwithin(one, other, gap))
            if rook:
                touch[touch] = _share_border(one[touch], other[touch], gap)
            pairs.append(some[:, touch])
            total += 2 * int(touch.sum())
        if total > most:
            return None
    first, second = np.hstack(pairs)
    both_ways = np.append(first, second), np.append(second, first)
    return Stored(csr_array((np.ones(total), both_ways), shape=(count, count)))


def _share_border(one: Shapes, other: Shapes, gap: float) -> Mask:
    one = shapely.snap(one, other, gap)
    relations = shapely.relate(one, shapely.snap(other, one, gap))
    # In a DE-9IM code, place 0 is where the interiors meet and place 4 where the borders do.
    return np.array([code[0] == "2" or code[4] == "1" for code in relations], dtype=bool)
