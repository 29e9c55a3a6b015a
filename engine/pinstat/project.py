"""A whole analysis: its files, settings and ticked routines."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

from pinstat.compute.progress import Progress
from pinstat.data.points import Points, Records
from pinstat.data.setup import FileSetup
from pinstat.formats.export import ExportSetup
from pinstat.routines.groups.splitting import Grouping, split_into_groups
from pinstat.routines.inputs import Inputs, assemble_inputs
from pinstat.routines.loading import Loader
from pinstat.routines.registry import Options, Routine, routine_named
from pinstat.routines.setup import (
    Computing,
    GridSetup,
    Measurement,
    attribute_errors_to,
    setting_name,
)
from pinstat.settings import Settings
from pinstat.space.ground import Metric

SECTIONS: dict[str, type[Settings]] = {
    "primary": FileSetup,
    "secondary": FileSetup,
    "grid": GridSetup,
    "measurement": Measurement,
    "groups": Grouping,
    "computing": Computing,
    "export": ExportSetup,
}


def flat_name(section: str, name: str) -> str:
    """A setting's name among all settings, which is also its flag and its keyword."""
    if section == "primary" or section == "secondary":
        return setting_name("primary" if section == "primary" else "secondary", name)
    return name


@dataclass(frozen=True)
class RoutineChoice:
    options: Options
    ticked: bool = True


@dataclass(frozen=True)
class Project:
    primary: FileSetup = field(default_factory=FileSetup)
    secondary: FileSetup = field(default_factory=FileSetup)
    grid: GridSetup = field(default_factory=GridSetup)
    measurement: Measurement = field(default_factory=Measurement)
    groups: Grouping = field(default_factory=Grouping)
    computing: Computing = field(default_factory=Computing)
    export: ExportSetup = field(default_factory=ExportSetup)
    routines: Mapping[str, RoutineChoice] = field(default_factory=dict)

    @classmethod
    def of_routine(cls, routine: Routine, settings: Mapping[str, Any]) -> Self:
        """The project that runs one routine, from settings by their flat names."""
        rest = dict(settings)
        sections: dict[str, Any] = {}
        for section, model in SECTIONS.items():
            names = {flat_name(section, name): name for name in model.model_fields}
            given = {names[flat]: rest.pop(flat) for flat in settings if flat in names}
            sections[section] = section_of(section, given)
        if "runs" not in routine.options.model_fields:
            # A script may give every routine the same runs; one that simulates nothing has none.
            rest.pop("runs", None)
        return cls(**sections, routines={routine.name: RoutineChoice(routine.options.of(rest))})

    @property
    def ticked(self) -> list[tuple[Routine, Options]]:
        chosen = self.routines.items()
        return [(routine_named(name), choice.options) for name, choice in chosen if choice.ticked]

    def inputs(
        self,
        loader: Loader,
        progress: Progress,
        primary: Records | None = None,
        secondary: Points | None = None,
    ) -> Inputs:
        """Read the files that are not given already, and bring them together."""
        primary = primary or loader.records("primary", self.primary, progress.part(0, 0.8))
        secondary = secondary or loader.secondary(self.secondary, progress.part(0.8, 0.9))
        boundary = loader.outlines("boundary", self.measurement, progress.part(0.9, 0.92))
        inputs = assemble_inputs(primary, secondary, boundary, self.measurement)
        if self.measurement.metric is not Metric.DIRECT:
            inputs = replace(
                inputs, streets=loader.streets(self.measurement, progress.part(0.92, 1))
            )
        groups = split_into_groups(primary, boundary, self.groups)
        if groups:
            # A group knows only its own rows, and all groups must share one period.
            groups = replace(groups, records=replace(groups.records, fixed_period=primary.period))
        return replace(inputs, grid_setup=self.grid, computing=self.computing, split=groups)


def section_of(section: str, values: Mapping[str, Any]) -> Settings:
    """One section's settings, with errors that name the setting by its flat name."""
    if section != "secondary":
        return SECTIONS[section].of(values)
    with attribute_errors_to("secondary"):
        return FileSetup.of(values)
