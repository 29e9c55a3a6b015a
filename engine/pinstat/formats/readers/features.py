"""Rows that arrive one at a time, each with a shape and whichever cells of text it has."""

import math
from array import array
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.data.source import Source
from pinstat.formats.readers.cells import distinct_names
from pinstat.formats.readers.files import check_size
from pinstat.formats.readers.geometry import centroid_geometry
from pinstat.messages import Note, cite_rows, plural

Shape = BaseGeometry | tuple[float, float] | None
"""A plain point is a pair of numbers, which costs far less than a shape."""
BAD_SHAPE = (ValueError, TypeError, LookupError, OverflowError, shapely.errors.ShapelyError)
"""What making a shape out of the wrong numbers can raise."""


class FeatureBuilder:
    """A `Source` in the making."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._x, self._y = array("d"), array("d")
        self._shapes: dict[int, BaseGeometry] = {}
        self._columns: dict[str, tuple[array[int], list[str | None]]] = {}
        self._damaged: list[int] = []

    def __len__(self) -> int:
        return len(self._x)

    def add(self, shape: Shape, cells: Mapping[str, str | None], *, damaged: bool = False) -> None:
        row = len(self._x)
        x, y = shape if isinstance(shape, tuple) else (math.nan, math.nan)
        self._x.append(x)
        self._y.append(y)
        if shape is not None and not isinstance(shape, tuple):
            self._shapes[row] = shape
        if damaged:
            self._damaged.append(row + 1)
        for name, cell in cells.items():
            if (column := self._columns.get(name)) is None:
                column = self._columns[name] = array("q"), []
                check_size(self._path, columns=len(self._columns))
            column[0].append(row)
            column[1].append(cell)
        if row % 10_000 == 0:
            check_size(self._path, rows=row + 1)

    def source(self) -> Source:
        shapes = None
        if self._shapes:
            shapes = np.full(len(self), None)
            shapes[list(self._shapes)] = list(self._shapes.values())
        columns = {}
        for name, (rows, cells) in zip(
            distinct_names(list(self._columns)),
            self._columns.values(),
            strict=True,
        ):
            column = pl.Series(cells, dtype=pl.String).str.strip_chars().replace("", None)
            if len(rows) < len(self):
                column = column.clear(len(self)).scatter(np.array(rows), column)
            columns[name] = column
        return Source(
            self._path,
            pl.DataFrame(columns),
            np.arange(1, len(self) + 1),
            centroid_geometry(np.array(self._x), np.array(self._y), shapes),
            notes=tuple(_damage_notes(self._path, self._damaged)),
        )


def _damage_notes(path: Path, numbers: Sequence[int]) -> list[Note]:
    text = (
        f"{path.name} has {plural(len(numbers), 'shape')} that could not be read "
        f"({cite_rows(np.array(numbers))})."
    )
    return [Note(text, warning=True)] if numbers else []
