"""From a file's rows and the user's choices to points or bearings."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.data.coordinates import located
from pinstat.data.dates import column_dates
from pinstat.data.filters import chosen_rows, filter_notes
from pinstat.data.guess import COLUMN_SETTINGS, guess_columns
from pinstat.data.names import column_named, rival_pairs
from pinstat.data.numbers import column_numbers, is_blank
from pinstat.data.points import Bearings, Points, Records
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.data.wording import left_out, quoted
from pinstat.messages import Note, PinstatError

_Records = TypeVar("_Records", bound=Records)


def extract(source: Source, setup: FileSetup, progress: Progress) -> Points | Bearings:
    """At least one usable row, with a note on each kind of row that was left out."""
    progress.update(0, "Finding the coordinates")
    if not len(source):
        raise PinstatError(
            f"{source.path.name} has no rows of data. Choose another file.", setting="file"
        )
    date_is_chosen, place_is_chosen = bool(setup.date), bool(setup.x or setup.y)
    setup = guess_columns(source, setup)
    for setting in COLUMN_SETTINGS:
        if name := getattr(setup, setting):
            column_named(source, name, setting)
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
            f"The lengths in column {quoted(setup.length)} of {source.path.name} need directions "
            "to go with them. Choose a column of angles, or no column of lengths.",
            setting="angle",
        )
    else:
        records, amounts = located(source, setup), ("weight", "intensity")
        if not place_is_chosen and (rivals := rival_pairs(source.table.columns, setup.x or "")):
            text = (
                f"The places of {source.path.name} were taken from {quoted(setup.x)} and "
                f"{quoted(setup.y)}. It also has {' and '.join(map(quoted, rivals[0]))}."
            )
            records = replace(records, notes=(*records.notes, Note(text, "x")))
    for setting in amounts:
        progress.update(0.7)
        if getattr(setup, setting):
            records = _with_amounts(records, setting)
    if date_is_chosen:
        try:
            column_dates(source, setup, records.rows)
        except PinstatError as fault:
            # Only a routine that uses the dates is stopped by them.
            records = replace(records, notes=(*records.notes, Note(str(fault), fault.setting)))
    progress.update(1)
    return records


def _with_amounts(records: _Records, setting: str) -> _Records:
    """Fill the field `setting` from its column. Rows that are already left out need no number."""
    source, column = records.source, getattr(records.setup, setting)
    file, cells = source.path.name, source.table[column].gather(records.rows)
    numbers: Floats = column_numbers(source, column, records.setup)[records.rows]
    blank = is_blank(cells).to_numpy()
    faults = {"no number": np.isnan(numbers) & ~blank}
    if setting in ("weight", "length"):
        faults[f"a negative {setting}"] = numbers < 0
    for fault, marked in faults.items():
        if len(rows := np.flatnonzero(marked)):
            others = f", and in {len(rows) - 1:,} more" if len(rows) > 1 else ""
            raise PinstatError(
                f"Column {quoted(column)} of {file} has {fault} in row "
                f"{records.row_numbers[rows[0]]} ({quoted(cells[int(rows[0])])}){others}. "
                f"Fix the {'cells' if others else 'cell'}, or choose another column.",
                setting=setting,
            )
    if blank.all() or (setting == "weight" and not np.nansum(numbers)):
        raise PinstatError(
            f"Column {quoted(column)} of {file} is {'blank' if blank.all() else 'zero'} in every "
            f"usable row, so it gives no {setting}. Choose another column.",
            setting=setting,
        )
    changes: dict[str, Any] = {setting: numbers}
    records = replace(records, **changes)
    if not blank.any():
        return records
    reason = f"with a blank in {quoted(column)}"
    return records.only(~blank, Note(left_out(file, records.row_numbers[blank], reason), setting))
