"""The dates of a file, in one column or split over a year, a month and a day."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from weakref import WeakKeyDictionary

import polars as pl

from pinstat.arrays import Ints
from pinstat.data.cells import cell_text, null_missing
from pinstat.data.dates.parsing import TIMESTAMP, parse_dates
from pinstat.data.names import words
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.messages import Note, PinstatError, omission, quote

_EPOCH = date(1970, 1, 1)
_PARTS = (
    "year|yr|yyyy|jahr|annee|an|ano|anio|anno|jaar",
    "month|mon|mo|mm|monat|mois|mes|mese|maand",
    "day|dd|tag|jour|dia|giorno|dag",
    "hour|hr|stunde|heure|hora|ora|uur",
    "minute|min|minuto|minuut",
)


@dataclass(frozen=True, eq=False)
class Dates:
    """A column of dates, with one entry for each row of the file."""

    column: str
    text: pl.Series
    """The cells, null where blank."""
    timestamps: pl.Series
    """As the clock showed them; null where a cell is blank or holds no date."""
    order: str

    @property
    def unreadable(self) -> pl.Series:
        return self.timestamps.is_null() & self.text.is_not_null()

    @property
    def day_numbers(self) -> pl.Series:
        """The days since 1970-01-01."""
        return self.timestamps.dt.date().cast(pl.Int32)


_known: WeakKeyDictionary[Source, dict[tuple[object, ...], Dates]] = WeakKeyDictionary()
"""So that a change of filter does not read the dates again."""


def day_number(day: date) -> int:
    return (day - _EPOCH).days


def day_of_number(number: float) -> date:
    return _EPOCH + timedelta(int(number))


def split_date(names: Sequence[str], year: str | None = None) -> list[str]:
    """The columns of a year, month and day that belong together, then any of hour and minute."""

    def rest(name: str, part: str) -> list[str] | None:
        every = words(name.lower() if name.isupper() else name)
        others = [word for word in every if not re.fullmatch(part, word)]
        return others if len(others) < len(every) else None

    for first in [year] if year else names:
        if (shared := rest(first, _PARTS[0])) is None:
            continue
        found = [first]
        for part in _PARTS[1:]:
            if not (partner := next((n for n in names if rest(n, part) == shared), None)):
                break
            found.append(partner)
        if len(found) >= 3:
            return found
    return []


def date_column(source: Source, setup: FileSetup) -> str | None:
    """The column of dates; for a split date, that of the year."""
    if setup.date is not None:
        return setup.date or None
    return next(iter(split_date(source.table.columns)), None)


def read_dates(source: Source, setup: FileSetup, column: str) -> Dates:
    """A column as dates. Raises only where the order of day and month is ambiguous."""
    known = _known.setdefault(source, {})
    key = (column, setup.date_order, setup.missing)
    if key not in known:
        known[key] = _read(source, setup, column)
    return known[key]


def usable_dates(source: Source, setup: FileSetup, column: str, setting: str) -> Dates:
    """As `read_dates`, but a column that mostly holds something else is refused."""
    dates = read_dates(source, setup, column)
    faults = dates.unreadable.arg_true()
    if len(faults) > dates.timestamps.count():
        raise _no_date_error(source, dates, faults[0], setting)
    return dates


def column_dates(source: Source, setup: FileSetup, rows: Ints) -> pl.Series:
    """The date column at `rows`, as the clock showed it; null where a cell is blank."""
    column = date_column(source, setup)
    assert column
    dates = read_dates(source, setup, column)
    if len(faults := dates.unreadable.gather(rows).arg_true()):
        raise _no_date_error(source, dates, int(rows[faults[0]]), "date")
    return dates.timestamps.gather(rows)


def undated_notes(source: Source, dates: Dates, rows: Ints) -> list[Note]:
    """The notes on leaving out those of `rows` whose date is blank or unreadable."""
    file, name, notes = source.path.name, quote(dates.column), []
    if len(blank := rows[dates.text.is_null().to_numpy()[rows]]):
        text = omission(file, source.row_numbers[blank], f"with no date in {name}")
        notes.append(Note(text, "date"))
    if len(faults := rows[dates.unreadable.to_numpy()[rows]]):
        example = f"; such as {quote(dates.text[int(faults[0])])}"
        reason = f"with an unreadable date in {name}"
        notes.append(Note(omission(file, source.row_numbers[faults], reason, example), "date"))
    return notes


def _no_date_error(source: Source, dates: Dates, row: int, setting: str) -> PinstatError:
    return PinstatError(
        f"Column {quote(dates.column)} of {source.path.name} has no date in row "
        f"{source.row_numbers[row]} ({quote(dates.text[row])}). Fix the cell, or choose another "
        "column.",
        setting=setting,
    )


def _read(source: Source, setup: FileSetup, column: str) -> Dates:
    cells = null_missing(source.table[column], setup.missing)
    if cells.dtype in (pl.Date, pl.Datetime):
        local = cells.dt.replace_time_zone(None) if cells.dtype == pl.Datetime else cells
        timestamps = local.cast(TIMESTAMP)
        coded = timestamps.dt.date().cast(pl.String).is_in(list(setup.missing))
        timestamps = pl.select(pl.when(~coded).then(timestamps).alias(column)).to_series()
        return Dates(column, timestamps, timestamps, setup.date_order)
    parts = split_date(source.table.columns, column)
    text = _join_parts(source, setup, parts) if parts else cell_text(cells)
    # Every row is evidence of the order, also one that is left out.
    meanings = parse_dates(text.drop_nulls().unique(maintain_order=True))
    order: str = "ymd" if parts else setup.date_order
    if order == "auto":
        order = _order(source, column, text, meanings)
    chosen = meanings.select(pl.coalesce("certain", "dmy" if order == "auto" else order))
    timestamps = text.replace_strict(
        meanings["text"], chosen.to_series(), default=None, return_dtype=TIMESTAMP
    )
    return Dates(column, text, timestamps.cast(TIMESTAMP), setup.date_order if parts else order)


def _join_parts(source: Source, setup: FileSetup, parts: list[str]) -> pl.Series:
    year, month, day, *clock = (
        cell_text(null_missing(source.table[p], setup.missing)) for p in parts
    )
    text = year + "-" + month + "-" + day
    if clock:
        hour, minute = (part.cast(pl.Int64, strict=False) for part in (clock[0], clock[-1]))
        minute = minute.fill_null(0) if len(clock) > 1 else hour * 0
        # An hour that cannot be read takes nothing from the day.
        timed = hour.is_between(0, 23) & minute.is_between(0, 59)
        time = " " + hour.cast(pl.String) + ":" + minute.cast(pl.String).str.zfill(2)
        text += pl.select(pl.when(timed).then(time).otherwise(pl.lit(""))).to_series()
    return text


def _order(source: Source, column: str, text: pl.Series, meanings: pl.DataFrame) -> str:
    """The order that the cells show, or "auto" if they need none."""
    meanings = meanings.filter(pl.col("certain").is_null())
    day_first, month_first = meanings["dmy"], meanings["mdy"]
    only_day_first = (day_first.is_not_null() & month_first.is_null()).any()
    only_month_first = (month_first.is_not_null() & day_first.is_null()).any()
    if meanings["ymd"].count() > max(day_first.count(), month_first.count()):
        ambiguous, ways = meanings["text"].filter(meanings["ymd"].is_not_null()), "the year"
    elif only_day_first != only_month_first:
        return "dmy" if only_day_first else "mdy"
    else:
        ambiguous, ways = meanings["text"].filter(day_first.ne_missing(month_first)), "the day"
    if not len(ambiguous):
        return "auto"
    row = int((text == ambiguous[0]).arg_true()[0])
    cause = f"could have {ways} or the month first"
    if only_day_first and only_month_first and ways == "the day":
        cause = "have the day first in some rows and the month first in others"
    raise PinstatError(
        f"The dates in column {quote(column)} of {source.path.name} {cause}: row "
        f"{source.row_numbers[row]} has {quote(ambiguous[0])}. Give their order: dmy, mdy or ymd.",
        setting="date_order",
    )
