"""From a file's rows and the user's choices to points or bearings."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.data.coordinates import extract_points
from pinstat.data.dates import column_dates
from pinstat.data.filters import chosen_rows, filter_notes
from pinstat.data.guess import COLUMN_SETTINGS, guess_columns, guess_notes
from pinstat.data.names import find_column
from pinstat.data.numbers import blanks, column_numbers
from pinstat.data.period import period_of
from pinstat.data.points import Bearings, Points, Records
from pinstat.data.problems import Fault
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.data.suspects import flag_outliers
from pinstat.data.wording import omission, quote
from pinstat.messages import Note, PinstatError

_Records = TypeVar("_Records", bound=Records)


def extract(
    source: Source, setup: FileSetup, progress: Progress, *, needs_crs: bool = True
) -> Points | Bearings:
    """At least one usable row, with a note on each kind of row that was left out."""
    progress.update(0, "Finding the coordinates")
    if not len(source):
        raise PinstatError(
            f"{source.path.name} has no rows of data. Choose another file.", setting="file"
        )
    given, setup = setup, guess_columns(source, setup)
    guessed = frozenset(name for name, value in setup if value and not getattr(given, name))
    for setting in COLUMN_SETTINGS:
        if name := getattr(setup, setting):
            find_column(source, name, setting)
    progress.update(0.3)
    records: Points | Bearings
    amounts: tuple[str, ...]
    if setup.angle:
        chosen = chosen_rows(source, setup, None, None)
        rows = np.arange(len(source)) if chosen is None else np.flatnonzero(chosen)
        notes = (*source.notes, *filter_notes(source, setup, chosen))
        angle = np.zeros(len(rows))
        records = Bearings(
            source=source, setup=setup, rows=rows, chosen=len(rows), angle=angle, notes=notes
        )
        amounts = ("angle", "length", "weight", "intensity")
    elif setup.length:
        raise PinstatError(
            f"The lengths in column {quote(setup.length)} of {source.path.name} need directions "
            "to go with them. Choose a column of angles, or no column of lengths.",
            setting="angle",
        )
    else:
        records = extract_points(source, setup, needs_crs=needs_crs)
        amounts = ("weight", "intensity")
        if {"x", "y"} <= guessed:
            records = replace(records, notes=(*records.notes, *guess_notes(source, setup)))
    settled = period_of(source, setup) if setup.last else None
    records = replace(records, guessed=guessed, fixed_period=settled)
    for setting in amounts:
        progress.update(0.7)
        if getattr(setup, setting):
            records = _with_amounts(records, setting)
    if isinstance(records, Points):
        records = flag_outliers(records)
    if given.date:
        try:
            column_dates(source, setup, records.rows)
        except PinstatError as fault:
            # Only a routine that uses the dates is stopped by them.
            records = replace(records, notes=(*records.notes, Note(str(fault), fault.setting)))
    progress.update(1)
    return records


def column_amounts(records: Records, column: str, setting: str) -> Floats:
    """A number for each usable row, or NaN for a blank. Rows that are left out need none."""
    source = records.source
    file, cells = source.path.name, source.table[column].gather(records.rows)
    numbers: Floats = column_numbers(source, column, records.setup)[records.rows]
    blank = blanks(cells, numbers, records.setup.missing)
    numbers = np.where(blank, np.nan, numbers)
    faults = {"no number": np.isnan(numbers) & ~blank}
    if setting in ("weight", "length", "population"):
        faults[f"a negative {setting}"] = numbers < 0
    for fault, marked in faults.items():
        if len(rows := np.flatnonzero(marked)):
            others = f", and in {len(rows) - 1:,} more" if len(rows) > 1 else ""
            raise PinstatError(
                f"Column {quote(column)} of {file} has {fault} in row "
                f"{records.row_numbers[rows[0]]} ({quote(cells[int(rows[0])])}){others}. "
                f"Fix the {'cells' if others else 'cell'}, name a missing code, or choose "
                "another column.",
                setting=setting,
            )
    if blank.all() or (setting == "weight" and not np.nansum(numbers)):
        raise PinstatError(
            f"Column {quote(column)} of {file} is {'blank' if blank.all() else 'zero'} in every "
            f"usable row, so it gives no {setting}. Choose another column.",
            setting=setting,
        )
    return numbers


def _with_amounts(records: _Records, setting: str) -> _Records:
    """Fill the field `setting` from its column."""
    file, column = records.source.path.name, getattr(records.setup, setting)
    numbers = column_amounts(records, column, setting)
    blank = np.isnan(numbers)
    changes: dict[str, Any] = {setting: numbers}
    records = replace(records, **changes)
    if not blank.any():
        return records
    reason = f"with a blank in {quote(column)}"
    note = Note(omission(file, records.row_numbers[blank], reason), setting)
    return records.without(blank, Fault.BLANK_VALUES, note)
