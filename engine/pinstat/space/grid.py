"""The reference grid: square cells laid over the study area."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from pinstat.arrays import Bounds, Floats, Ints, Shapes
from pinstat.messages import PinstatError
from pinstat.space.metric_space import Plane

MOST_CELLS = 100_000_000


@dataclass(frozen=True)
class Grid:
    """Square cells from the lower-left corner. The last row and column may overhang the bounds."""

    plane: Plane
    left: float
    bottom: float
    cell: float
    columns: int
    rows: int

    @classmethod
    def over(cls, plane: Plane, bounds: Bounds, columns: int, cell: float | None = None) -> Self:
        """Cover bounds in the plane with cells of this size, or else with this many columns."""
        left, bottom, right, top = bounds
        setting = "columns" if cell is None else "cell"
        if cell is None:
            # On the sphere, rounding gives a north-south line a width.
            width, height = right - left, top - bottom
            cell = (width if width > 1e-12 * height else height) / columns
        if cell == 0:
            raise PinstatError(
                "All points lie on one spot, so a grid cannot be fitted to them. Give its corners.",
                setting="corners",
            )
        across, up = (
            max(1, math.ceil(side / cell - 1e-9)) for side in (right - left, top - bottom)
        )
        if across * up > MOST_CELLS:
            raise PinstatError(
                f"A grid of {across:,} × {up:,} cells is past the limit of {MOST_CELLS:,}. "
                "Choose larger cells.",
                setting=setting,
            )
        return cls(plane, left, bottom, cell, across, up)

    def centers(self, cells: Ints) -> tuple[Floats, Floats]:
        """The centres in the plane. Cells count from 0, along the rows from the south-west."""
        row, column = np.divmod(cells, self.columns)
        return self.left + self.cell * (column + 0.5), self.bottom + self.cell * (row + 0.5)

    def cells_at(self, east: Floats, north: Floats) -> Ints:
        """The cell that holds each place in the plane, or -1. The grid's rim is part of it."""
        x, y = (east - self.left) / self.cell, (north - self.bottom) / self.cell
        on = (x > -1e-6) & (x < self.columns + 1e-6) & (y > -1e-6) & (y < self.rows + 1e-6)
        row, column = np.floor(y.clip(0, self.rows - 1)), np.floor(x.clip(0, self.columns - 1))
        return np.where(on, row * self.columns + column, -1).astype(np.int64)

    def cells_to_xy(self, shapes: Shapes) -> Shapes:
        """Shapes in the file's coordinates, from lengths in cells off the lower-left corner."""
        corner = np.array([self.left, self.bottom])
        return self.plane.unproject_shapes(
            shapely.transform(shapes, lambda xy: corner + self.cell * xy)
        )

    def lines(self, most: int) -> Shapes:
        """The lines between cells in the file's coordinates, thinned to about `most` each way."""
        step = math.ceil(max(self.columns, self.rows) / most)
        east = self.left + self.cell * np.append(np.arange(0, self.columns, step), self.columns)
        north = self.bottom + self.cell * np.append(np.arange(0, self.rows, step), self.rows)
        along_east, along_north = (np.linspace(side[0], side[-1], 9) for side in (east, north))
        vertical = np.stack(np.meshgrid(east, along_north, indexing="ij"), axis=-1)
        horizontal = np.stack(np.meshgrid(along_east, north), axis=-1)
        return self.plane.unproject_shapes(
            np.asarray(shapely.linestrings(np.vstack([vertical, horizontal])))
        )
