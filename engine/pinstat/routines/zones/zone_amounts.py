"""A column of amounts by which zones are clustered: chosen, checked, and shown in a table."""

from typing import Literal, TypeAlias

import numpy as np
import polars as pl

from pinstat.arrays import Floats
from pinstat.data.points import Records
from pinstat.messages import Note, PinstatError, quote
from pinstat.report.parts import Column
from pinstat.routines.measures import NUMBER

Variable: TypeAlias = Literal["intensity", "weight"]
_LEAST_SUM, _MOST_SUM = 1e-15, 1e15


def chosen_variable(records: Records, wish: Variable) -> tuple[Variable, list[Note]]:
    """The wish decides only where the file has both."""
    setup = records.setup
    if not setup.intensity and not setup.weight:
        raise PinstatError(
            "Zones are clustered by a count or another amount. Choose its column as the intensity "
            "or the weight.",
            setting="intensity",
        )
    if not (setup.intensity and setup.weight):
        return "intensity" if setup.intensity else "weight", []
    other = "weight" if wish == "intensity" else "intensity"
    text = (
        f"Zones were clustered by the {wish} {quote(getattr(setup, wish))}, and not by the "
        f"{other} {quote(getattr(setup, other))}."
    )
    return wish, [Note(text, "cluster_by")]


def amounts(records: Records, variable: Variable, setting: str) -> Floats:
    values: Floats = getattr(records, variable)
    column = f"Column {quote(getattr(records.setup, variable))} of {records.source.path.name}"
    if (negative := np.flatnonzero(values < 0)).size:
        raise PinstatError(
            f"{column} is negative in row {records.row_numbers[negative[0]]}, and clusters add up "
            "amounts. Name a missing code, or choose a column without negative values.",
            setting=setting,
        )
    if not values.any():
        raise PinstatError(f"{column} is 0 in every zone. Choose another column.", setting=setting)
    if not _LEAST_SUM <= values.sum() <= _MOST_SUM:
        raise PinstatError(
            f"{column} must add up to between {_LEAST_SUM:g} and {_MOST_SUM:g}. Give it in "
            "another unit.",
            setting=setting,
        )
    return values


def _amount_column(key: str, label: str, values: Floats, *, whole: bool) -> Column:
    if whole:
        return Column(key, label, pl.Series(values.astype(np.int64)))
    return NUMBER.column(key, label, values)
