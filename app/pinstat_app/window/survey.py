"""What the files of a set-up hold, gathered on a worker for the window to show."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pinstat.compute.progress import Progress
from pinstat.data.guess import guess_columns
from pinstat.data.points import Points, Records
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.messages import Note, PinstatError, counted
from pinstat.project import Project
from pinstat.report.spelling import roughly
from pinstat.routines.assemble import assemble
from pinstat.routines.inputs import Inputs
from pinstat.routines.loading import Loader, Slot
from pinstat.routines.setup import Measurement
from pinstat.space.system import CoordinateSystem
from pinstat_app.window import map_layers
from pinstat_app.window.map.layer import MapLayer


@dataclass(eq=False)
class FileView:
    setup: FileSetup
    source: Source
    guess: FileSetup
    records: Records | None = None

    @property
    def summary(self) -> str:
        rows = counted(len(self.source), "row")
        if self.records is None:
            return f"{self.source.path.name} has {rows}."
        used = "all" if len(self.records) == len(self.source) else f"{len(self.records):,} of"
        return f"{self.source.path.name}: {used} {rows} in use."


@dataclass(eq=False)
class Survey:
    """As much as could be read: one wrong setting leaves the rest in view."""

    project: Project = field(default_factory=Project)
    files: dict[str, FileView] = field(default_factory=dict)
    inputs: Inputs | None = None
    """None if an error stands in the way of computing."""
    errors: list[PinstatError] = field(default_factory=list)
    system: CoordinateSystem | None = None
    layers: list[MapLayer] = field(default_factory=list)
    grid_layer: MapLayer | None = None
    area_notes: list[Note] = field(default_factory=list)
    grid_notes: list[Note] = field(default_factory=list)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except PinstatError as error:
            self.errors.append(error)


def take_survey(project: Project, loader: Loader, progress: Progress) -> Survey:
    survey = Survey(project)
    if project.primary.path:
        _read_file(survey, "primary", project.primary, loader, progress.part(0, 0.6))
    if project.secondary.path:
        _read_file(survey, "secondary", project.secondary, loader, progress.part(0.6, 0.7))
    primary = survey.files.get("primary")
    if primary is None or primary.records is None:
        return survey
    if not survey.errors:
        with survey.collecting():
            survey.inputs = project.inputs(loader, progress.part(0.7, 0.8))
    shown = survey.inputs or assemble(primary.records, None, None, Measurement())
    primary.records = shown.primary
    if shown.secondary:
        survey.files["secondary"].records = shown.secondary
    if isinstance(shown.primary, Points):
        progress.update(0.8, "Drawing the map")
        _draw(survey, shown, loader, progress.part(0.9, 1))
    return survey


def _read_file(
    survey: Survey, slot: Slot, setup: FileSetup, loader: Loader, progress: Progress
) -> None:
    with survey.collecting():
        source = loader.source(slot, setup, progress.part(0, 0.8))
        view = survey.files[slot] = FileView(setup, source, guess_columns(source, setup))
        view.records = loader.records(slot, setup, progress.part(0.8, 1))


def _draw(survey: Survey, inputs: Inputs, loader: Loader, progress: Progress) -> None:
    survey.system = inputs.points.system
    survey.layers = map_layers.of_inputs(inputs)
    with survey.collecting():
        if streets := loader.outlines("network", survey.project.measurement.network, progress):
            survey.layers.append(map_layers.of_streets(streets.carried(survey.system)))
            survey.area_notes += streets.notes
    if survey.inputs is None:
        return
    area = inputs.measures.area.value("area", "Area", inputs.study_area.size)
    survey.area_notes[:0] = [Note(f"The study area is {roughly(area)}."), *inputs.notes]
    with survey.collecting():
        grid = inputs.grid
        cell = roughly(inputs.measures.length.value("cell", "Cell", grid.cell))
        survey.grid_notes = [Note(f"{grid.columns:,} × {grid.rows:,} cells of {cell}.")]
        survey.grid_layer = map_layers.of_grid(grid)
