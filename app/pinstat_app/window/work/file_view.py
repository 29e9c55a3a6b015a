"""What the pages of one file show about it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pinstat.arrays import Ints
from pinstat.data.cells import count_values
from pinstat.data.filters import day_counts
from pinstat.data.guess import category_column, guess_columns, rough_coordinates
from pinstat.data.points import Points, Records
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.messages import Note, PinstatError, plural
from pinstat.report.parts import Column, Measure
from pinstat.space.crs import CoordinateSystem

_SAMPLED_ROWS = 20_000
_FEW_VALUES = 200


@dataclass(frozen=True, eq=False)
class Listed:
    """Some rows of a file, as the columns of a table."""

    source: Source
    rows: Ints
    columns: list[Column]

    @classmethod
    def of(cls, source: Source, rows: Ints | None = None) -> "Listed":
        columns = [Column(column.name, column.name, column) for column in source.table]
        if not columns and (places := source.geometry) is not None:
            columns = [Measure().column("x", "X", places.x), Measure().column("y", "Y", places.y)]
        if rows is None:
            return cls(source, np.arange(len(source)), columns)
        return cls(source, rows, [column.at(rows) for column in columns])


@dataclass(eq=False)
class FileView:
    setup: FileSetup
    source: Source
    guess: FileSetup
    notes: Sequence[Note]
    listed: Listed
    category: str | None
    """The column that is likeliest to be filtered by."""
    common_values: dict[str, list[str]]
    """For each column of few values, those in a sample of its rows, the commonest first."""
    middle: tuple[float, float] | None
    """The median of the coordinates, whatever their system."""
    days: tuple[NDArray[np.datetime64], Ints] | None = None
    date_error: PinstatError | None = None
    records: Records | None = None
    crs: CoordinateSystem | None = None
    """The file's own, whichever its records are carried into."""
    filter_notes: Sequence[Note] = ()

    @classmethod
    def of(cls, source: Source, setup: FileSetup) -> "FileView":
        guess = guess_columns(source, setup)
        view = cls(
            setup,
            source,
            guess,
            source.notes,
            Listed.of(source),
            category_column(source.table),
            _common_values(source),
            _middle(source, guess),
        )
        try:
            view.days = day_counts(source, guess) if guess.date else None
        except PinstatError as error:
            view.date_error = error
        return view

    def use(self, records: Records) -> None:
        self.records, self.notes = records, records.notes
        self.crs = records.crs if isinstance(records, Points) else None
        if records.chosen < len(self.source):
            self.listed = Listed.of(self.source, records.rows)

    @property
    def summary(self) -> str:
        name, rows, records = self.source.path.name, plural(len(self.source), "row"), self.records
        if records is None:
            return f"{name} has {rows}, and none is in use yet."
        used = "all" if len(records) == len(self.source) else f"{len(records):,} of"
        differs = len(records) < records.chosen < len(self.source)
        chosen = f" (the filter chose {records.chosen:,})" if differs else ""
        return f"{name}: {used} {rows} in use{chosen}."


def _common_values(source: Source) -> dict[str, list[str]]:
    sample = source.table.gather_every(len(source) // _SAMPLED_ROWS + 1)
    return {
        column.name: [value for value, _ in count_values(column) if value]
        for column in sample
        if column.n_unique() <= _FEW_VALUES
    }


def _middle(source: Source, guess: FileSetup) -> tuple[float, float] | None:
    if (places := rough_coordinates(source, guess)) is None:
        return None
    x, y = places
    placed = np.isfinite(x + y) & (x != y)
    return (float(np.median(x[placed])), float(np.median(y[placed]))) if placed.any() else None
