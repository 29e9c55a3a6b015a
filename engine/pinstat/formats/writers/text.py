"""Plain text: tables as CSV, shapes as well-known text, and the readable report."""

from pathlib import Path

import polars as pl
import shapely

from pinstat.compute.progress import Progress
from pinstat.formats.spreadsheet import delimited_text
from pinstat.formats.writers.geometry import SHAPES_AT_ONCE
from pinstat.formats.writers.outputs import Output, unique_names
from pinstat.messages import Note
from pinstat.report.text import report_text

_CELLS_AT_ONCE = 500_000


def write_csv(output: Output, stage: Path, progress: Progress) -> list[Note]:
    # Without the byte order mark, Excel misreads every accent.
    with (stage / f"{output.name}.csv").open("w", encoding="utf-8-sig", newline="") as file:
        file.write(
            delimited_text([pl.Series([column.key]) for column in output.columns], ",", "\r\n")
        )
        for rows in output.blocks(_CELLS_AT_ONCE // len(output.columns), progress):
            file.write(
                delimited_text([column.data[rows] for column in output.columns], ",", "\r\n")
            )
    return []


def write_wkt(output: Output, stage: Path, progress: Progress) -> list[Note]:
    names = unique_names(["WKT", *(column.key for column in output.columns)])
    with (stage / f"{output.name}.wkt").open("w", encoding="utf-8", newline="") as file:
        file.write(delimited_text([pl.Series([name]) for name in names], "\t", "\n"))
        for rows in output.blocks(SHAPES_AT_ONCE, progress):
            texts = shapely.to_wkt(output.layer.shapes[rows], rounding_precision=-1).tolist()
            cells = [pl.Series(texts, dtype=pl.String), *(c.data[rows] for c in output.columns)]
            file.write(delimited_text(cells, "\t", "\n"))
    return []


def write_txt(output: Output, stage: Path, progress: Progress) -> list[Note]:
    text = report_text(output.report)
    (stage / f"{output.name}.txt").write_text(text, encoding="utf-8", errors="replace")
    return []
