"""The cells of a matrix that are in sight. Slow ones are computed on a worker, and kept."""

from functools import partial

import numpy as np
from PySide6.QtCore import QObject, Signal

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.report.matrix import Matrix
from pinstat_app.window.tasks import Task, Tasks

PENDING = -1.0
"""Stands for a distance that is on its way."""
# A search along the streets costs much the same for any number of columns, so tiles are wide.
_TILE_ROWS, _TILE_COLUMNS = 32, 2048
_MOST_TILES = 64

_Tile = tuple[int, int]
"""Its first row and column."""


class MatrixCells(QObject):
    arrived = Signal()
    failed = Signal(str)

    def __init__(self, matrix: Matrix, tasks: Tasks, parent: QObject) -> None:
        super().__init__(parent)
        self._matrix, self._tasks = matrix, tasks
        self._tiles: dict[_Tile, Floats] = {}
        """The one that was looked at last comes last."""
        self._task: Task[Floats] | None = None

    def look(self, rows: range, columns: range) -> Floats:
        """Never waits. If some are `PENDING`, look again when more have `arrived`."""
        if self._matrix.quick:
            indices = (np.arange(span.start, span.stop) for span in (rows, columns))
            return self._matrix.block(next(indices), next(indices), Progress())
        block = np.full((len(rows), len(columns)), PENDING)
        for top in range(rows.start - rows.start % _TILE_ROWS, rows.stop, _TILE_ROWS):
            first = columns.start - columns.start % _TILE_COLUMNS
            for left in range(first, columns.stop, _TILE_COLUMNS):
                if (tile := self._tiles.pop((top, left), None)) is None:
                    self._fetch((top, left))
                    continue
                self._tiles[top, left] = tile
                down, across = max(0, top - rows.start), max(0, left - columns.start)
                part = tile[
                    rows.start + down - top : rows.stop - top,
                    columns.start + across - left : columns.stop - left,
                ]
                block[down : down + part.shape[0], across : across + part.shape[1]] = part
        return block

    def _fetch(self, tile: _Tile) -> None:
        """One at a time, so that no queue of tiles is left behind by a drag of the scroll bar."""
        if self._task is not None:
            return
        (top, left), (height, width) = tile, self._matrix.shape
        rows = np.arange(top, min(top + _TILE_ROWS, height))
        columns = np.arange(left, min(left + _TILE_COLUMNS, width))
        work = partial(self._matrix.block, rows, columns)
        self._task = self._tasks.start(
            Task("Distances", work, partial(self._keep, tile), self._fail)
        )

    def _keep(self, tile: _Tile, distances: Floats) -> None:
        self._task, self._tiles[tile] = None, distances
        if len(self._tiles) > _MOST_TILES:
            del self._tiles[next(iter(self._tiles))]
        self.arrived.emit()

    def _fail(self, error: PinstatError) -> None:
        self._task = None
        self.failed.emit(str(error))
