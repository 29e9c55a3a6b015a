"""From a table of text to named columns of numbers, dates and text."""

from collections.abc import Sequence

import polars as pl

from pinstat.compute.progress import Progress
from pinstat.data.names import id_columns
from pinstat.data.numbers import Numerals

_TRIED_FIRST = 200
_CODE = r"^0[0-9]|^[0-9]+[eE][0-9]+$|^\([0-9]+\)$|^[0-9]+-$|^'0[0-9]"
"""Perhaps numbers only by accident: 007, the beat 15E30, the clause (2), the block 100-."""
_ISO_DAY = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}"
_ISO_MOMENT = (
    _ISO_DAY + r"(?:[T ][0-9]{2}:[0-9]{2}(?::[0-9]{2}(?:\.[0-9]+)?)?(?:Z|[-+][0-9:]{2,5})?)?$"
)


def distinct_names(headings: Sequence[str]) -> list[str]:
    """Headings without padding; a blank one becomes `column_3`, a second `x` becomes `x_2`."""
    tidy = [" ".join(heading.replace("\ufeff", "").split()) for heading in headings]
    taken, names = set(tidy), dict[str, None]()
    for place, heading in enumerate(tidy, 1):
        # polars takes these two forms for patterns of names.
        pattern = heading == "*" or (heading.startswith("^") and heading.endswith("$"))
        name = stem = heading + "_" if pattern else heading or f"column_{place}"
        copy = 1
        while name in names or (name != heading and name in taken):
            copy += 1
            name = f"{stem}_{copy}"
        names[name] = None
    return list(names)


def infer_types(
    table: pl.DataFrame, decimal: str, progress: Progress, *, point_by_default: bool = False
) -> tuple[pl.DataFrame, frozenset[str]]:
    """The table with a type for each column whose cells all have it, and its decimal marks.

    Cells must be without padding, and null where blank. A column whose decimal mark is in doubt
    stays text.
    """
    identifiers = id_columns(table.columns)
    columns = {cells.name: cells for cells in table}
    numeric: dict[str, Numerals] = {}
    marks: set[str] = set()
    for done, (name, cells) in enumerate(columns.items()):
        progress.update(0.7 * done / len(columns))
        sample = cells.drop_nulls().head(_TRIED_FIRST)
        if not len(sample):
            continue
        if 2 * Numerals.of(sample).is_number.sum() <= len(sample):
            columns[name] = with_iso_dates(cells)
        else:
            numerals = Numerals.of(cells)
            if name not in identifiers:
                marks |= numerals.marks
            if numerals.is_number.sum() == cells.count() and not cells.str.contains(_CODE).any():
                numeric[name] = numerals
    if point_by_default and not marks:
        marks = {"." for n in numeric.values() if n.text.str.contains(".", literal=True).any()}
    for done, (name, numerals) in enumerate(numeric.items()):
        progress.update(0.7 + 0.3 * done / len(numeric))
        if mark := numerals.mark(decimal, frozenset(marks)):
            numbers = exact_numbers(numerals.plain(mark))
            if numbers is not None and (name not in identifiers or numbers.dtype.is_integer()):
                columns[name] = numbers
    return pl.DataFrame(columns), frozenset(marks)


def exact_numbers(plain: pl.Series) -> pl.Series | None:
    """Integers or else floats; None if a cell is no number, or too long a one to keep whole."""
    whole = not plain.str.contains("[.eE]").any()
    numbers = plain.cast(pl.Int64 if whole else pl.Float64, strict=False)
    if numbers.count() < plain.count() or not numbers.is_finite().all():
        return None
    return None if not whole and plain.str.contains("^[0-9]{16,}$").any() else numbers


def with_iso_dates(cells: pl.Series) -> pl.Series:
    """Dates if every cell is one. Times stay as written: an offset from UTC is not applied."""
    if not cells.head(_TRIED_FIRST).str.contains(_ISO_MOMENT).all() or not cells.count():
        return cells
    if cells.str.contains(_ISO_DAY + "$").all():
        dates = cells.str.to_date("%Y-%m-%d", strict=False)
    elif cells.str.contains(_ISO_MOMENT).all():
        clock = cells.str.slice(11).str.extract(r"^([0-9:.]*)")
        clock = clock.str.replace("^$", "00:00").str.replace(r"^(..:..)$", "${1}:00")
        moments = cells.str.slice(0, 10) + " " + clock
        dates = moments.str.to_datetime("%Y-%m-%d %H:%M:%S%.f", time_unit="us", strict=False)
    else:
        return cells
    return dates if dates.count() == cells.count() else cells
