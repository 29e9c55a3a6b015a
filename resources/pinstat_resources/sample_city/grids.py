"""Each district's ground, and the grid that its streets and zones both follow."""

from dataclasses import dataclass

import numpy as np
import shapely
from shapely import LineString
from shapely.geometry.base import BaseGeometry

from pinstat_resources.sample_city import plan
from pinstat_resources.sample_city.land import Land

_REACH = 2600


@dataclass(frozen=True)
class GridLine:
    name: str
    line: LineString
    edges_zones: bool


@dataclass(frozen=True)
class StreetGrid:
    district: plan.District
    space: BaseGeometry
    lines: list[GridLine]


def lay_grids(land: Land) -> list[StreetGrid]:
    """Give each piece of land between the arterials to the district with the nearest centre."""
    edges = shapely.union_all([land.dry.boundary, *land.arterials.values()])
    faces = shapely.get_parts(shapely.polygonize([edges]))
    faces = faces[shapely.contains(land.dry, shapely.point_on_surface(faces))]
    centres = shapely.points([district.centre for district in plan.DISTRICTS])
    owner = shapely.distance(shapely.centroid(faces)[:, None], centres).argmin(axis=1)
    return [
        _lay_grid(district, shapely.union_all(faces[owner == i]), first_word=11 * i)
        for i, district in enumerate(plan.DISTRICTS)
    ]


def _lay_grid(district: plan.District, space: BaseGeometry, first_word: int) -> StreetGrid:
    words = plan.STREET_WORDS.split()
    angle = np.radians(district.turn)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    along = np.linspace(-_REACH, _REACH, 105 if district.bend else 2)
    shapely.prepare(space)
    lines = []
    for axis, (spacing, kind) in enumerate(zip(district.block, district.kinds, strict=True)):
        count = int(_REACH / spacing)
        for step in range(-count, count + 1):
            across = step * spacing + district.bend * np.sin(along / 210 + step * spacing / 520)
            xy = np.column_stack([along, across] if axis else [across, along])
            line = LineString(xy @ turn + district.centre)
            if space.intersects(line):
                word = words[(first_word + 37 * axis + step) % len(words)]
                lines.append(GridLine(f"{word} {kind}", line, edges_zones=step % 3 == 0))
    return StreetGrid(district, space, lines)
