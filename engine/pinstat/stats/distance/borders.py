"""The borders that edge corrections assume, in the plane of the study area."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, Self, TypeAlias

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.arrays import Bounds, Floats
from pinstat.space.study_area import StudyArea


@dataclass(frozen=True)
class Box:
    bounds: Bounds

    @classmethod
    def assumed(cls, area: StudyArea, u: Floats, v: Floats) -> Self:
        """The study area if it is a rectangle; else the points' rectangle, scaled to its size."""
        box = area if area.is_rectangle else StudyArea.around(area.plane, u, v, area.size)
        return cls(box.shape.bounds)

    def distance(self, east: Floats, north: Floats, reach: float = math.inf) -> Floats:
        """To the border. A point outside is on it. Past `reach`, any greater number will do."""
        left, bottom, right, top = self.bounds
        sides = [east - left, right - east, north - bottom, top - north]
        return np.asarray(np.maximum(np.min(sides, axis=0), 0))

    def onto(self, east: Floats, north: Floats) -> tuple[Floats, Floats]:
        """The points, with those outside moved to the border."""
        left, bottom, right, top = self.bounds
        return np.clip(east, left, right), np.clip(north, bottom, top)

    def share(self, east: Floats, north: Floats, radii: Floats) -> Floats:
        """How much of each circle's circumference lies inside: a row a point, a column a radius."""
        (left, bottom, right, top), (east, north) = self.bounds, self.onto(east, north)
        gaps = east - left, north - bottom, right - east, top - north
        cut = [np.arccos(np.minimum(gap[:, None] / radii, 1)) for gap in gaps]
        quarters = (np.maximum(math.pi / 2 - cut[side] - cut[side - 1], 0) for side in range(4))
        return np.asarray(sum(quarters) / math.tau)


@dataclass(frozen=True)
class Circle:
    east: float
    north: float
    radius: float

    @classmethod
    def assumed(cls, area: StudyArea, u: Floats, v: Floats) -> Self:
        """Of the study area's size, on the points' mean centre."""
        east, north = area.plane.project(u.mean(), v.mean())
        return cls(float(east), float(north), math.sqrt(area.size / math.pi))

    def distance(self, east: Floats, north: Floats, reach: float = math.inf) -> Floats:
        return np.maximum(self.radius - np.hypot(east - self.east, north - self.north), 0)

    def share(self, east: Floats, north: Floats, radii: Floats) -> Floats:
        off = np.maximum(self.radius - self.distance(east, north), 1e-12 * self.radius)[:, None]
        cosine = (radii**2 + off**2 - self.radius**2) / (2 * radii * off)
        return np.asarray(np.arccos(np.clip(cosine, -1, 1)) / math.pi)


@dataclass(frozen=True)
class Outline:
    """The true border of polygons, their holes included."""

    shape: BaseGeometry

    @cached_property
    def sides(self) -> Floats:
        """The start and end of each straight side. The inside lies to its left."""
        rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(self.shape)))
        corners, ring = shapely.get_coordinates(rings, return_index=True)
        sides = np.stack([corners[:-1], corners[1:]], axis=1)
        return np.asarray(sides[(np.diff(ring) == 0) & np.diff(corners, axis=0).any(axis=1)])

    @cached_property
    def _index(self) -> shapely.STRtree:
        return shapely.STRtree(np.asarray(shapely.linestrings(self.sides)))

    def distance(self, east: Floats, north: Floats, reach: float = math.inf) -> Floats:
        limit = None if math.isinf(reach) else max(reach, 1e-100)
        (near, _), found = self._index.query_nearest(
            shapely.points(east, north), limit, return_distance=True, all_matches=False
        )
        distances = np.full(len(east), np.inf)
        distances[near] = found
        return distances


Border: TypeAlias = Box | Circle | Outline
Correction: TypeAlias = Literal["none", "rectangular", "circular", "border"]


def border_for(correction: Correction, area: StudyArea, u: Floats, v: Floats) -> Border | None:
    if correction == "none":
        return None
    if correction == "circular":
        return Circle.assumed(area, u, v)
    if correction == "rectangular" or area.is_rectangle:
        return Box.assumed(area, u, v)
    return Outline(area.shape)
