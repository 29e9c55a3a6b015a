"""Coordinates that are numbers and yet no usable place."""

import numpy as np

from pinstat.arrays import Floats, Mask
from pinstat.space.system import CoordinateSystem

PLACEHOLDERS = (0, -1)


def at_placeholder(x: Floats, y: Floats) -> Mask:
    marked: Mask = (x == y) & np.isin(x, PLACEHOLDERS)
    return marked


def beyond_degrees(x: Floats, y: Floats) -> Mask:
    beyond: Mask = (x < -180 - 1e-9) | (x > 360 + 1e-9) | (np.abs(y) > 90 + 1e-9)
    return beyond


def looks_like_degrees(x: Floats, y: Floats) -> bool:
    """Whether most of the places, placeholders apart, are within the range of degrees."""
    placed = np.isfinite(x + y) & ~at_placeholder(x, y)
    within = placed & ~beyond_degrees(x, y)
    return bool(2 * np.count_nonzero(within) > np.count_nonzero(placed) or not placed.any())


def placeholders(x: Floats, y: Floats, crs: CoordinateSystem | None) -> dict[int, Mask]:
    """The rows at 0, 0 and at -1, -1, where that is far from the others."""
    marked = at_placeholder(x, y)
    if not marked.any():
        return {}
    real = np.isfinite(x + y) & ~marked
    if not real.any():
        return {value: marked & (x == value) for value in PLACEHOLDERS}
    # Percentiles, so that a few strays cannot stretch the data's reach over the placeholder.
    spans = [np.percentile(axis[real], [1, 99], method="nearest") for axis in (x, y)]
    a_kilometre = (0.01 if crs.is_geographic else 1000) / crs.unit_size if crs else 0
    return {
        value: marked & (x == value)
        for value in PLACEHOLDERS
        if any(
            max(low - value, value - high) > max((high - low) / 4, a_kilometre)
            for low, high in spans
        )
    }


def swapped_rows(x: Floats, y: Floats, usable: Mask) -> Mask:
    """The rows that lie far from most, and among them once their X and Y change places."""
    swapped = np.zeros(len(x), bool)
    if usable.sum() < 3:
        return swapped
    x, y = x[usable], y[usable]
    middle = np.median(x), np.median(y)
    far = np.maximum(np.abs(x - middle[0]), np.abs(y - middle[1]))
    near = np.maximum(np.abs(y - middle[0]), np.abs(x - middle[1]))
    mirrored = 10 * near < far
    if mirrored.any() and not mirrored.all():
        reach = 2.5 * np.percentile(far[~mirrored], 95, method="lower")
        swapped[usable] = mirrored & (far > 4 * reach) & (near <= np.maximum(reach, far / 100))
    return swapped
