"""The incidents' timestamps: their days and hours, as far as the file tells them."""

import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

import numpy as np
import polars as pl

from pinstat.arrays import Floats, Ints
from pinstat.data.cells import cell_text
from pinstat.data.dates.columns import Dates
from pinstat.data.dates.parsing import parse_times, utc_columns
from pinstat.data.dates.period import LEAST_ROWS_DUE, dates_to_filter
from pinstat.data.names import words
from pinstat.data.points import Records
from pinstat.messages import PinstatError

SHIFT_HOURS = 4
_TIME_WORDS = "time|hour|zeit|uhrzeit|heure|hora|ora|tijd"
_DATE_WORDS = "date|datum|fecha|data|day"


@dataclass(frozen=True)
class DateRange:
    """The days that a briefing is about, both ends included."""

    first: date
    last: date
    monthly: bool
    """Whether the file gives only months, each as its first day."""

    @property
    def days(self) -> int:
        return (self.last - self.first).days + 1

    @property
    def span(self) -> int:
        """Four weeks or one, whichever first fits twice. 0 if neither does."""
        return next((days for days in (28, 7) if self.days >= 2 * days and not self.monthly), 0)

    def __str__(self) -> str:
        format_end = "{0:%B %Y}".format if self.monthly else format_day
        first, last = format_end(self.first), format_end(self.last)
        return first if first == last else f"{first} to {last}"

    @classmethod
    def of(cls, records: Records) -> Self | None:
        """The period, as far as the file covers it. An end that no date filter sets moves in to the
        rows in use if they stop well short of it, as after a condition on the year."""
        if records.period is None or (dates := _dates(records)) is None:
            return None
        (first, last), setup = records.period.covered, records.setup
        own = _days(dates.timestamps.gather(records.rows), first)
        own = own[(own >= 0) & (own <= (last - first).days)]
        if not len(own):
            return None
        start, end = (first + timedelta(int(day)) for day in (own.min(), own.max()))
        daily = len(own) / ((end - start).days + 1)
        if not (setup.since or setup.last) and (start - first).days * daily >= LEAST_ROWS_DUE:
            first = start
        if not (setup.until or setup.last) and (last - end).days * daily >= LEAST_ROWS_DUE:
            last = end
        monthly = dates.timestamps.dt.day().eq(1).all() and _lacks_days(dates)
        return cls(first, last, monthly)


@dataclass(frozen=True, eq=False)
class Timestamps:
    """The day and the hour of each point."""

    period: DateRange
    day: Floats
    """Counted from the period's first day. NaN without a date in the period."""
    hour: Floats
    """NaN where there is no time of day."""
    zone: str
    """ " UTC" if the file says that its times are not local, and otherwise empty."""

    @classmethod
    def of(cls, records: Records, period: DateRange | None) -> Self | None:
        if period is None or (dates := _dates(records)) is None:
            return None
        timestamps = dates.timestamps.gather(records.rows)
        day = _days(timestamps, period.first)
        day[(day < 0) | (day >= period.days)] = np.nan
        if np.isnan(day).all():
            return None
        source = records.source
        for column in (dates.column, *_time_columns(records, dates.column)):
            cells = source.table[column].gather(records.rows)
            own = column == dates.column
            clock = timestamps - timestamps.dt.truncate("1d") if own else _clock(cells)
            if _tells_time(clock):
                hour = clock.dt.total_hours().cast(pl.Float64).to_numpy() % 24
                in_utc = column in source.in_utc | utc_columns(cells.to_frame())
                return cls(period, day, hour, " UTC" * in_utc)
        return cls(period, day, np.full(len(day), np.nan), "")

    def by_hour(self, members: Ints | slice = slice(None)) -> Ints:
        hour = self.hour[members]
        return np.bincount(hour[~np.isnan(hour)].astype(np.int64), minlength=24)

    def busiest_hours(self, members: Ints | slice = slice(None)) -> tuple[str, int, int]:
        """The fullest run of `SHIFT_HOURS`, which may cross midnight; its count; and the count of
        all that have a time. Of runs that tie, the one that starts on the fullest hour."""
        counts = self.by_hour(members)
        runs = sum(np.roll(counts, -step) for step in range(SHIFT_HOURS))
        start = int(np.lexsort((-counts, -np.asarray(runs)))[0])
        hours = f"{start:02}:00–{(start + SHIFT_HOURS - 1) % 24 + 1:02}:00{self.zone}"
        return hours, int(np.max(runs)), int(counts.sum())

    def latest(self, members: Ints) -> date | None:
        day = self.day[members]
        return None if np.isnan(day).all() else self.period.first + timedelta(int(np.nanmax(day)))


def format_day(day: date, month: str = "%B") -> str:
    """With the month in letters, which no country misreads."""
    return f"{day.day} {day:{month}} {day.year}"


def _dates(records: Records) -> Dates | None:
    """Dates that cannot be read cost a briefing its graphs, and the data check says why."""
    try:
        return dates_to_filter(records.source, records.setup)
    except PinstatError:
        return None


def _days(timestamps: pl.Series, first: date) -> Floats:
    """Counted from `first`, and NaN where there is no date."""
    return (timestamps.dt.date() - first).dt.total_days().cast(pl.Float64).to_numpy(writable=True)


def _tells_time(clock: pl.Series) -> bool:
    """A file of days gives them all one time, which is midnight in some zone or other."""
    known = clock.drop_nulls()
    return known.n_unique() > 2 and 2 * (known.dt.total_seconds() == 0).sum() < len(known)


def _clock(cells: pl.Series) -> pl.Series:
    """The time since midnight, from times of day or from whole hours."""
    if cells.dtype.is_integer() and cells.is_between(0, 24).all():
        return pl.select(pl.duration(hours=pl.lit(cells))).to_series()
    return parse_times(cell_text(cells))


def _time_columns(records: Records, date_name: str) -> list[str]:
    """`OCCUR_TIME` goes with `OCCUR_DATE`, and a plain `time` or `hour` with any."""

    def rest(name: str, kind: str) -> list[str]:
        return [word for word in words(name) if not re.fullmatch(kind, word)]

    names = [n for n in records.source.table.columns if rest(n, _TIME_WORDS) != words(n)]
    partners = [n for n in names if rest(n, _TIME_WORDS) == rest(date_name, _DATE_WORDS)]
    return partners + [n for n in names if not rest(n, _TIME_WORDS)]


def _lacks_days(dates: Dates) -> bool:
    """For dates that are all a month's first. Several are no chance, and `2021-01` is plain."""
    if dates.timestamps.dt.date().drop_nulls().n_unique() > 1:
        return True
    return len(words(str(dates.text.drop_nulls()[0]))) == 2
