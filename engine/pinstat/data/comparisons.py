"""What it means for two parts of a condition to be equal, in order or alike."""

import operator
import re
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Any

import polars as pl

from pinstat.data.comparable import casefold, cell_text, exact_number, is_in
from pinstat.data.condition import condition_error
from pinstat.data.terms import Term

_SIGNS: dict[str, Callable[[Any, Any], pl.Series]] = {
    "=": operator.eq, "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
}  # fmt: skip
_EXACT = 1e15
_ZEROS = r"^0+([0-9]+)$"


def compare(left: Term, sign: str, right: Term) -> pl.Series:
    """Null where a cell is blank, or cannot be read as the comparison needs it."""
    if left.typed is not None and right.typed is None:
        return compare(right, sign.translate(str.maketrans("<>", "><")), left)
    test = _SIGNS[sign]
    if sign == "=" and right.typed == "":
        return left.text.is_null()
    if _is_truth(left, right) or _is_truth(right, left):
        return test(left.truth, right.truth)
    if right.typed is not None:
        if right.holds_times and (left.holds_times or left.holds_dates):
            return test(left.times, right.times)
        if (met := _by_period(left, sign, right)) is not None:
            return met
        if sign == "=":
            return _is_in(left, [right])
    elif left.holds_dates or right.holds_dates:
        return test(left.dates.timestamps, right.dates.timestamps)
    elif left.holds_times and right.holds_times:
        return test(left.times, right.times)
    both_numbers = sign != "=" and left.holds_numbers and right.holds_numbers
    if left.is_numeric or right.is_numeric or both_numbers:
        return test(left.numbers, right.numbers)
    return test(left.key, right.key)


def compare_in(left: Term, values: Sequence[Term]) -> pl.Series:
    """As a chain of `=`, but a long list of IDs takes one pass."""
    special = left.holds_dates or left.holds_times or left.cells.dtype == pl.Boolean
    plain, tests = [], []
    for value in values:
        dated = left.holds_numbers and exact_number(value.typed or "") is None
        if special or dated or not value.typed or value.cells.dtype == pl.Boolean:
            tests.append(compare(left, "=", value))
        else:
            plain.append(value)
    return reduce(operator.or_, [*tests, _is_in(left, plain)] if plain else tests)


def compare_like(left: Term, pattern: str, escape: str = "") -> pl.Series:
    """SQL's LIKE: % stands for any text and _ for one character."""
    pattern, escape = casefold(pl.Series([pattern, escape]))
    pieces = re.findall(f"{re.escape(escape)}.|." if escape else ".", pattern, re.DOTALL)
    regex = "".join({"%": ".*", "_": "."}.get(p) or pl.escape_regex(p[-1]) for p in pieces)
    return left.key.str.contains(f"(?s)^{regex}$")


def _is_truth(one: Term, other: Term) -> bool:
    return one.cells.dtype == pl.Boolean and (
        not other.is_numeric or other.cells.dtype == pl.Boolean
    )


def _by_period(left: Term, sign: str, right: Term) -> pl.Series | None:
    """A typed day, month or year counts as a whole. None if this is no comparison of dates."""
    numbered = left.holds_numbers and not right.holds_numbers and right.holds_dates
    numbered = numbered and (sign != "=" or left.is_numeric or left.reads_as_dates)
    if not left.holds_dates and not numbered:
        return None
    if not (period := right.period(left)):
        if sign == "=" and left.cells.dtype == pl.String and (left.key == right.key).any():
            return None
        raise condition_error(
            f"compares the dates of {left.label} with {right.label}, which is no date. Write it "
            "like '2012-10-31'."
        )
    timestamps = left.dates.timestamps
    if sign == "=":
        return timestamps.is_between(*period)
    return _SIGNS[sign](timestamps, period.first if sign in ("<", ">=") else period.last)


def _is_in(left: Term, values: Sequence[Term]) -> pl.Series:
    if left.is_numeric:
        numbers = [str(value.numbers[0]) for value in values]
        return is_in(left.numbers, numbers).set(left.cells.is_null(), None)
    typed = casefold(cell_text(pl.Series([value.typed for value in values])))
    met = left.key.is_in(typed.implode())
    # Without quotes, 7 also meets 007 and 7,0. Long IDs go by their digits, which floats lose.
    if bare := [value for value in values if value.is_numeric]:
        digits = pl.Series([value.typed for value in bare]).str.replace(_ZEROS, "${1}")
        met |= left.key.str.replace(_ZEROS, "${1}").is_in(digits.implode())
        short = [float(value.cells[0]) for value in bare if abs(value.cells[0]) < _EXACT]
        if short:
            met |= left.any_numbers.cast(pl.Float64).is_in(short).fill_null(False)
    return met
