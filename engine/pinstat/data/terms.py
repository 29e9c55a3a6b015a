"""The parts of a condition, read as text, numbers, dates or truth as a comparison needs them."""

from dataclasses import dataclass, replace
from functools import cached_property

import polars as pl

from pinstat.data.comparable import casefold, cell_text, exact_number, null_missing
from pinstat.data.condition import condition_error
from pinstat.data.date_spellings import Interval, parse_dates, parse_interval, parse_times
from pinstat.data.dates import Dates, usable_dates
from pinstat.data.numbers import Numerals, column_numbers
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.data.wording import quote

_SAMPLE = 200
_TRUTHS = dict.fromkeys(("true", "t", "yes", "y", "1", "-1"), True) | dict.fromkeys(
    ("false", "f", "no", "n", "0"), False
)


@dataclass(frozen=True, eq=False)
class Term:
    source: Source
    setup: FileSetup
    cells: pl.Series
    """One for each row, or a single one for all."""
    column: str | None = None
    typed: str | None = None
    """A value as it stands in the condition."""

    @classmethod
    def of_column(cls, source: Source, setup: FileSetup, column: str) -> "Term":
        cells = null_missing(source.table[column], setup.missing)
        return cls(source, setup, cells.fill_nan(None) if cells.dtype.is_float() else cells, column)

    def with_cells(self, cells: pl.Series) -> "Term":
        return Term(self.source, self.setup, cells)

    @property
    def label(self) -> str:
        if self.column:
            return f"column {quote(self.column)}"
        return quote(self.typed or next(iter(self._sample), ""))

    @property
    def is_numeric(self) -> bool:
        return self.cells.dtype.is_numeric() or self.cells.dtype == pl.Boolean

    @cached_property
    def text(self) -> pl.Series:
        return cell_text(self.cells)

    @cached_property
    def key(self) -> pl.Series:
        return casefold(self.text)

    @cached_property
    def _sample(self) -> pl.Series:
        cells = self.cells.drop_nulls()
        return cell_text(cells.gather_every(len(cells) // _SAMPLE + 1)).drop_nulls()

    def _mostly(self, marked: pl.Series) -> bool:
        return 2 * marked.sum() > len(self._sample)

    @cached_property
    def holds_numbers(self) -> bool:
        return self.is_numeric or self._mostly(Numerals.of(self._sample).is_number)

    @cached_property
    def holds_times(self) -> bool:
        return not self.holds_numbers and self._mostly(parse_times(self._sample).is_not_null())

    @cached_property
    def holds_dates(self) -> bool:
        """Dates that cannot be taken for numbers, as 20121031 can."""
        if self.cells.dtype in (pl.Date, pl.Datetime):
            return True
        return not self.holds_numbers and self.reads_as_dates

    @cached_property
    def reads_as_dates(self) -> bool:
        if not self._sample.str.contains("[0-9]").any():
            return False
        meanings = parse_dates(self._sample).select(pl.coalesce("certain", "dmy", "mdy", "ymd"))
        return self._mostly(meanings.to_series().is_not_null())

    @cached_property
    def any_numbers(self) -> pl.Series:
        """Null where a cell holds no number. Whole numbers keep every digit."""
        if self.is_numeric:
            return self.cells.cast(pl.Int64) if self.cells.dtype == pl.Boolean else self.cells
        if self.typed is not None:
            return number_cell(exact_number(self.typed))
        source = replace(self.source, table=self.text.to_frame(name := self.column or "value"))
        return pl.Series(column_numbers(source, name, self.setup), nan_to_null=True)

    @property
    def numbers(self) -> pl.Series:
        if not self.any_numbers.count() and self.text.count():
            example = f" (it holds {quote(self._sample[0])})" if self.column else ""
            raise condition_error(
                f"needs a number in place of {self.label}{example}. Write numbers like 1234.5, "
                "and dates like '2012-10-31'."
            )
        return self.any_numbers

    @property
    def floats(self) -> pl.Series:
        return self.numbers.cast(pl.Float64)

    @cached_property
    def dates(self) -> Dates:
        if self.column:
            return usable_dates(self.source, self.setup, self.column, "where")
        source = replace(self.source, table=self.cells.to_frame("value"))
        return usable_dates(source, self.setup, "value", "where")

    @cached_property
    def times(self) -> pl.Series:
        """Since midnight."""
        if self.holds_times:
            return parse_times(self.text)
        return self.dates.timestamps - self.dates.timestamps.dt.truncate("1d")

    def period(self, other: "Term") -> Interval | None:
        """What this typed value covers, with day and month in the order of `other`."""
        try:
            return parse_interval(self.typed or "", self.setup.date_order)
        except ValueError:
            try:
                return parse_interval(self.typed or "", other.dates.order)
            except ValueError as doubt:
                raise condition_error(f"has a date in doubt: {doubt}") from None

    @property
    def truth(self) -> pl.Series:
        if self.cells.dtype == pl.Boolean:
            return self.cells
        truths = self.key.replace_strict(_TRUTHS, default=None, return_dtype=pl.Boolean)
        if 2 * truths.count() < self.key.count():
            raise condition_error(
                f"needs true or false in place of {self.label}. Compare it with something; for "
                "one of several values, write category IN ('robbery', 'assault')."
            )
        return truths


def number_cell(number: int | float | None) -> pl.Series:
    if isinstance(number, int) and abs(number) < 2**63:
        return pl.Series([number], dtype=pl.Int64)
    return pl.Series([None if number is None else float(str(number))], dtype=pl.Float64)


def broadcast(*cells: pl.Series) -> pl.DataFrame:
    """As columns "0", "1" and so on, with single cells repeated."""
    rows = max(map(len, cells))
    full = (one if len(one) == rows else one.new_from_index(0, rows) for one in cells)
    return pl.DataFrame({str(place): one for place, one in enumerate(full)})
