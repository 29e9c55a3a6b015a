"""Squares the size of a cell, placed where they hold most, whatever the grid's lines."""

import heapq
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import shapely

from pinstat.arrays import Floats, Ints, Shapes
from pinstat.compute.progress import Progress
from pinstat.stats.hotspots.score_frame import MOST_CELLS, Frame, Incidents
from pinstat.stats.hotspots.score_ranking import ROUNDING, Ranking

_STEPS_A_CELL = 3


def steps_in(frame: Frame) -> int:
    """A square moves by this part of a cell, which is coarser on a large grid."""
    return max(1, min(_STEPS_A_CELL, math.isqrt(MOST_CELLS // frame.cells)))


def finer(frame: Frame, steps: int) -> Frame:
    grid = frame.grid
    columns, rows = grid.columns * steps, grid.rows * steps
    return replace(frame, grid=replace(grid, cell=grid.cell / steps, columns=columns, rows=rows))


@dataclass(frozen=True, eq=False)
class SquareRanking(Ranking):
    fine: Frame
    side: int
    """In the fine frame's cells."""
    corners: Ints
    """The lower-left cell of each square."""
    holder: Ints
    """The first square over each cell. A spare last entry answers for the cell -1."""

    @classmethod
    def of(cls, fine: Frame, surface: Floats, side: int, progress: Progress) -> Self:
        """Each square is the one that adds most of the surface to those before it. Ties go to the
        smallest x, then the smallest y. Ground that two squares share counts once."""
        columns, rows, size = fine.grid.columns, fine.grid.rows, fine.grid.cell**2
        # In whole numbers, a square's sum is the same however it is added up.
        left = np.ceil(surface * (2.0**50 / (surface.sum() or 1))).astype(np.int64)
        left, holder = left.reshape(columns, rows), np.full(fine.cells + 1, -1)
        owner, sums = holder[:-1].reshape(columns, rows), _square_sums(left, side)
        waiting = np.flatnonzero(sums)
        waiting = waiting[np.argsort(-sums[waiting], kind="stable")]
        # A square's gain only falls, so one that still leads when it is summed again is the best.
        queue: list[tuple[int, int]] = []
        corners: list[int] = []
        areas, spent, entered = [], 0, 0
        while queue or entered < len(waiting):
            progress.check()
            if entered < len(waiting):
                entry = -int(sums[waiting[entered]]), int(waiting[entered])
                if not queue or entry < queue[0]:
                    heapq.heappush(queue, entry)
                    entered += 1
            stale, corner = heapq.heappop(queue)
            column, row = divmod(corner, rows)
            square = slice(column, column + side), slice(row, row + side)
            if (gain := int(left[square].sum())) < -stale:
                if gain:
                    heapq.heappush(queue, (-gain, corner))
                continue
            fresh = owner[square] < 0
            spent += int(fresh.sum())
            if spent * size > fine.budget * ROUNDING:
                break
            owner[square][fresh], left[square] = len(corners), 0
            corners.append(corner)
            areas.append(spent * size)
        holder[holder < 0] = len(corners)
        return cls(np.array(areas), fine, side, np.array(corners, dtype=np.int64), holder)

    def first_holder(self, incidents: Incidents) -> Ints:
        return self.holder[self.fine.cell_of(incidents)]

    def shapes(self, count: int) -> Shapes:
        cells, corner = self.corners[:count], self.fine.corner
        return np.asarray(shapely.box(*corner(cells, 0, 0), *corner(cells, self.side, self.side)))


def _square_sums(values: Ints, side: int) -> Ints:
    """By each square's lower-left cell; 0 for one that would overhang."""
    sums = np.zeros_like(values)
    columns, rows = (length - side + 1 for length in values.shape)
    for across, up in np.ndindex(side, side):
        sums[:columns, :rows] += values[across : across + columns, up : up + rows]
    return sums.ravel()
