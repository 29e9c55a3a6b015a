"""Shapes as files hold them: all of one kind, and as lists of vertices."""

from itertools import pairwise

import numpy as np
import polars as pl
import shapely

from pinstat.arrays import Shapes
from pinstat.report.parts import Layer

SHAPES_AT_ONCE = 2_000
_TYPES = {"point": "Point", "line": "LineString", "polygon": "Polygon"}


def of_kind(shapes: Shapes, kind: str) -> Shapes:
    """Flat shapes, with None for empty ones. A collection, such as a repaired polygon, keeps its
    parts of this kind."""
    shapes = np.where(shapely.is_empty(shapes), np.array(None), shapes)
    raised = shapely.has_z(shapes) | shapely.has_m(shapes)
    shapes[raised] = shapely.force_2d(shapes[raised])
    types, wanted = shapely.get_type_id(shapes), _TYPES[kind]
    for row in np.flatnonzero(types == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapely.get_parts(shapes[row]))
        own = [part for part in parts if part.geom_type == wanted and not part.is_empty]
        shapes[row] = getattr(shapely, f"Multi{wanted}")(own) if own else None
    return shapes


def geometry_type(layer: Layer) -> str:
    """GDAL's name for the type that holds every shape of the layer."""
    several = (shapely.get_type_id(layer.shapes) >= shapely.GeometryType.MULTIPOINT).any()
    return ("Multi" if several else "") + _TYPES[layer.kind]


def vertex_lists(
    shapes: Shapes, kind: str, separator: str, *, clockwise: bool = True
) -> list[list[list[str]]]:
    """For each shape its rings, lines or points, and for each of those its vertices with every
    digit. Outer rings are followed by their holes, which turn the other way.
    """
    paths, owners = shapely.get_parts(shapes, return_index=True)
    if kind == "polygon":
        turned = shapely.orient_polygons(paths, exterior_cw=clockwise)
        paths, polygons = shapely.get_rings(turned, return_index=True)
        owners = owners[polygons]
    x, y = (pl.Series(axis).cast(pl.String) for axis in shapely.get_coordinates(paths).T)
    vertices = (x + separator + y).to_list()
    ends = np.cumsum(shapely.get_num_coordinates(paths)).tolist()
    found: list[list[list[str]]] = [[] for _ in shapes]
    for owner, (start, end) in zip(owners.tolist(), pairwise([0, *ends]), strict=True):
        if end > start:
            found[owner].append(vertices[start:end])
    return found
