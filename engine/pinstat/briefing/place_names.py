"""Place names, from the streets and boundaries around the incidents, or else from coordinates."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import polars as pl
import shapely

from pinstat.arrays import Shapes
from pinstat.briefing.columns import street_name_column
from pinstat.briefing.text import group_heading
from pinstat.compute.progress import Progress
from pinstat.data.cells import cell_text
from pinstat.data.outlines import Outlines
from pinstat.data.points import Points
from pinstat.messages import Note, PinstatError
from pinstat.report.number_format import format_value
from pinstat.routines.inputs import Inputs
from pinstat.routines.loading import Loader
from pinstat.space.crs import lonlat
from pinstat.space.metric_space import EARTH_RADIUS

NEAR_METRES = 250.0
"""A street further off than this does not name a place."""
_COMPASS_POINTS = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")
_CENTRAL = 0.05
"""Of the study area's side, were it a square."""


@dataclass(frozen=True, eq=False)
class NamedShapes:
    """Shapes with their names, in the coordinate system of the incidents."""

    shapes: Shapes
    names: pl.Series
    """Null where a shape has none."""

    @classmethod
    def of(cls, outlines: Outlines, points: Points, column: str | None) -> Self:
        shapes = outlines.to_crs(points.crs, points)
        if column is None:
            return cls(shapes, pl.repeat(None, len(shapes), dtype=pl.String, eager=True))
        return cls(shapes, cell_text(outlines.source.table[column].gather(outlines.rows)))

    @cached_property
    def tree(self) -> shapely.STRtree:
        return shapely.STRtree(self.shapes)


@dataclass(frozen=True, eq=False)
class Gazetteer:
    """The named streets and districts of a study area."""

    streets: NamedShapes | None = None
    districts: NamedShapes | None = None
    """The polygons of all groups, where each has its own."""
    notes: tuple[Note, ...] = ()

    @classmethod
    def of(cls, inputs: Inputs, street_name: str | None, progress: Progress) -> Self:
        if not has_locations(inputs):
            return cls()
        points, split, districts = inputs.points, inputs.split, None
        if split and split.boundary:
            found = NamedShapes.of(split.boundary, points, split.grouping.by_boundary)
            names = [name and group_heading(split.column, name) for name in found.names]
            districts = NamedShapes(found.shapes, pl.Series(names, dtype=pl.String))
        try:
            file = inputs.streets or Loader().streets(inputs.measurement, progress)
            if file is None:
                text = "There is no street file, so its column of names was not used."
                return cls(None, districts, (Note(text, "network"),) if street_name else ())
            column = street_name_column(file.outlines.source, street_name)
            return cls(NamedShapes.of(file.outlines, points, column), districts)
        except PinstatError as error:
            if error.setting == "street_name":
                raise
            # No result rests on them, or it would have failed already.
            note = Note(f"The briefing has no streets. {error}", error.setting, warning=True)
            return cls(None, districts, (note,))

    @property
    def names_streets(self) -> bool:
        return self.streets is not None and self.streets.names.count() > 0

    def streets_near(self, inputs: Inputs, x: float, y: float) -> list[str]:
        """The two nearest streets of different names, the nearer first."""
        if self.streets is None:
            return []
        crs, plane = inputs.points.crs, inputs.plane
        # Generous, since a projection may stretch lengths. True distances decide below.
        across = up = 4 * NEAR_METRES / crs.unit_size
        if crs.is_geographic:
            up = math.degrees(up / EARTH_RADIUS)
            across = up / max(math.cos(math.radians(y * crs.unit_size)), 0.01)
        near = np.sort(self.streets.tree.query(shapely.box(x - across, y - up, x + across, y + up)))
        place = plane.project_shapes(np.array([shapely.Point(x, y)]))
        apart = shapely.distance(plane.project_shapes(self.streets.shapes[near]), place)
        order = np.argsort(apart, kind="stable")
        within = near[order[apart[order] * inputs.space.metres <= NEAR_METRES]]
        names: dict[str, str] = {}
        for name in self.streets.names.gather(within).drop_nulls():
            names.setdefault(name.casefold(), name)
        return list(names.values())[:2]


def has_locations(inputs: Inputs) -> bool:
    """Directions have no places, and the data check also takes points of an unknown system."""
    return isinstance(inputs.primary, Points) and inputs.primary.has_crs


def bearing_from_middle(inputs: Inputs, x: float, y: float) -> str:
    """`1.2 mi NE of centre`, which is that of the study area."""
    area = inputs.study_area
    middle = area.shape.centroid
    place = inputs.plane.project_shapes(np.array([shapely.Point(x, y)]))[0]
    near = max(_CENTRAL * math.sqrt(area.shape.area), 1 / inputs.space.metres)
    if middle.is_empty or place.distance(middle) <= near:
        return "At the centre"
    east, north = place.x - middle.x, place.y - middle.y
    far = inputs.measures.length.value("", "", math.hypot(east, north))
    far = replace(far, value=float(f"{far.value:.2g}"))
    direction = _COMPASS_POINTS[round(math.degrees(math.atan2(east, north)) / 45) % 8]
    return f"{format_value(far)} {direction} of centre"


def coordinates(points: Points, x: float, y: float) -> str:
    """Latitude and longitude, as a telephone's map takes them, or X and Y on a plain plane."""
    crs = points.crs
    with suppress(PinstatError):  # A plain plane has no place on the Earth.
        lon, lat = crs.to_crs(np.array([x]), np.array([y]), lonlat())
        if np.isfinite(lon + lat).all():
            return f"{lat[0]:z.5f}, {math.remainder(lon[0], 360):z.5f}"
    return f"X {x:z.{crs.decimals}f}, Y {y:z.{crs.decimals}f}"
