"""A routine's report, ready for the window."""

from dataclasses import dataclass
from typing import Self

from pinstat.compute.progress import Progress
from pinstat.project import Project
from pinstat.report.parts import Report
from pinstat.routines.groups.running import analyse
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Options, Routine
from pinstat_app.render import map_layers
from pinstat_app.render.scene import MapLayer


@dataclass(frozen=True, eq=False)
class Outcome:
    """A report with its layers, and the set-up that it answers."""

    report: Report
    layers: list[MapLayer]
    data: Project
    options: Options

    @classmethod
    def of(
        cls, routine: Routine, data: Project, inputs: Inputs, options: Options, progress: Progress
    ) -> Self:
        report = analyse(routine, inputs, options, progress)
        return cls(report, map_layers.result_layers(report), data, options)
