"""Zones of a few blocks each, which cover the land without gap or overlap."""

from dataclasses import dataclass

import numpy as np
import shapely

from pinstat_resources.sample_city.arrays import Shapes, Texts
from pinstat_resources.sample_city.grids import StreetGrid
from pinstat_resources.sample_city.land import Land

_SMALLEST = 50_000
"""Square metres. A smaller piece joins a neighbour."""


@dataclass(frozen=True)
class Zones:
    polygons: Shapes
    id: Texts
    district: Texts


def cut_zones(land: Land, grids: list[StreetGrid]) -> Zones:
    edges = [land.dry.boundary, *land.arterials.values()]
    for grid in grids:
        space = grid.space.buffer(0.5)
        edges += [street.line.intersection(space) for street in grid.lines if street.edges_zones]
    faces = shapely.get_parts(shapely.polygonize([shapely.union_all(edges, grid_size=0.1)]))
    faces = faces[shapely.contains(land.dry, shapely.point_on_surface(faces))]
    faces = faces[np.lexsort(shapely.bounds(faces).T)]
    owner = shapely.STRtree([grid.space for grid in grids]).nearest(shapely.point_on_surface(faces))
    rows = [
        (polygon, f"{i + 1:02d}{serial:03d}", grid.district.name)
        for i, grid in enumerate(grids)
        for serial, polygon in enumerate(_absorb_small(faces[owner == i]), start=1)
    ]
    return Zones(*(np.array(column) for column in zip(*rows, strict=True)))


def _absorb_small(faces: Shapes) -> Shapes:
    """Join the smallest face to the neighbour with most border, until none is small."""
    while (areas := shapely.area(faces)).min() < _SMALLEST:
        small = faces[areas.argmin()]
        faces = np.delete(faces, areas.argmin())
        near = np.flatnonzero(shapely.intersects(small, faces))
        shared = shapely.length(shapely.intersection(small, faces[near]))
        host = near[(shared / np.sqrt(shapely.area(faces[near]))).argmax()]
        faces[host] = faces[host].union(small)
    return faces
