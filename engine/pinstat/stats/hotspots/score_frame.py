"""What every method under comparison is given: dated incidents, a grid and an area to spend."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from shapely.geometry.base import BaseGeometry

from pinstat.arrays import Floats, Ints, Mask
from pinstat.space.grid import Grid
from pinstat.space.study_area import covered
from pinstat.stats.groups import Places

MOST_CELLS = 4_000_000
_TRIAL_SHARES = (1 / 2, 2 / 3, 5 / 6)


@dataclass(frozen=True, eq=False)
class Incidents:
    """In the grid's plane."""

    east: Floats
    north: Floats
    day: Floats

    @classmethod
    def of(cls, east: Floats, north: Floats, day: Floats) -> Self:
        """By day and then place, so that row order cannot change a sum."""
        order = np.lexsort((north, east, day))
        return cls(east[order], north[order], day[order])

    def __len__(self) -> int:
        return len(self.day)

    def __getitem__(self, rows: slice) -> "Incidents":
        return Incidents(self.east[rows], self.north[rows], self.day[rows])

    @cached_property
    def places(self) -> Places:
        return Places.of(self.east, self.north)

    @cached_property
    def trials(self) -> list[tuple["Incidents", "Incidents"]]:
        """Rehearsals of a forecast: the incidents before a day, and all those from that day on."""
        dawns = np.flatnonzero(np.diff(self.day)) + 1
        cuts = {int(dawns[np.argmin(np.abs(dawns - s * len(self)))]) for s in _TRIAL_SHARES}
        return [(self[:cut], self[cut:]) for cut in sorted(cuts)]


@dataclass(frozen=True, eq=False)
class Frame:
    """Cells are numbered by column and then row, so the lower number has the smaller x, then y."""

    grid: Grid
    """On a flat ground, whose coordinates are those of the incidents and the outline."""
    outline: BaseGeometry | None
    budget: float
    """The area that a method's hot spots may cover."""
    threads: int = 1

    @property
    def cells(self) -> int:
        return self.grid.columns * self.grid.rows

    def steps(self, incidents: Incidents) -> tuple[Floats, Floats]:
        """Each one's column and row, which go on past the grid. Its far edges belong to it."""
        grid = self.grid
        across = (incidents.east - grid.left) / grid.cell
        up = (incidents.north - grid.bottom) / grid.cell
        return (
            np.floor(across) - ((across >= grid.columns) & (across <= grid.columns + 1e-9)),
            np.floor(up) - ((up >= grid.rows) & (up <= grid.rows + 1e-9)),
        )

    def cell_of(self, incidents: Incidents) -> Ints:
        """-1 off the grid."""
        (column, row), grid = self.steps(incidents), self.grid
        on_grid = (column >= 0) & (column < grid.columns) & (row >= 0) & (row < grid.rows)
        return np.where(on_grid, column * grid.rows + row, -1).astype(np.int64)

    def corner(self, cells: Ints, across: float, up: float) -> tuple[Floats, Floats]:
        """The place that lies these shares of the way across and up each cell."""
        (column, row), grid = np.divmod(cells, self.grid.rows), self.grid
        return grid.left + (column + across) * grid.cell, grid.bottom + (row + up) * grid.cell

    @cached_property
    def inside(self) -> Mask:
        """Marks the cells whose centre is in the study area."""
        if self.outline is None:
            return np.ones(self.cells, dtype=bool)
        return covered(self.outline, *self.corner(np.arange(self.cells), 0.5, 0.5))
