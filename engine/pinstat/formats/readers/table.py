"""From the rows of a text file or a sheet to named columns."""

from pathlib import Path

import numpy as np
import polars as pl

from pinstat.arrays import Mask
from pinstat.data.wording import left_out, quoted
from pinstat.formats.readers.cells import distinct_names
from pinstat.formats.readers.files import refusal
from pinstat.formats.readers.layout import Layout
from pinstat.messages import Note

SAMPLE_ROWS = 300
"""How many rows show the layout."""


def notes_on_top(path: Path, cells: pl.DataFrame, layout: Layout) -> list[Note]:
    above = cells[: layout.first_row - (layout.header is not None)]
    filled = above.select(pl.any_horizontal(pl.all().is_not_null())).to_series().to_numpy()
    titles = np.flatnonzero(filled) + 1
    notes = [Note(left_out(path.name, titles, "above the table"))] if len(titles) else []
    if layout.header is None:
        notes.append(Note(f"{path.name} has no header, so its columns are column_1 and so on."))
    return notes


def headed(
    path: Path, cells: pl.DataFrame, keep: Mask, layout: Layout
) -> tuple[pl.DataFrame, list[Note]]:
    """The rows to keep, under their headings. Columns with no heading and no cell are dropped."""
    if not keep.any():
        raise refusal(path, "has no rows of data below its first line. Choose another file.")
    headings = layout.header or [""] * cells.width
    cells = cells.clone() if keep.all() else cells.filter(keep)
    cells.columns = distinct_names(headings)
    notes = [
        Note(f"{path.name} has another column {quoted(heading)}, here called {quoted(name)}.")
        for place, (heading, name) in enumerate(zip(headings, cells.columns, strict=True))
        if heading and heading in headings[:place]
    ]
    used = [c.name for c, heading in zip(cells, headings, strict=True) if heading or c.count()]
    return cells[used], notes
