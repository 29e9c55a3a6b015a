"""A rectangular study area whose opposite sides are joined."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self, TypeAlias

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.arrays import Floats, Mask
from pinstat.space.study_area import StudyArea

_ROUNDING = 1e-6
_Mapping: TypeAlias = Callable[[Floats, Floats], tuple[Floats, Floats]]


@dataclass(frozen=True, eq=False)
class Torus:
    """Points are a row of u and a row of v."""

    project: _Mapping
    """From (u, v) coordinates to those in which it is a rectangle."""
    unproject: _Mapping
    corners: Floats

    @classmethod
    def of(cls, area: StudyArea, outline: BaseGeometry | None) -> Self | None:
        """None unless the study area is a rectangle, in its plane or in the file's coordinates."""
        plane, space = area.plane, area.plane.space
        if area.is_rectangle:
            return cls(plane.project, plane.unproject, np.reshape(area.shape.bounds, (2, 2)))
        if outline is None or not outline.equals(outline.envelope):
            return None
        if not space.crs.is_geographic:
            return cls(space.to_xy, space.to_uv, np.reshape(outline.bounds, (2, 2)))
        x, y = _equal_area(*space.to_uv(*shapely.get_coordinates(outline).T))
        return cls(_equal_area, _degrees, np.array([[x.min(), y.min()], [x.max(), y.max()]]))

    def holds(self, points: Floats) -> Mask:
        return np.asarray((np.abs(self._shares(points) - 0.5) <= 0.5 + _ROUNDING).all(axis=1))

    def shift(self, points: Floats, random: np.random.Generator) -> tuple[Floats, Floats]:
        """All by one random step."""
        low, high = self.corners
        return self.unproject(
            *(low + (self._shares(points) + random.random(2)) % 1 * (high - low)).T
        )

    def _shares(self, points: Floats) -> Floats:
        low, high = self.corners
        return np.asarray((np.column_stack(self.project(*points)) - low) / (high - low))


def _equal_area(longitude: Floats, latitude: Floats) -> tuple[Floats, Floats]:
    return longitude, np.sin(np.radians(latitude))


def _degrees(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    return x, np.degrees(np.arcsin(y))
