"""From well-known binary or shapes to the place of each row."""

from collections.abc import Sequence

import numpy as np
import shapely

from pinstat.arrays import Floats, Ints, Shapes
from pinstat.data.source import Geometry, Source
from pinstat.messages import Note, cite_rows, plural

_POINT = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])
_LARGEST = 1e38
"""Shapefiles mark "no data" with a number beyond this."""


def geometry_from_wkb(wkb: Shapes) -> Geometry:
    """The places of shapes, of which some may be None."""
    present = wkb.astype(bool)
    packed = b"".join(wkb[present])
    plain = len(packed) == _POINT.itemsize * np.count_nonzero(present)
    points = np.frombuffer(packed if plain else b"", _POINT)
    x, y = np.full(len(wkb), np.nan), np.full(len(wkb), np.nan)
    if plain and ((points["order"] == 1) & (points["kind"] == 1)).all():
        x[present], y[present] = points["x"], points["y"]
        return centroid_geometry(x, y)
    with np.errstate(all="ignore"):
        return centroid_geometry(x, y, shapely.force_2d(shapely.from_wkb(wkb, on_invalid="fix")))


def centroid_geometry(x: Floats, y: Floats, shapes: Shapes | None = None) -> Geometry:
    """Fill in the centroid of each row that has a shape, and blank what is no place."""
    if shapes is not None:
        with np.errstate(all="ignore"):
            xy, rows = shapely.get_coordinates(shapely.centroid(shapes), return_index=True)
        x[rows], y[rows] = xy.T
        if (shapely.get_type_id(shapes) <= shapely.GeometryType.POINT).all():
            shapes = None
    unusable = ~((np.abs(x) < _LARGEST) & (np.abs(y) < _LARGEST))
    x[unusable] = y[unusable] = np.nan
    return Geometry(x, y, shapes)


def notes_on_shapes(source: Source) -> list[Note]:
    """Where one place a row may not be what the user expects."""
    if source.geometry is None or (shapes := source.geometry.shapes) is None:
        return []
    name, notes = source.path.name, []
    has_place = np.isfinite(source.geometry.x)
    is_point = has_place & (shapely.get_dimensions(shapes) <= 0)
    if (several := is_point & (shapely.get_num_coordinates(shapes) > 1)).any():
        text = (
            f"{name} has {plural(int(several.sum()), 'row')} of several points "
            f"({cite_rows(source.row_numbers[several])}). Each counts once, at their middle."
        )
        notes.append(Note(text))
    if is_point.any() and (others := has_place & ~is_point).any():
        text = (
            f"Among its points, {name} has {plural(int(others.sum()), 'row')} with a line or a "
            f"polygon ({cite_rows(source.row_numbers[others])}). Each counts as a point at its "
            "centroid."
        )
        notes.append(Note(text, "layer" if source.layers else None, warning=True))
    return notes


def concat_geometry(parts: Sequence[Geometry], rows: Ints) -> Geometry:
    """The given rows of the parts, laid end to end."""
    x = np.concatenate([np.empty(0), *(part.x for part in parts)])
    y = np.concatenate([np.empty(0), *(part.y for part in parts)])
    if all(part.shapes is None for part in parts):
        return Geometry(x[rows], y[rows])
    shapes = [np.full(len(part.x), None) if part.shapes is None else part.shapes for part in parts]
    return Geometry(x[rows], y[rows], np.concatenate(shapes)[rows])
