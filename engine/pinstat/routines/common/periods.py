"""The incidents of a file, split at a day into an earlier and a later period."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Annotated, TypeAlias

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats, Mask
from pinstat.data.dates.columns import day_number, day_of_number, undated_notes, usable_dates
from pinstat.data.dates.span import Span
from pinstat.data.names import find_column
from pinstat.data.points import Points
from pinstat.data.setup import DayOrSpan
from pinstat.messages import Note, PinstatError, omission, quote
from pinstat.report.parts import Value
from pinstat.settings import Example

Split: TypeAlias = Annotated[
    DayOrSpan | None,
    Example("half-way through the incidents", "DATE|PERIOD"),
    Field(
        title="Split at",
        description="The first day of the later period, such as 2012-10-01, or its length, such "
        "as 28 days. Without it, the day that best halves the incidents.",
    ),
]

_LEAST_OUTLIER_DAYS = 270


@dataclass(frozen=True, eq=False)
class Periods:
    """Arrays have one entry for each point. One without a date is in neither period."""

    first: date
    split: date
    """The first day of the later period."""
    last: date
    day: Floats
    """Whole days from the split: -1 on its eve, 0 on the day, and NaN without a date."""
    notes: list[Note]

    @property
    def earlier(self) -> Mask:
        return self.day < 0

    @property
    def later(self) -> Mask:
        return self.day >= 0

    @property
    def lengths(self) -> tuple[int, int]:
        """The days in each period."""
        return (self.split - self.first).days, (self.last - self.split).days + 1

    @property
    def values(self) -> list[Value]:
        earlier, later = int(self.earlier.sum()), int(self.later.sum())
        eve = self.split - timedelta(1)
        return [
            Value("n", "Points used", earlier + later),
            Value("split", "Split at", str(self.split)),
            Value("earlier", f"Earlier ({self.first} to {eve})", earlier),
            Value("later", f"Later ({self.split} to {self.last})", later),
        ]


def days_of(points: Points) -> tuple[Floats, list[Note]]:
    """Each point's day as a number, NaN where it has none, and the notes on leaving those out."""
    source, file = points.source, points.source.path.name
    column = points.setup.date
    assert column, "the routine must declare that it needs dates"
    dates = usable_dates(source, points.setup, find_column(source, column, "date"), "date")
    days = dates.day_numbers.gather(points.rows).cast(pl.Float64).to_numpy()
    if np.isnan(days).all():
        raise PinstatError(
            f"Column {quote(dates.column)} of {file} has no date in the rows in use. Choose "
            "another column.",
            setting="date",
        )
    return days, undated_notes(source, dates, points.rows)


def drop_outlying_days(points: Points, days: Floats, among: Mask) -> tuple[Floats, list[Note]]:
    """Blanks the days that lie far from the others `among`, as a mistyped year does. One such day
    would stretch a period, and so wreck every rate a day.

    A rolling filter has a rule of its own in `data/period.py`. That one judges the whole file, and
    must catch a date only weeks too late. This one drops incidents, so it asks for far more.
    """
    low, high = np.quantile(days[among], [0.05, 0.95], method="nearest")
    margin = max(2 * (high - low), _LEAST_OUTLIER_DAYS)
    stray = among & ((days < low - margin) | (days > high + margin))
    if not stray.any():
        return days, []
    rows, example = points.row_numbers[stray], f"; such as {day_of_number(days[stray][0])}"
    text = omission(points.source.path.name, rows, "dated far from the others", example)
    return np.where(stray, np.nan, days), [Note(text, "date", warning=True)]


def split_periods(points: Points, split: date | Span | None) -> Periods:
    """Both periods hold at least one point."""
    days, notes = days_of(points)
    period = points.period if points.setup.last or isinstance(split, Span) else None
    if isinstance(split, Span):
        assert period, "the points have dates"
        if split.start(period.last) <= period.first:
            raise PinstatError(
                f"A later period of {split} leaves no earlier one in the days from {period}. "
                "Give a shorter one, or use more days.",
                setting="split",
            )
        split = split.start(period.last)
        notes += [] if points.setup.last else period.notes
        days = np.where(days > day_number(period.last), np.nan, days)
        if np.isnan(days).all():
            raise PinstatError(f"No incident is dated {period.last} or earlier.", setting="date")
    distinct, counts = np.unique(days[~np.isnan(days)], return_counts=True)
    first, last = day_of_number(distinct[0]), day_of_number(distinct[-1])
    if first == last:
        raise PinstatError(
            f"Every incident is dated {first}, and two periods need at least two days. Choose "
            "another column of dates, or a wider filter.",
            setting="date",
        )
    if split is None:
        before = np.cumsum(counts)[:-1]
        split = day_of_number(distinct[1 + np.argmin(np.abs(2 * before - counts.sum()))])
        notes.append(Note(f"The split is at {split}, which best halves the incidents.", "split"))
    elif not first < split <= last:
        raise PinstatError(
            f"No incident is dated {'before' if split <= first else 'on or after'} {split}. They "
            f"run from {first} to {last}, so choose a split from {first + timedelta(1)} to {last}.",
            setting="split",
        )
    # Each period is judged alone, so that later incidents cannot change the earlier ones.
    zero = day_number(split)
    for among in (days < zero, days >= zero):
        days, strays = drop_outlying_days(points, days, among)
        notes += strays
    first, last = day_of_number(np.nanmin(days)), day_of_number(np.nanmax(days))
    if period:
        # Quiet days at either end count, so that 28 days are 28 in every group.
        first, last = min(first, period.covered[0]), max(last, period.covered[1])
    return Periods(first, split, last, days - zero, notes)
