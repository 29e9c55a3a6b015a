"""The rows' times of day, from their dates or from a column of their own."""

import re

import polars as pl

from pinstat.arrays import Ints
from pinstat.data.cells import cell_text
from pinstat.data.dates.columns import Dates
from pinstat.data.dates.parsing import parse_times
from pinstat.data.names import words
from pinstat.data.source import Source

_TIME_WORDS = "time|hour|zeit|uhrzeit|heure|hora|ora|tijd"
_DATE_WORDS = "date|datum|fecha|data|day"


def time_of_day(source: Source, dates: Dates, rows: Ints) -> tuple[str, pl.Series] | None:
    """The column that tells it, and the time since midnight at `rows`."""
    timestamps = dates.timestamps.gather(rows)
    if _tells_time(clock := timestamps - timestamps.dt.truncate("1d")):
        return dates.column, clock
    for column in _time_columns(source, dates.column):
        if column != dates.column and _tells_time(clock := _clock(source.table[column][rows])):
            return column, clock
    return None


def _tells_time(clock: pl.Series) -> bool:
    """A file of days gives them all one time, which is midnight in some zone or other."""
    known = clock.drop_nulls()
    return known.n_unique() > 2 and 2 * (known.dt.total_seconds() == 0).sum() < len(known)


def _clock(cells: pl.Series) -> pl.Series:
    """The time since midnight, from times of day or from whole hours."""
    if cells.dtype.is_integer() and cells.is_between(0, 24).all():
        return pl.select(pl.duration(hours=pl.lit(cells))).to_series()
    return parse_times(cell_text(cells))


def _time_columns(source: Source, date_name: str) -> list[str]:
    """`OCCUR_TIME` goes with `OCCUR_DATE`, and a plain `time` or `hour` with any."""

    def rest(name: str, kind: str) -> list[str]:
        return [word for word in words(name) if not re.fullmatch(kind, word)]

    names = [n for n in source.table.columns if rest(n, _TIME_WORDS) != words(n)]
    partners = [n for n in names if rest(n, _TIME_WORDS) == rest(date_name, _DATE_WORDS)]
    return partners + [n for n in names if not rest(n, _TIME_WORDS)]
