"""What the pages of one file show about it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pinstat.arrays import Ints
from pinstat.data.filters import day_counts
from pinstat.data.guess import guess_columns
from pinstat.data.numbers import rough_numbers
from pinstat.data.points import Records
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.messages import Note, PinstatError, counted

_ROWS_SAMPLED = 2000
_MOST_CATEGORIES = 60
_CATEGORY_WORDS = ("categ", "offen", "crime", "type", "delit", "delikt", "diagnos")


@dataclass(eq=False)
class FileView:
    setup: FileSetup
    source: Source
    guess: FileSetup
    notes: Sequence[Note]
    category: str | None
    """The column that is likeliest to be filtered by."""
    middle: tuple[float, float] | None
    """The median of the coordinates, whatever their system."""
    days: tuple[NDArray[np.datetime64], Ints] | None = None
    date_error: PinstatError | None = None
    records: Records | None = None

    @classmethod
    def of(cls, source: Source, setup: FileSetup) -> "FileView":
        guess = guess_columns(source, setup)
        view = cls(setup, source, guess, source.notes, _category(source), _middle(source, guess))
        try:
            view.days = day_counts(source, guess) if guess.date else None
        except PinstatError as error:
            view.date_error = error
        return view

    @property
    def summary(self) -> str:
        name, rows, records = self.source.path.name, counted(len(self.source), "row"), self.records
        if records is None:
            return f"{name} has {rows}."
        used = "all" if len(records) == len(self.source) else f"{len(records):,} of"
        filtered = f" ({records.chosen:,} chosen)" if records.chosen < len(self.source) else ""
        return f"{name}: {used} {rows} in use{filtered if len(records) < records.chosen else ''}."


def _category(source: Source) -> str | None:
    sample = source.table.gather_every(len(source) // _ROWS_SAMPLED + 1)
    names = [
        c.name for c in sample if c.dtype == pl.String and 1 < c.n_unique() <= _MOST_CATEGORIES
    ]
    named = (name for word in _CATEGORY_WORDS for name in names if word in name.lower())
    return next(named, names[0] if names else None)


def _middle(source: Source, guess: FileSetup) -> tuple[float, float] | None:
    if guess.x and guess.y and {guess.x, guess.y} <= set(source.table.columns):
        x, y = (rough_numbers(source, name, guess.decimal) for name in (guess.x, guess.y))
    elif source.geometry is not None:
        x, y = source.geometry.x, source.geometry.y
    else:
        return None
    placed = np.isfinite(x + y) & (x != y)
    return (float(np.median(x[placed])), float(np.median(y[placed]))) if placed.any() else None
