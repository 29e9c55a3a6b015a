"""The secondary file as the baseline of Rnnh: its surface, its thresholds, and their report."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import polars as pl
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, plural, quote
from pinstat.report.number_format import format_short
from pinstat.report.parts import Column, GraduatedTheme, Layer, Value
from pinstat.routines.hotspots.smoothing import KernelPoints
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER
from pinstat.routines.setup import GridSetup
from pinstat.space.grid import Grid
from pinstat.space.study_area import StudyArea
from pinstat.stats.hotspots.nnh import ClusterOrder
from pinstat.stats.hotspots.rnnh import (
    MOST_FACTOR,
    BaselineSurface,
    ClippedCells,
    ThresholdFactors,
    cell_of,
)

COLUMNS, MOST_ROWS = 50, 500
_FEW = 0.05


def _baseline_cells(inputs: Inputs, progress: Progress) -> ClippedCells:
    """The grid spans its corners, if it has any, and always the whole study area."""
    plane, corners = inputs.plane, inputs.grid_setup.corners
    area = inputs.study_area
    if inputs.outline is None and (around := StudyArea.around(plane, *inputs.uv)).size:
        area = around
    frame: BaseGeometry = area.shape.envelope
    if corners is not None:
        given = StudyArea.within(plane, shapely.box(*corners.bounds)).shape
        frame = shapely.GeometryCollection([frame, given]).envelope
    left, bottom, right, top = frame.bounds
    cell = max((right - left) / COLUMNS, (top - bottom) / MOST_ROWS)
    grid = Grid.over(plane, frame.bounds, COLUMNS, cell)
    # Thresholds rest on the study area's size, so the incidents are expected within it alone.
    # Only a bare size has no shape of its own, and stands for the whole grid.
    bare = inputs.outline is None and inputs.measurement.area
    return ClippedCells.of(grid, frame if bare else area.shape, progress)


def _baseline_points(inputs: Inputs, cells: ClippedCells) -> KernelPoints:
    """Rows outside the study area count too, or the baseline would fade towards its border."""
    assert inputs.secondary is not None
    mass, grid = KernelPoints.secondary(inputs, inputs.secondary), cells.grid
    east, north = grid.plane.project(mass.u, mass.v)
    width, height = grid.cell * grid.columns, grid.cell * grid.rows
    away = np.hypot(east - grid.left - width / 2, north - grid.bottom - height / 2)
    # A wide enough kernel would carry even another city's population here.
    if away.min() > 2 * max(width, height):
        raise PinstatError(
            f"Nothing of {inputs.secondary.source.path.name} lies in or near the study area, so "
            "there is no baseline. Check that both files are of one place, and their coordinate "
            "systems.",
            setting="secondary",
        )
    return mass


@dataclass(frozen=True, eq=False)
class _Risk:
    inputs: Inputs
    baseline: BaselineSurface
    threshold: float
    """Where the baseline has its mean density."""
    stretch: ThresholdFactors
    """For the first order."""
    evenly: bool = False
    """Whether random points fall evenly over the cells, and not as the baseline does."""

    @property
    def drawn_from(self) -> BaselineSurface:
        if self.evenly:
            return replace(self.baseline, relative=np.ones_like(self.baseline.relative))
        return self.baseline

    @property
    def name(self) -> str:
        """What a sentence calls the baseline."""
        return self._columns or f"the spread of {self.inputs.names[1]}"

    @property
    def _columns(self) -> str:
        assert self.inputs.secondary is not None
        setup = self.inputs.secondary.setup
        return " × ".join(quote(name) for name in (setup.weight, setup.intensity) if name)

    def columns(self, orders: list[ClusterOrder]) -> Iterator[list[Column]]:
        """For each order, what holds at the centres of its clusters."""
        length, baseline = self.inputs.measures.length, self.baseline
        for number, order in enumerate(orders):
            stretch = baseline.spacing if number else self.stretch
            cell = cell_of(stretch.grid, order.center_u, order.center_v)
            thresholds = order.found.threshold * stretch.multiples[cell]
            yield [
                NUMBER.column("baseline", "Baseline (× mean)", baseline.relative[cell]),
                length.column("threshold", "Threshold", thresholds),
            ]

    def values(self) -> list[Value]:
        length, thresholds = self.inputs.measures.length, self.stretch(*self.inputs.uv)
        least, middle, most = self.threshold * np.percentile(thresholds, [0, 50, 100])
        return [
            length.value("threshold_min", "Shortest threshold of a point", least),
            length.value("threshold_median", "Median threshold of the points", middle),
            length.value("threshold_max", "Longest threshold of a point", most),
            length.value("cell", "Cell size", self.stretch.grid.cell),
        ]

    def layer(self) -> Layer:
        cells, inputs, count = self.baseline.cells, self.inputs, len(self.inputs.points)
        held = np.bincount(cell_of(cells.grid, *inputs.uv), minlength=len(self.baseline.relative))
        thresholds = self.threshold * self.stretch.multiples[cells.numbers]
        attributes = [
            Column("points", "Points", pl.Series(held[cells.numbers])),
            NUMBER.column("expected", "Expected", count * self.baseline.shares),
            NUMBER.column("baseline", "Baseline (× mean)", self.baseline.relative[cells.numbers]),
            inputs.measures.length.column("threshold", "Threshold", thresholds),
        ]
        return Layer(
            "RnnhCells",
            "Baseline",
            "polygon",
            cells.grid.plane.unproject_shapes(cells.pieces),
            [f"RnnhCell{number}" for number in cells.numbers + 1],
            attributes,
            shown=False,
            theme=GraduatedTheme("baseline"),
        )

    def notes(self, *, simulated: bool) -> Iterator[Note]:
        inputs, cells = self.inputs, self.baseline.cells
        assert inputs.secondary is not None
        file = inputs.secondary.source.path.name
        if not self._columns:
            text = (
                f"Each row of {file} counts once in the baseline. If its rows are zones, choose "
                "the column of their population or other count."
            )
            yield Note(text, "secondary_intensity")
        longest = format_short(
            inputs.measures.length.value("cap", "", MOST_FACTOR * self.threshold)
        )
        held = cell_of(cells.grid, *inputs.uv)
        for marked, outcome, way_out, setting in (
            (
                self.stretch.capped,
                f"was capped at {longest}, {MOST_FACTOR} times that of an even baseline",
                "A wider bandwidth fills such gaps.",
                "bandwidth",
            ),
            (
                self.stretch.wanted == 0,
                "came out as 0, so that no cluster can form there",
                "A probability nearer 0.5 lengthens it.",
                "probability",
            ),
        ):
            if count := int(marked[cells.numbers].sum()):
                text = (
                    f"In {count:,} of the {plural(len(cells.numbers), 'cell')}, with "
                    f"{plural(int(marked[held].sum()), inputs.noun)}, the baseline expects so few "
                    f"that the threshold {outcome}. {way_out}"
                )
                yield Note(text, setting, warning=bool(marked[held].mean() > _FEW))
        if simulated and self.evenly:
            text = (
                "The random points fall evenly, and so make clusters wherever the baseline is "
                "thin. To test for a higher risk, draw them from the baseline."
            )
            yield Note(text, "simulate")
        elif simulated:
            yield Note(
                "The random points follow the smoothed baseline. Crowding finer than its cells, "
                "such as a large block of flats, can make a few clusters that they do not, so a "
                "small p alone does not prove a higher risk."
            )
        if (grid := inputs.grid_setup).cell or grid.columns != GridSetup().columns:
            text = f"This routine takes only the grid's corners, and always has {COLUMNS} columns."
            yield Note(text, "cell" if grid.cell else "columns")
        if inputs.outline is None and inputs.measurement.area:
            text = (
                "The given area was shared among all cells, which rescales every threshold. The "
                "baseline already allows for empty ground, so a boundary is the better choice."
            )
            yield Note(text, "area")
