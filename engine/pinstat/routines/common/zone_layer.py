"""Zones as a result's layer: their own shapes and columns, with what a routine found for each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np
import polars as pl
import shapely

from pinstat.arrays import Shapes
from pinstat.data.cells import cell_text
from pinstat.data.points import Points
from pinstat.formats.writers.outputs import unique_names
from pinstat.messages import Note
from pinstat.report.parts import Column, Layer, Measure


@dataclass(frozen=True, eq=False)
class ZoneLayer:
    points: Points
    coordinate: Measure

    @cached_property
    def ids(self) -> Column:
        """Exactly as in the file, or else the row numbers."""
        ids = self.points.ids
        if ids is None:
            return Column("id", "Row", pl.Series(self.points.row_numbers), decimals=0)
        exact = ids if ids.dtype == pl.String or ids.dtype.is_integer() else cell_text(ids)
        return Column("id", str(self.points.setup.id), exact, decimals=0)

    @cached_property
    def centers(self) -> list[Column]:
        x, y = self.points.x, self.points.y
        return [self.coordinate.column("x", "X", x), self.coordinate.column("y", "Y", y)]

    @cached_property
    def columns(self) -> list[Column]:
        """The file's own, and then X and Y unless it has those already."""
        table, rows = self.points.source.table, self.points.rows
        own = [
            Column(c.name, c.name, c.gather(rows), decimals=0 if c.dtype.is_integer() else None)
            for c in table
        ]
        numbers = {c.key.lower(): c.data for c in own if c.data.dtype.is_numeric()}
        # A centre moves a little when its polygon is carried into another system.
        near = 1e-5 * max(np.ptp(self.points.x), np.ptp(self.points.y))
        if all(
            c.key in numbers and np.allclose(numbers[c.key], c.data, rtol=0, atol=near)
            for c in self.centers
        ):
            return own
        keys = unique_names(["X", "Y"], table.columns)
        return own + [replace(c, key=k, label=k) for c, k in zip(self.centers, keys, strict=True)]

    def free_names(self, wishes: Sequence[str]) -> list[str]:
        """Names for new columns that no column of an export has, in any letter case."""
        return unique_names(wishes, ["feature", *(column.key for column in self.columns)])

    @cached_property
    def _geometry(self) -> tuple[Literal["point", "line", "polygon"], Shapes]:
        if (shapes := self.points.shapes) is not None:
            dimensions = shapely.get_dimensions(shapes)
            if dimensions.min() == dimensions.max() > 0:
                return "polygon" if dimensions[0] == 2 else "line", shapes
        return "point", np.asarray(shapely.points(self.points.x, self.points.y))

    @property
    def notes(self) -> list[Note]:
        if self.points.shapes is None or self._geometry[0] != "point":
            return []
        name = self.points.source.path.name
        return [Note(f"{name} is not all polygons or all lines, so the result has their centres.")]

    def layer(self, prefix: str, title: str, found: Sequence[Column], table: str) -> Layer:
        # A BNA file has nothing but this name to tell its zones by.
        features = [f"Zone{name}" for name in cell_text(self.ids.data).fill_null("")]
        columns = [*self.columns, *found]
        return Layer(prefix, title, *self._geometry, features, columns, table, range(len(features)))
