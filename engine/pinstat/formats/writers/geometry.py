"""Shapes as files hold them: of one kind, as lists of vertices, or cut at the antimeridian."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TypeVar

import numpy as np
import polars as pl
import shapely
from shapely.affinity import translate

from pinstat.arrays import Floats, Shapes
from pinstat.messages import PinstatError
from pinstat.report.parts import Layer
from pinstat.space.crs import CoordinateSystem, lonlat

SHAPES_AT_ONCE = 2_000
_TYPES = {"point": "Point", "line": "LineString", "polygon": "Polygon"}
_LONGEST_EDGE = 5000
"""In metres. An edge that is straight in a plane bends in degrees: this one by about 0.5 m."""
_MOST_PIECES = 1000
_Vertex = TypeVar("_Vertex")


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


def vertex_lists(shapes: Shapes, kind: str, separator: str) -> list[list[list[str]]]:
    """`split_paths`, with each vertex as text that has every digit."""

    def as_text(xy: Floats) -> list[str]:
        x, y = (pl.Series(axis).cast(pl.String) for axis in xy.T)
        return (x + separator + y).to_list()

    return split_paths(shapes, kind, as_text)


def split_paths(
    shapes: Shapes, kind: str, convert: Callable[[Floats], list[_Vertex]]
) -> list[list[list[_Vertex]]]:
    """For each shape its rings, lines or points, and for each of those its converted vertices.

    Outer rings turn clockwise, and are followed by their holes, which turn the other way.
    """
    paths, owners = shapely.get_parts(shapes, return_index=True)
    if kind == "polygon":
        oriented = shapely.orient_polygons(paths, exterior_cw=True)
        paths, polygons = shapely.get_rings(oriented, return_index=True)
        owners = owners[polygons]
    vertices = convert(shapely.get_coordinates(paths))
    ends = np.cumsum(shapely.get_num_coordinates(paths)).tolist()
    found: list[list[list[_Vertex]]] = [[] for _ in shapes]
    for owner, (start, end) in zip(owners.tolist(), pairwise([0, *ends]), strict=True):
        if end > start:
            found[owner].append(vertices[start:end])
    return found


def to_lonlat(shapes: Shapes, kind: str, crs: CoordinateSystem, name: str) -> Shapes:
    """Shapes on WGS 84, cut at the antimeridian. Outer rings turn anticlockwise."""
    if kind != "point" and not crs.is_geographic:
        edge, length = _LONGEST_EDGE / crs.unit_size, shapely.length(shapes)
        long, shapes = np.isfinite(length) & (length > edge), shapes.copy()
        shapes[long] = shapely.segmentize(shapes[long], np.fmax(edge, length[long] / _MOST_PIECES))
    shapes = np.array(crs.shapes_to_crs(shapes, lonlat()), dtype=object)
    if not (np.abs(shapely.get_coordinates(shapes)) <= (720, 90)).all():
        raise PinstatError(
            f"Some shapes of {name} have no place on the Earth in {crs.name}. Check that "
            "system, or export as gpkg or shp.",
            setting="format",
        )
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero((west < -180) | (east > 180) | (east - west > 180)):
        parts = shapely.get_parts(shapes[row])
        pieces = [piece for part in parts for piece in _split_at_antimeridian(part)]
        whole = pieces[0] if len(pieces) == 1 else shapely.GeometryCollection(pieces)
        shapes[row] = of_kind(np.array([whole]), kind)[0]
    return shapely.orient_polygons(shapes) if kind == "polygon" else shapes


def _split_at_antimeridian(part: shapely.Geometry) -> Iterator[shapely.Geometry]:
    xy = shapely.get_coordinates(part)
    if not len(xy):
        return
    if isinstance(part, shapely.Point):
        yield shapely.Point(math.remainder(xy[0, 0], 360), xy[0, 1])
        return
    steps = np.abs(np.diff(xy[:, 0]))
    # An edge from -180 to 180, as Antarctica has, is meant to go all the way round.
    in_range = np.abs(xy[:, 0]).max() <= 180 and (steps[steps > 180] == 360).all()
    if in_range and shapely.is_valid(part):
        yield part
    elif isinstance(part, shapely.Polygon):
        outer, *holes = (
            shapely.union_all(list(_wrap_longitudes(_ring_polygon(ring))))
            for ring in shapely.get_rings(part)
        )
        yield from shapely.get_parts(shapely.difference(outer, shapely.union_all(holes)))
    else:
        yield from _wrap_longitudes(shapely.LineString(_unwrap_longitudes(part)))


def _unwrap_longitudes(path: shapely.Geometry) -> Floats:
    """Every edge takes the short way, so longitudes may run past 180."""
    xy = shapely.get_coordinates(path)
    xy[1:, 0] -= 360 * np.cumsum(np.round(np.diff(xy[:, 0]) / 360))
    return xy


def _ring_polygon(ring: shapely.Geometry) -> shapely.Geometry:
    xy = _unwrap_longitudes(ring)
    if abs(xy[-1, 0] - xy[0, 0]) > 180:
        pole = math.copysign(90, xy[:, 1].mean())
        xy = np.vstack([xy, (xy[-1, 0], pole), (xy[0, 0], pole)])
    return shapely.make_valid(shapely.Polygon(xy), method="structure", keep_collapsed=False)


def _wrap_longitudes(shape: shapely.Geometry) -> Iterator[shapely.Geometry]:
    """The piece in each turn of the globe, moved to between -180 and 180."""
    if shapely.is_empty(shape):
        return
    west, _, east, _ = shapely.bounds(shape)
    for turn in range(math.floor((west + 180) / 360), math.floor((east + 180) / 360) + 1):
        inside = shapely.intersection(
            translate(shape, -360 * turn), shapely.box(-180, -90, 180, 90)
        )
        for piece in shapely.get_parts(inside):
            if shapely.get_dimensions(piece) == shapely.get_dimensions(shape):
                yield piece
