"""Files that are read for their shapes alone: a boundary, or streets."""

from dataclasses import dataclass, replace
from typing import Literal, Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.arrays import Shapes
from pinstat.data.points import Points
from pinstat.data.source import Source
from pinstat.messages import Note, PinstatError, counted
from pinstat.space.system import CoordinateSystem

_DIMENSIONS = {"line": 1, "polygon": 2}


@dataclass(frozen=True, eq=False)
class Outlines:
    source: Source
    shapes: Shapes
    setting: str
    notes: tuple[Note, ...]

    @classmethod
    def of(
        cls,
        source: Source,
        kind: Literal["line", "polygon"],
        setting: str,
        system: CoordinateSystem | None = None,
    ) -> Self:
        name = source.path.name
        source = replace(source, system=system) if system else source
        every = source.geometry.shapes if source.geometry else None
        shapes = np.empty(0, dtype=object)
        if every is not None:
            wanted = shapely.get_dimensions(every) == _DIMENSIONS[kind]
            shapes = every[wanted & ~shapely.is_empty(every)]
        if not len(shapes):
            raise PinstatError(
                f"{name} holds no {kind}s. Choose a GIS file of {kind}s.", setting=setting
            )
        notes = []
        if others := len(source) - len(shapes):
            text = f"Left out of {name}: {counted(others, 'row')} without a {kind}."
            notes.append(Note(text, setting))
        if source.system is None:
            text = f"{name} names no coordinate system, and was read in that of the primary file."
            notes.append(Note(text, setting))
        return cls(source, shapes, setting, tuple(notes))

    @property
    def name(self) -> str:
        return self.source.path.name

    def carried(self, system: CoordinateSystem, points: Points) -> Shapes:
        shapes = (self.source.system or system).carry_shapes(self.shapes, system)
        if not np.isfinite(shapely.get_coordinates(shapes)).all():
            raise PinstatError(
                f"The shapes of {self.name} cannot be carried into {system.name}. "
                "Check that file's coordinate system.",
                setting=self.setting,
            )
        return shapes

    def region(self, system: CoordinateSystem, points: Points) -> BaseGeometry:
        """All polygons as one, with their holes. Rings that cross themselves are mended."""
        mended = shapely.make_valid(
            self.carried(system, points), method="structure", keep_collapsed=False
        )
        region = shapely.union_all(mended)
        if not region.area:
            raise PinstatError(
                f"The polygons of {self.name} have no area. Choose another file.",
                setting=self.setting,
            )
        return region
