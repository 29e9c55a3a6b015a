"""Dates and times in their usual spellings."""

import polars as pl

from pinstat.arrays import Ints
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.data.wording import quoted
from pinstat.messages import PinstatError

_MOMENT = pl.Datetime("us")
_MONTHS = (
    "jan(?:uary)?", "feb(?:ruary)?", "mar(?:ch)?", "apr(?:il)?", "may", "june?", "july?",
    "aug(?:ust)?", "sep(?:t|tember)?", "oct(?:ober)?", "nov(?:ember)?", "dec(?:ember)?",
)  # fmt: skip
_WEEKDAY = r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,\s]+"
_CLOCK = (
    r"[t,:\s]\s*(?:at )?(?<hour>[0-9]{1,2}):(?<minute>[0-9]{2})"
    r"(?::(?<second>[0-9]{2})(?:[.,](?<fraction>[0-9]+))?)?\s*(?:(?<half>[ap])\.?m\.?)?"
    r"\s*(?:z|[a-z]{2,3}t|utc)?\s*(?:[-+][0-9:]{2,5})?$"
)
_GAP = r"[-/.,\s]+"
_DAY, _MONTH, _YEAR = "(?<day>[0-9]{1,2})", "(?<month>[0-9]{1,2})", "(?<year>[0-9]{4}|[0-9]{2})"
_LONG_YEAR, _NAMED_MONTH = "(?<year>[0-9]{4})", "<(?<month>[0-9]+)>"
_CERTAIN = (
    f"{_LONG_YEAR}{_GAP}<?{_MONTH}>?(?:{_GAP}{_DAY})?",
    "(?<year>(?:19|20)[0-9]{2})(?<month>[0-9]{2})(?<day>[0-9]{2})",
    f"{_NAMED_MONTH}{_GAP}(?:{_DAY}{_GAP})?{_LONG_YEAR}",
)
_ORDERS = {
    "dmy": _GAP.join([_DAY, _MONTH, _YEAR]),
    "mdy": _GAP.join([_MONTH, _DAY, _YEAR]),
    "ymd": _GAP.join([_YEAR, _MONTH, _DAY]),
}
_WITH_NAMED_MONTH = (
    f"{_DAY}(?:{_GAP})?{_NAMED_MONTH}(?:{_GAP})?{_YEAR}",
    _GAP.join([_NAMED_MONTH, _DAY, _YEAR]),
)
_DAYS_FROM_1900_TO_1970 = 25_569
"""As spreadsheets count them."""


def column_dates(source: Source, setup: FileSetup, rows: Ints) -> pl.Series:
    """The date column at `rows`, as the clock showed it; null where a cell is blank."""
    assert setup.date
    cells = source.table[setup.date]
    if cells.dtype in (pl.Date, pl.Datetime):
        return cells.gather(rows).cast(_MOMENT)
    text = cells.cast(pl.String).str.strip_chars().replace("", None)
    # Every row is evidence of the order, also one that is left out.
    readings = _readings(text.drop_nulls().unique(maintain_order=True))
    order = _order(source, setup, text, readings)
    chosen = readings.select(pl.coalesce("certain", order)).to_series()
    dates = text.gather(rows).replace_strict(
        readings["text"], chosen, default=None, return_dtype=_MOMENT
    )
    faults = (dates.is_null() & text.gather(rows).is_not_null()).arg_true()
    if len(faults):
        row = int(rows[faults[0]])
        raise PinstatError(
            f"Column {quoted(setup.date)} of {source.path.name} has no date in row "
            f"{source.row_numbers[row]} ({quoted(text[row])}). Fix the cell, or choose another "
            "column.",
            setting="date",
        )
    return dates.cast(_MOMENT)


