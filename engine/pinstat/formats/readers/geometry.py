"""From the well-known binary that GDAL gives to places and shapes."""

from collections.abc import Sequence

import numpy as np
import shapely

from pinstat.arrays import Ints, Shapes
from pinstat.data.source import Geometry

_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])
_LARGEST = 1e38
"""Shapefiles mark "no data" with a number beyond this."""


def geometry_of(wkb: Shapes) -> Geometry:
    """The places of two-dimensional shapes, of which some may be None."""
    present = wkb.astype(bool)
    x, y = np.full(len(wkb), np.nan), np.full(len(wkb), np.nan)
    packed = b"".join(wkb[present])
    shapes = None
    plain = len(packed) == _POINT.itemsize * np.count_nonzero(present)
    points = np.frombuffer(packed if plain else b"", _POINT)
    if plain and ((points["order"] == 1) & (points["kind"] == 1)).all():
        x[present], y[present] = points["x"], points["y"]
    else:
        with np.errstate(all="ignore"):
            shapes = shapely.from_wkb(wkb, on_invalid="fix")
            centres = shapely.centroid(shapes)
        xy, rows = shapely.get_coordinates(centres, return_index=True)
        x[rows], y[rows] = xy.T
    unusable = ~((np.abs(x) < _LARGEST) & (np.abs(y) < _LARGEST))
    x[unusable] = y[unusable] = np.nan
    return Geometry(x, y, shapes)


def joined(parts: Sequence[Geometry], rows: Ints) -> Geometry:
    """The given rows of the parts, laid end to end."""
    x = np.concatenate([np.empty(0), *(part.x for part in parts)])
    y = np.concatenate([np.empty(0), *(part.y for part in parts)])
    if all(part.shapes is None for part in parts):
        return Geometry(x[rows], y[rows])
    shapes = [np.full(len(part.x), None) if part.shapes is None else part.shapes for part in parts]
    return Geometry(x[rows], y[rows], np.concatenate(shapes)[rows])
