"""Rows that arrive one at a time, each with a shape and whichever cells it has."""

import json
import math
from array import array
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.data.dates.parsing import utc_columns
from pinstat.data.source import Source
from pinstat.formats.readers.cells import distinct_names, with_iso_dates
from pinstat.formats.readers.files import check_size
from pinstat.formats.readers.geometry import centroid_geometry
from pinstat.messages import Note, cite_rows, plural

Shape = BaseGeometry | tuple[float, float] | None
"""A plain point is a pair of numbers, which costs far less than a shape."""
BAD_SHAPE = (ValueError, TypeError, LookupError, OverflowError, shapely.errors.ShapelyError)
"""What making a shape out of the wrong numbers can raise."""


class FeatureBuilder:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._x, self._y = array("d"), array("d")
        self._shapes: dict[int, BaseGeometry] = {}
        self._columns: dict[str, tuple[array[int], list[object]]] = {}
        self._damaged: list[int] = []

    def __len__(self) -> int:
        return len(self._x)

    def add(self, shape: Shape, cells: Mapping[str, object], *, damaged: bool = False) -> None:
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
            distinct_names([_text(name) or "" for name in self._columns]),
            self._columns.values(),
            strict=True,
        ):
            column = column_of(cells)
            if len(rows) < len(self):
                column = column.clear(len(self)).scatter(np.array(rows), column)
            columns[name] = column
        return Source(
            self._path,
            pl.DataFrame(columns),
            np.arange(1, len(self) + 1),
            centroid_geometry(np.array(self._x), np.array(self._y), shapes),
            notes=tuple(notes_on_damaged(self._path, self._damaged)),
        )


def notes_on_damaged(path: Path, numbers: Sequence[int]) -> list[Note]:
    text = (
        f"{path.name} has {plural(len(numbers), 'shape')} that could not be read "
        f"({cite_rows(np.array(numbers))})."
    )
    return [Note(text, warning=True)] if numbers else []


def column_of(cells: Sequence[object]) -> pl.Series:
    """Python's values in their own type, or as text if they have several."""
    kinds = set(map(type, cells)) - {type(None)}
    try:
        if kinds == {bool}:
            return pl.Series(cells, dtype=pl.Boolean)
        if kinds == {int}:
            return pl.Series(cells, dtype=pl.Int64)
        if kinds in ({float}, {int, float}):
            return pl.Series(cells, dtype=pl.Float64).fill_nan(None)
    except (OverflowError, TypeError):
        pass  # An integer of more than 64 bits.
    text = pl.Series(map(_text, cells), dtype=pl.String).str.strip_chars()
    return text.replace("", None)


def with_dates(source: Source) -> Source:
    table = source.table
    dated = table.with_columns(with_iso_dates(c) for c in table if c.dtype == pl.String)
    return replace(source, table=dated, in_utc=utc_columns(table))


def _text(cell: object) -> str | None:
    if cell is None or isinstance(cell, bytes):
        return None
    text = cell if isinstance(cell, str) else json.dumps(cell, ensure_ascii=False)
    # JSON can spell half a character, which no encoding holds.
    return text if text.isascii() else text.encode(errors="replace").decode()
