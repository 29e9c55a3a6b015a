"""Delimited text."""

from pathlib import Path

import numpy as np
import polars as pl

from pinstat.compute.progress import Progress
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.formats.readers.cells import typed
from pinstat.formats.readers.files import refusal


def read_delimited(path: Path, setup: FileSetup, progress: Progress) -> Source:
    try:
        text = pl.read_csv(path.read_bytes(), infer_schema=False)
    except pl.exceptions.PolarsError:
        raise refusal(path, "is empty, or is not comma-separated text.") from None
    table, marks = typed(text, setup.decimal, progress, point_by_default=True)
    return Source(path, table, np.arange(len(table)) + 2, decimal_marks=marks)
