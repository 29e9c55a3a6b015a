"""Lists and days as people type them into a setting."""

import csv
import re
from datetime import date, time
from functools import partial
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator, PlainSerializer, PlainValidator, ValidationInfo

from pinstat.data.date_spellings import parse_interval
from pinstat.data.span import Span
from pinstat.data.wording import quote


def _codes(given: Any) -> Any:
    if isinstance(given, str):
        given = next(csv.reader([" ".join(given.splitlines())], skipinitialspace=True), [])
    if not isinstance(given, (list, tuple)):
        given = [given]
    return tuple(dict.fromkeys(str(code).strip() for code in given))


def _picks(given: Any) -> Any:
    if not isinstance(given, str):
        return given
    picks: dict[str, tuple[str, ...]] = {}
    for part in filter(str.strip, re.findall(r'(?:"[^"]*"|[^;])+', given)):
        column, sign, values = (piece.strip() for piece in part.partition("="))
        if enclosed := re.fullmatch(r'\s*"((?:[^"]|"")*)"\s*=(.*)', part, re.DOTALL):
            column, values = enclosed[1].replace('""', '"'), enclosed[2].strip()
        else:
            column = column.strip('"')
        if not sign:
            raise ValueError(f"{quote(column)} needs a column and values: category=robbery,drugs.")
        picks[column] = picks.get(column, ()) + (_codes(values) or ("",))
    return picks


def _day(given: Any, about: ValidationInfo, *, last: bool) -> date:
    if type(given) is date:
        return given
    period = parse_interval(str(given).strip("'\" "), about.data.get("date_order", "auto"))
    if not period:
        raise ValueError(f"{quote(given)} is no date. Write it like 2012-10-31.")
    if period.first.time() not in (time.min, time(23, 59), time(23, 59, 59)):
        raise ValueError("This takes whole days. For a time of day, use a condition.")
    return (period.last if last else period.first).date()


def _day_or_span(given: Any, about: ValidationInfo) -> date | Span:
    if re.fullmatch(r"[0-9]{1,3}", number := str(given).strip()):
        raise ValueError(
            f'Give a length its unit, as in "{number} days", or a day like 2012-10-31.'
        )
    return Span.parse(given) if Span.has_unit(given) else _day(given, about, last=False)


Codes: TypeAlias = Annotated[tuple[str, ...], BeforeValidator(_codes)]
Picks: TypeAlias = Annotated[dict[str, Codes], BeforeValidator(_picks)]
"""The values to keep, as text, by column. "" stands for a blank cell."""
Day: TypeAlias = Annotated[date, BeforeValidator(partial(_day, last=False))]
"""In any usual spelling. A month or a year stands for its first day."""
LastDay: TypeAlias = Annotated[date, BeforeValidator(partial(_day, last=True))]
"""A month or a year stands for its last day."""
DayOrSpan: TypeAlias = Annotated[date | Span, PlainValidator(_day_or_span), PlainSerializer(str)]
