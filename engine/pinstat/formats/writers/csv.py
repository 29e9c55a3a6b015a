"""Comma-separated tables, headed by the columns' keys."""

from pathlib import Path

import polars as pl

from pinstat.compute.progress import Progress
from pinstat.formats.spreadsheet import delimited_text
from pinstat.formats.writers.outputs import Output
from pinstat.messages import Note

_CELLS_AT_ONCE = 500_000


def write(sheet: Output, stage: Path, progress: Progress) -> list[Note]:
    # Without the byte order mark, Excel misreads every accent.
    with (stage / f"{sheet.name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
        file.write(
            delimited_text([pl.Series([column.key]) for column in sheet.columns], ",", "\r\n")
        )
        for rows in sheet.blocks(_CELLS_AT_ONCE // len(sheet.columns), progress):
            file.write(delimited_text([column.data[rows] for column in sheet.columns], ",", "\r\n"))
    return []