def _order(source: Source, setup: FileSetup, text: pl.Series, readings: pl.DataFrame) -> str:
    if setup.date_order != "auto":
        return setup.date_order
    readings = readings.filter(pl.col("certain").is_null())
    day_first, month_first = readings["dmy"], readings["mdy"]
    only_day_first = (day_first.is_not_null() & month_first.is_null()).any()
    only_month_first = (month_first.is_not_null() & day_first.is_null()).any()
    if readings["ymd"].count() > max(day_first.count(), month_first.count()):
        doubtful, ways = readings["text"].filter(readings["ymd"].is_not_null()), "the year"
    elif only_day_first != only_month_first:
        return "dmy" if only_day_first else "mdy"
    else:
        doubtful, ways = readings["text"].filter(day_first.ne_missing(month_first)), "the day"
    if not len(doubtful):
        return "dmy"
    row = int((text == doubtful[0]).arg_true()[0])
    cause = f"could have {ways} or the month first"
    if only_day_first and only_month_first and ways == "the day":
        cause = "have the day first in some rows and the month first in others"
    raise PinstatError(
        f"The dates in column {quoted(setup.date)} of {source.path.name} {cause}: row "
        f"{source.row_numbers[row]} has {quoted(doubtful[0])}. Give their order: dmy, mdy or ymd.",
        setting="date_order",
    )


def _readings(text: pl.Series) -> pl.DataFrame:
    """What each text means for certain, and what it means in each order."""
    frame = pl.DataFrame({"text": text, "lower": text.str.to_lowercase()})
    day = pl.col("lower").str.replace(_CLOCK, "").str.replace(_WEEKDAY, "")
    day = day.str.replace(r"([0-9])(?:st|nd|rd|th)\b(?: of)?", "${1}").str.strip_chars(" .,")
    frame = frame.with_columns(day=day, clock=pl.col("lower").str.extract_groups(_CLOCK))
    # The calendar is worked out once for each day, not for each time of day.
    days = frame.select(pl.col("day").unique()).with_columns(marked="day")
    for number, name in enumerate(_MONTHS, 1):
        days = days.with_columns(pl.col("marked").str.replace(name, f"<{number}>"))
    days = days.select(
        "day",
        certain=pl.coalesce(*map(_midnight, (*_CERTAIN, *_WITH_NAMED_MONTH)), _counted_moment()),
        **{order: _midnight(pattern) for order, pattern in _ORDERS.items()},
    )
    frame = frame.join(days, on="day", how="left", maintain_order="left")
    frame = frame.with_columns(time=_time_of_day())
    return frame.select("text", pl.col("certain", *_ORDERS) + pl.col("time"))


def _midnight(pattern: str) -> pl.Expr:
    parts = pl.col("marked").str.extract_groups(f"^{pattern}$").struct
    year, month, day = (parts.field(name) for name in ("year", "month", "day"))
    century = (
        pl.when(year.str.len_chars() == 4)
        .then(pl.lit(""))
        .when(year < "69")
        .then(pl.lit("20"))
        .otherwise(pl.lit("19"))
    )
    iso = century + year + "-" + month.str.zfill(2) + "-" + day.fill_null("1").str.zfill(2)
    return iso.str.to_date("%Y-%m-%d", strict=False).cast(_MOMENT)


def _counted_moment() -> pl.Expr:
    """A spreadsheet's count of days, or Unix seconds or milliseconds, from the 1970s on."""
    number = pl.col("day").str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
    seconds = (
        pl.when(number.is_between(_DAYS_FROM_1900_TO_1970, 73_000))
        .then(((number - _DAYS_FROM_1900_TO_1970) * 86_400).round())
        .when(number.is_between(2e8, 1.9e9))
        .then(number)
        .when(number.is_between(2.1e11, 1.9e12))
        .then(number / 1000)
    )
    return (seconds * 1e6).round().cast(pl.Int64).cast(_MOMENT)


def _time_of_day() -> pl.Expr:
    """Zero where no time is given, and null where it is impossible."""
    clock = pl.col("clock").struct
    hour, minute, second = (
        clock.field(name).cast(pl.Int64).fill_null(0) for name in ("hour", "minute", "second")
    )
    fraction = clock.field("fraction").str.pad_end(6, "0").str.head(6).cast(pl.Int64).fill_null(0)
    half = clock.field("half")
    hour = (
        pl.when(half.is_null() | (hour > 12)).then(hour).otherwise(hour % 12 + 12 * (half == "p"))
    )
    seconds = 3600 * hour + 60 * minute + second
    possible = (seconds <= 86_400) & (minute < 60) & (second <= 60)
    return pl.when(possible).then(pl.duration(microseconds=seconds * 1_000_000 + fraction))
