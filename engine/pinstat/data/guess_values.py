"""What the values of columns say, where their names say nothing."""

import itertools
import re
from collections.abc import Collection

import numpy as np
import polars as pl

from pinstat.arrays import Floats
from pinstat.data.date_spellings import parse_dates
from pinstat.data.numbers import rough_cells
from pinstat.data.place_text import hemisphere_axis, sample_cells
from pinstat.data.source import Source

_ROWS_SAMPLED = 500
_DATE_LIKE = r"\w[-/., ]+\w+[-/., ]+[0-9]{2}|^(19|20)[0-9]{2}-[01][0-9]$"
_WIDEST_SPREAD = 30
"""Degrees between the quartiles. Measurements that merely have many decimals are often wider."""


def lettered_pair(source: Source) -> tuple[str, str] | None:
    """The columns whose cells end in E or W, and in N or S."""
    axes = {cells.name: hemisphere_axis(cells) for cells in source.table}
    x, y = (next((name for name in axes if axes[name] == axis), None) for axis in "xy")
    return (x, y) if x and y else None


def likely_pairs(source: Source, decimal: str, plane: bool) -> list[tuple[str, str, bool]]:
    """Neighbouring columns that look like X and Y, and whether that order can be told."""
    sample = source.table.gather_every(len(source) // _ROWS_SAMPLED + 1)
    numbers = {}
    for cells in sample:
        values = rough_cells(cells, decimal, source.decimal_marks)
        numbers[cells.name] = values[np.isfinite(values) & (values != 0)]
    pairs = [
        pair
        for pair in itertools.pairwise(sample.columns)
        if all(2 * len(numbers[name]) > sample.height for name in pair)
        if not any(_counts_up(numbers[name]) for name in pair)
    ]
    sizes = {name: np.median(np.abs(numbers[name])) for pair in pairs for name in pair}
    degrees = [
        (b, a, True) if sizes[b] > 90 else (a, b, bool(sizes[a] > 90))
        for a, b in pairs
        if _like_degrees(numbers[a]) and _like_degrees(numbers[b]) and min(sizes[a], sizes[b]) <= 90
    ]
    if degrees and not plane:
        return degrees
    if not all(re.fullmatch(r"column_[0-9]+", name) for name in sample.columns):
        return []
    large = [(a, b) for a, b in pairs if min(sizes[a], sizes[b]) >= 1000]
    return [(a, b, plane or bool(large)) for a, b in large or pairs]


def _counts_up(values: Floats) -> bool:
    """Whether it is a running number."""
    steps = np.diff(values)
    return len(values) > 2 and not (values % 1).any() and steps[0] > 0 and np.ptp(steps) == 0


def _like_degrees(values: Floats) -> bool:
    low, high = np.percentile(values, [25, 75])
    fine = np.mean(np.round(values, 2) != values) > 0.5
    return bool(fine and low >= -180 and high <= 180 and high - low <= _WIDEST_SPREAD)


def holds_dates(cells: pl.Series, *, named: bool) -> bool:
    """A bare number counts as a date only in a column that is named as one."""
    if cells.dtype in (pl.Date, pl.Datetime):
        return bool(cells.count())
    if cells.dtype != pl.String and not named:
        return False
    text = sample_cells(cells).cast(pl.String).str.strip_suffix(".0")
    dated = text if named else text.filter(text.str.contains(_DATE_LIKE))
    if 2 * len(dated) <= len(text):
        return False
    meanings = parse_dates(dated).select("certain", "dmy", "mdy", "ymd")
    read = meanings.select(pl.any_horizontal(pl.all().is_not_null())).to_series().sum()
    return 2 * read > len(text)


def holds_ids(cells: pl.Series) -> bool:
    """Whether a column that is named like an identifier tells rows apart at all."""
    sample = sample_cells(cells)
    return len(sample) > 0 and (len(sample) < 20 or 4 * sample.n_unique() > len(sample))


def leading_ids(table: pl.DataFrame, taken: Collection[str | None]) -> str | None:
    """The first column, if it holds a rising number or a code that no two rows share."""
    if not table.width or table.height < 3 or table.columns[0] in taken:
        return None
    cells = table.to_series()
    if cells.dtype == pl.String:
        coded = sample_cells(cells).str.contains(r"^[\w/#-]*[0-9][\w/#-]*$").all()
    else:
        coded = cells.dtype.is_integer() and cells.is_sorted()
    return cells.name if coded and not cells.null_count() and cells.is_unique().all() else None
