"""Shapes as plain text: a table between tabs, whose first column is well-known text."""

from pathlib import Path

import polars as pl
import shapely

from pinstat.compute.progress import Progress
from pinstat.formats.spreadsheet import delimited_text
from pinstat.formats.writers.geometry import SHAPES_AT_ONCE
from pinstat.formats.writers.outputs import Output, unique_names
from pinstat.messages import Note


def write(sheet: Output, stage: Path, progress: Progress) -> list[Note]:
    names = unique_names(["WKT", *(column.key for column in sheet.columns)])
    with (stage / f"{sheet.name}.wkt").open("w", encoding="utf-8", newline="") as file:
        file.write(delimited_text([pl.Series([name]) for name in names], "\t", "\n"))
        for rows in sheet.blocks(SHAPES_AT_ONCE, progress):
            texts = shapely.to_wkt(sheet.layer.shapes[rows], rounding_precision=-1).tolist()
            cells = [pl.Series(texts, dtype=pl.String), *(c.data[rows] for c in sheet.columns)]
            file.write(delimited_text(cells, "\t", "\n"))
    return []
