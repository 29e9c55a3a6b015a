"""Fills the fields that the user has left alone with values that suit the data."""

from collections.abc import Iterable
from typing import Any

from pinstat.project import Project
from pinstat.routines.setup import GridSetup, Measurement
from pinstat.routines.suggested_defaults import DataScale, suggestions
from pinstat_app.window.forms.form import Form
from pinstat_app.window.forms.number_editors import SizeEditor
from pinstat_app.window.tabs.routine_box import RoutineBox
from pinstat_app.window.work.survey import Survey


class Suggester:
    def __init__(self, measurement: Form[Measurement], grid: Form[Any]) -> None:
        self._measurement, self._grid = measurement, grid
        self._scale: DataScale | None = None

    def forget(self) -> None:
        self._scale = None

    def follow(self, survey: Survey) -> None:
        self._scale = survey.scale
        if survey.scale:
            self._measurement.suggest({"units": survey.project.measurement.units})
            self._grid.suggest({"cell": survey.project.grid.cell}, choosing=True)

    def fill(self, ticked: Iterable[RoutineBox]) -> None:
        if self._scale:
            unit = self._measurement.editors["units"].value()
            for size in self._measurement.findChildren(SizeEditor):
                size.offer_unit(unit)
            for form in (self._grid, *(box.form for box in ticked)):
                form.suggest(suggestions(form.model, self._scale, unit))

    def release_unchosen(self, project: Project, boxes: Iterable[RoutineBox]) -> None:
        """A project stores every routine's defaults too. All else in it is the user's choice."""
        if project.primary.path is None and project.measurement == Measurement():
            self._measurement.take_suggestions()
        if project.primary.path is None and project.grid == GridSetup():
            self._grid.take_suggestions()
        for box in boxes:
            choice = project.routines.get(box.routine.name)
            for form in box.findChildren(Form):
                if choice is None or (not choice.ticked and choice.options == form.model()):
                    form.take_suggestions()
