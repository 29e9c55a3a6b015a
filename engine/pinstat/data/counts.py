"""The rows of each value and of each day, from which a user picks a filter."""

from collections.abc import Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pinstat.arrays import Ints
from pinstat.data.comparable import count_values, null_missing
from pinstat.data.names import find_column
from pinstat.data.period import dates_to_filter
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source


def value_counts(source: Source, column: str, missing: Sequence[str] = ()) -> list[tuple[str, int]]:
    """A column's values as `keep` takes them, the commonest first. "" stands for blank."""
    return count_values(null_missing(source.table[find_column(source, column, "keep")], missing))


def day_counts(source: Source, setup: FileSetup) -> tuple[NDArray[np.datetime64], Ints]:
    """The days that the file's dates fall on, in order, and how many rows each has."""
    days = dates_to_filter(source, setup).timestamps.drop_nulls().dt.date().alias("day")
    counts = days.value_counts().sort("day")
    return counts["day"].to_numpy(), counts["count"].cast(pl.Int64).to_numpy()
