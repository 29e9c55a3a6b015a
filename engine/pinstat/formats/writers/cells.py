"""A surface as a layer of squares, for the formats of shapes and tables."""

import numpy as np
import polars as pl

from pinstat.report.parts import Column, Layer, Report
from pinstat.report.surface import Surface

MOST_CELLS = 250_000


def too_many_cells(surface: Surface) -> bool:
    return bool(np.count_nonzero(np.isfinite(surface.values)) > MOST_CELLS)


def cell_layers(report: Report) -> list[Layer]:
    """The cells that have a value, numbered from 1 at the south-west as the reference grid's."""
    surface = report.surface
    if surface is None or too_many_cells(surface):
        return []
    cells = np.flatnonzero(np.isfinite(surface.values))
    (row, column), (x, y) = np.divmod(cells, surface.grid.columns), surface.centers(cells)
    attributes = [
        Column("column", "Column", pl.Series(column + 1)),
        Column("row", "Row", pl.Series(row + 1)),
        Column("x", "X", pl.Series(x)),
        Column("y", "Y", pl.Series(y)),
        Column(surface.key, surface.label, pl.Series(surface.values[row, column]), surface.unit),
    ]
    names = [f"Cell{number}" for number in (cells + 1).tolist()]
    prefix, squares = f"{surface.prefix}Cells", surface.squares(cells)
    return [Layer(prefix, surface.heading, "polygon", squares, names, attributes)]
