"""A length of time in whole days, weeks, months or years, such as "28 days"."""

import calendar
import re
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Self

from pinstat.messages import quote
from pinstat.space.units import TextSetting

_SPELLINGS = {"day": "d|days?", "week": "w|wks?|weeks?", "month": "m|mos?|months?"}
_SPELLINGS |= {"year": "y|yrs?|years?"}
_IN_A_YEAR = {"day": 366, "week": 53, "month": 12, "year": 1}
_MOST_YEARS = 200


@dataclass(frozen=True)
class Span(TextSetting):
    count: int
    unit: str

    def __str__(self) -> str:
        return f"{self.count} {self.unit}{'s' * (self.count != 1)}"

    def start(self, last: date) -> date:
        """The first day of the span that ends on `last`. Both days belong to it."""
        if self.unit in ("day", "week"):
            days = self.count * (7 if self.unit == "week" else 1)
            return date.fromordinal(max(last.toordinal() - days + 1, 1))
        # From the day after, so that a span that ends with a month also starts with one.
        after = last + timedelta(last < date.max)
        months = self.count * (12 if self.unit == "year" else 1)
        year, month = divmod(after.year * 12 + after.month - 1 - months, 12)
        if year < 1:
            return date.min
        return date(year, month + 1, min(after.day, calendar.monthrange(year, month + 1)[1]))

    @staticmethod
    def has_unit(given: object) -> bool:
        """Whether this is a number with a unit of time. A bare number could be a year."""
        units = "|".join(_SPELLINGS.values())
        return bool(re.fullmatch(rf"[-+]?[\d.,]+[ -]?({units})", _bare(given)))

    @classmethod
    def parse(cls, given: object) -> Self:
        if isinstance(given, timedelta) and not given % timedelta(1):
            given = given.days
        parts = re.fullmatch(r"([0-9]{1,9})(?:[ -]?([a-z]+))?", _bare(given))
        word = parts[2] or "d" if parts else ""
        unit = next((unit for unit, forms in _SPELLINGS.items() if re.fullmatch(forms, word)), None)
        if not parts or not unit or not int(parts[1]):
            raise ValueError(
                f"{quote(given)} is no length of time. Give a whole number of days, weeks, months "
                'or years, such as "28 days".'
            )
        if int(parts[1]) > _MOST_YEARS * _IN_A_YEAR[unit]:
            raise ValueError(f"{quote(given)} is past the limit of {_MOST_YEARS} years.")
        return cls(int(parts[1]), unit)


def _bare(given: object) -> str:
    text = " ".join(str(given).lower().strip("'\" ").split())
    return re.sub(r"^(the )?(last|past) ", "", text)
