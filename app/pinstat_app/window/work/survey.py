"""What the files of a set-up hold, gathered on a worker for the window to show."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date

from pinstat.arrays import Bounds
from pinstat.compute.progress import Progress
from pinstat.data.dates import clock
from pinstat.data.outlines import Outlines
from pinstat.data.points import Points
from pinstat.data.setup import FILTER_SETTINGS
from pinstat.data.source import Source
from pinstat.messages import Note, PinstatError
from pinstat.project import Project
from pinstat.report.number_format import format_short
from pinstat.routines.inputs import Inputs, assemble_inputs
from pinstat.routines.loading import Loader
from pinstat.routines.registry import routine_named
from pinstat.routines.setup import Measurement, Slot, setting_name
from pinstat.routines.suggested_defaults import DataScale
from pinstat.space.crs import CoordinateSystem
from pinstat.space.metric_space import Metric
from pinstat_app.render import map_layers
from pinstat_app.render.scene import MapLayer, Role
from pinstat_app.window.work.area_notes import area_notes
from pinstat_app.window.work.file_view import FileView
from pinstat_app.window.work.outcome import Outcome

_FILES: tuple[Slot, Slot] = ("primary", "secondary")
_BACKDROP = (Role.STREETS, Role.BOUNDARY)


@dataclass(eq=False)
class Survey:
    """As much as could be read: one wrong setting leaves the rest in view."""

    project: Project = field(default_factory=Project)
    sources: dict[Slot, Source] = field(default_factory=dict)
    files: dict[str, FileView] = field(default_factory=dict)
    choices: dict[str, tuple[str, ...]] = field(default_factory=dict)
    """The sheets or layers on offer, by the setting that picks one."""
    inputs: Inputs | None = None
    """None if an error stands in the way of computing."""
    errors: list[PinstatError] = field(default_factory=list)
    check: Outcome | None = None
    crs: CoordinateSystem | None = None
    scale: DataScale | None = None
    home: Bounds | None = None
    layers: list[MapLayer] = field(default_factory=list)
    grid_layer: MapLayer | None = None
    area_notes: list[Note] = field(default_factory=list)
    grid_notes: list[Note] = field(default_factory=list)
    day: date = field(default_factory=lambda: clock.today())
    """A rolling filter chooses other rows after midnight."""

    @contextmanager
    def collecting(self) -> Iterator[None]:
        try:
            yield
        except PinstatError as error:
            self.errors.append(error)
            if error.setting and error.choices:
                self.choices[error.setting] = error.choices


def take_survey(
    project: Project,
    loader: Loader,
    earlier: Survey,
    progress: Progress,
    *,
    untouched: Collection[str] = (),
    metric_user: bool = False,
) -> Survey:
    """The earlier survey itself, if the settings, the files and the day are the same.

    Its project has the unit and the cell size that suit the data, if they are `untouched`.
    """
    survey = Survey(project)
    streets = _read(survey, loader, progress.part(0, 0.6))
    same = (project, survey.sources) == (earlier.project, earlier.sources)
    if same and survey.day == earlier.day and not survey.errors:
        return earlier
    progress.update(0.6, "Checking the data")
    for slot in _FILES:
        if (source := survey.sources.get(slot)) is not None:
            view = survey.files[slot] = FileView.of(source, getattr(project, slot))
            with survey.collecting():
                view.use(loader.records(slot, view.setup, progress.silent()))
    primary = survey.files.get("primary")
    if primary is None or primary.records is None:
        if survey.errors and survey.errors[0].setting in FILTER_SETTINGS:
            _keep_backdrop(survey, earlier)
        return survey
    progress.update(0.8)
    # With direct distance the streets are only a backdrop, so a fault in them stops nothing.
    backdrop = project.measurement.metric is Metric.DIRECT
    if all(backdrop and str(error.setting).startswith("network") for error in survey.errors):
        with survey.collecting():
            survey.inputs = project.inputs(loader, progress.silent())
    if survey.inputs is not None and isinstance(survey.inputs.primary, Points):
        _suit(survey, survey.inputs, untouched, metric_user)
    shown = survey.inputs or assemble_inputs(primary.records, None, None, Measurement())
    inspect = routine_named("inspect")
    whole = replace(shown, split=None)
    survey.check = Outcome.of(inspect, survey.project, whole, inspect.options(), progress.silent())
    primary.records, primary.notes = shown.primary, survey.check.report.notes
    if shown.secondary:
        survey.files["secondary"].records = shown.secondary
    if isinstance(shown.primary, Points):
        progress.update(0.9, "Drawing the map")
        _draw(survey, shown, streets)
    return survey


def _read(survey: Survey, loader: Loader, progress: Progress) -> Outlines | None:
    """Fills in the sources, and returns the streets."""
    project, streets = survey.project, None
    for slot, step in zip(_FILES, (progress.part(0, 0.8), progress.part(0.8, 0.9)), strict=True):
        if (setup := getattr(project, slot)).path:
            with survey.collecting():
                survey.sources[slot] = loader.source(slot, setup, step)
    with survey.collecting():
        if boundary := loader.outlines("boundary", project.measurement, progress.part(0.9, 0.9)):
            survey.sources["boundary"] = boundary.source
    with survey.collecting():
        if streets := loader.outlines("network", project.measurement, progress.part(0.9, 1)):
            survey.sources["network"] = streets.source
    survey.choices |= {setting_name(s, "layer"): file.layers for s, file in survey.sources.items()}
    return streets


def _suit(survey: Survey, inputs: Inputs, untouched: Collection[str], metric_user: bool) -> None:
    survey.scale = scale = DataScale.of(inputs)
    if scale is None:
        return
    measurement, grid = survey.project.measurement, survey.project.grid
    if "units" in untouched:
        unit = scale.unit(inputs.points.crs, metric_user=metric_user)
        measurement = measurement.replace(units=unit)
    if "cell" in untouched:
        # A cell size would override a number of columns that the user chose.
        grid = grid.replace(cell=scale.cell(measurement.units) if "columns" in untouched else None)
    survey.project = replace(survey.project, measurement=measurement, grid=grid)
    survey.inputs = replace(inputs, measurement=measurement, grid_setup=grid)


def _keep_backdrop(survey: Survey, earlier: Survey) -> None:
    """A filter that chooses no row must not take away the map on which to draw a better one."""
    before, now = earlier.project, survey.project
    same_places = all(
        getattr(before.primary, name) == getattr(now.primary, name)
        for name in ("path", "layer", "x", "y", "crs")
    )
    if same_places and before.measurement == now.measurement and earlier.crs:
        survey.crs, survey.home = earlier.crs, earlier.home
        survey.layers = [each for each in earlier.layers if each.role in _BACKDROP]
        survey.layers += map_layers.filter_layers(now.primary)


def _draw(survey: Survey, inputs: Inputs, streets: Outlines | None) -> None:
    points = inputs.points
    survey.crs, survey.home = points.crs, map_layers.bulk_extent(points)
    survey.layers = map_layers.input_layers(inputs) + map_layers.district_layers(inputs)
    if streets:
        with survey.collecting():
            survey.layers.append(map_layers.street_layer(streets.to_crs(points.crs, points)))
            survey.area_notes += streets.notes
    if survey.inputs is None:
        return
    survey.area_notes[:0] = area_notes(inputs)
    survey.files["primary"].filter_notes = inputs.drawn_filter_notes()
    try:
        grid = inputs.grid
    except PinstatError as error:
        # Only a routine that uses the grid is stopped by it.
        survey.grid_notes = [Note(str(error), warning=True)]
        return
    cell = format_short(inputs.measures.length.value("cell", "Cell", grid.cell))
    survey.grid_notes = [Note(f"{grid.columns:,} × {grid.rows:,} cells of {cell}.")]
    survey.grid_layer = map_layers.reference_grid_layer(grid)
