"""The top share of a surface, as a table of hot spots and their outlines."""

import numpy as np
import polars as pl

from pinstat.compute.progress import Progress
from pinstat.report.parts import Column, Layer, Listing, Measure, Table, Value
from pinstat.report.spelling import spell
from pinstat.report.surface import Surface
from pinstat.routines.hotspots.smoothing import Mass
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, PERCENT
from pinstat.stats.hotspots.kde_patches import Patches


def top_share(
    inputs: Inputs, surface: Surface, mass: Mass, percent: float, area: int, progress: Progress
) -> tuple[list[Value], Table, Layer]:
    """`area` is the number of cells in the study area."""
    grid, measures, whole = surface.grid, inputs.measures, mass.weights.sum()
    patches = Patches.of_highest(surface.values, max(1, round(area * percent / 100)))
    held = patches.sums(grid.cells_at(*grid.plane.flatten(mass.u, mass.v)), mass.weights)
    heights = surface.values.ravel()[patches.peaks]
    order = np.lexsort((-heights, -held))
    held, sizes = held[order], patches.cells[order] * grid.cell**2
    (x, y), count = surface.centers(patches.peaks[order]), len(patches)
    columns = [
        Column("cluster", "Hot spot", pl.Series(np.arange(1, count + 1))),
        NUMBER.column("points", "Points", held),
        PERCENT.column("share", "Share of points", held / whole),
        measures.area.column("area", "Area", sizes),
        measures.density.column("density", "Density", held / sizes),
        Measure(surface.unit).column("highest", f"Highest {surface.label.lower()}", heights[order]),
        measures.coordinate.column("peak_x", "Peak X", x),
        measures.coordinate.column("peak_y", "Peak Y", y),
    ]
    prefix = f"{surface.prefix}Top"
    layer = Layer(
        prefix,
        f"Top {spell(percent)}% of the area",
        "polygon",
        grid.placed(patches.outlines(progress)[order]),
        [f"{prefix}{number}" for number in range(1, count + 1)],
        columns,
        table="clusters",
        rows=range(count),
        listing=Listing(("points", "share"), np.flatnonzero(held)),
    )
    values = [
        Value("clusters", "Hot spots", count),
        PERCENT.value("area_share", "Their share of the area", patches.cells.sum() / area),
        PERCENT.value("clustered_share", "Their share of the points", held.sum() / whole),
    ]
    return values, Table("clusters", "Hot spots", columns), layer
