"""Shapes in longitude and latitude on WGS 84, cut at the date line, as KML and GeoJSON ask."""

import math
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.affinity import translate

from pinstat.arrays import Floats, Shapes
from pinstat.formats.writers.geometry import of_kind
from pinstat.formats.writers.outputs import Output
from pinstat.messages import PinstatError
from pinstat.space.crs import lonlat

_LONGEST_EDGE = 5000
"""In metres. An edge that is straight in a plane bends in degrees: this one by about 0.5 m."""
_MOST_PIECES = 1000


def lonlat_shapes(sheet: Output, rows: slice) -> Shapes:
    """Outer rings turn anticlockwise, and holes clockwise."""
    crs, kind, shapes = sheet.report.crs, sheet.layer.kind, sheet.layer.shapes[rows]
    assert crs is not None
    if kind != "point" and not crs.is_geographic:
        edge, length = _LONGEST_EDGE / crs.unit_size, shapely.length(shapes)
        long, shapes = np.isfinite(length) & (length > edge), shapes.copy()
        shapes[long] = shapely.segmentize(shapes[long], np.fmax(edge, length[long] / _MOST_PIECES))
    shapes = np.array(crs.shapes_to_crs(shapes, lonlat()), dtype=object)
    if not (np.abs(shapely.get_coordinates(shapes)) <= (720, 90)).all():
        raise PinstatError(
            f"Some shapes of {sheet.name} have no place on the Earth in {crs.name}. Check that "
            "system, or export as gpkg or shp.",
            setting="format",
        )
    west, _, east, _ = shapely.bounds(shapes).T
    for row in np.flatnonzero((west < -180) | (east > 180) | (east - west > 180)):
        pieces = [
            piece
            for part in shapely.get_parts(shapes[row])
            for piece in _split_at_antimeridian(part)
        ]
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
    if (
        np.abs(xy[:, 0]).max() <= 180
        and (steps[steps > 180] == 360).all()
        and shapely.is_valid(part)
    ):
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
        moved = translate(shape, -360 * turn)
        for piece in shapely.get_parts(
            shapely.intersection(moved, shapely.box(-180, -90, 180, 90))
        ):
            if shapely.get_dimensions(piece) == shapely.get_dimensions(shape):
                yield piece
