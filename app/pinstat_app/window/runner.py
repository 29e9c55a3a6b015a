"""Reads the files that the tabs name and runs the ticked routines, all on workers."""

from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QLocale, QObject, Signal

from pinstat.data.filters import value_counts
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.messages import PinstatError
from pinstat.project import Project, RoutineChoice, flat_name
from pinstat.recipe import carry_over_setup
from pinstat.report.parts import FollowUp
from pinstat.routines.inputs import Inputs
from pinstat.routines.loading import Loader
from pinstat.routines.registry import Input
from pinstat_app.sample import is_of_sample
from pinstat_app.window.results.result_tabs import ResultTabs
from pinstat_app.window.run_panel import RunPanel
from pinstat_app.window.tabs.file_page import FileSlot
from pinstat_app.window.tabs.setup import SetupTabs
from pinstat_app.window.tasks import Task, Tasks
from pinstat_app.window.work.outcome import Outcome
from pinstat_app.window.work.survey import Survey, take_survey

_COMPUTE, _SETUP = "Compute", "Data setup"


class Runner(QObject):
    surveyed = Signal(object)

    def __init__(self, setup: SetupTabs, runs: RunPanel, results: ResultTabs, tasks: Tasks) -> None:
        super().__init__(setup)
        self._setup, self._runs, self._results, self._tasks = setup, runs, results, tasks
        self._loader = Loader()
        self._latest: dict[str, Task[Any]] = {}
        """By purpose. A new task takes the place of the one that had its purpose."""
        self._wants_compute = False
        self._only: str | None = None
        """The one routine to compute, in place of all that are ticked."""
        self.survey = Survey()
        for page in setup.files.values():
            page.file_chosen.connect(self.open_file)
        for slot, form in setup.filters.forms.items():
            form.picks.counts_requested.connect(partial(self._count_values, slot))
        setup.data_changed.connect(self.refresh)
        setup.changed.connect(self._follow_setup)
        runs.compute_requested.connect(self.compute)
        runs.setting_requested.connect(setup.reveal)
        tasks.ended.connect(self._ended)

    def open_file(self, slot: FileSlot, path: Path | None) -> None:
        """Try a file. Only one that can be read takes the place of the file in use."""
        if path is None:
            self._use(slot, FileSetup())
            return
        setup = FileSetup(path=path.absolute())
        if slot not in self.survey.files:
            # The file of a project has moved, and its columns are still wanted.
            with suppress(PinstatError):
                setup = self._setup.section(slot).replace(path=setup.path)
        read = partial(self._loader.source, slot, setup)
        use, refuse = partial(self._opened, slot, setup), partial(self._refuse, slot, setup)
        self._start(f"open {slot}", Task(f"Reading {path.name}", read, use, refuse))

    def _opened(self, slot: FileSlot, setup: FileSetup, source: Source) -> None:
        if (view := self.survey.files.get(slot)) and not is_of_sample(view.setup.path):
            setup = carry_over_setup(view.setup, view.source, source) or setup
        self._use(slot, setup)

    def _use(self, slot: FileSlot, setup: FileSetup, *, derived: bool = False) -> None:
        page = self._setup.files[slot]
        leaving = is_of_sample(page.form.path) and not is_of_sample(setup.path)
        if slot == "primary" and leaving and not derived:
            # The sample's boundary, streets and thresholds have no meaning for real data.
            self._tasks.cancel_all()
            self._results.close_all()
            self._setup.set_project(Project())
        page.form.set_settings(setup)
        page.show_file(None)
        self._runs.clear_failures()
        if setup.path:
            self._results.setCurrentWidget(self._results.previews[slot])
        self._setup.data_changed.emit()

    def use_result(self, routine: str, setup: FileSetup) -> None:
        """Go on with the file that a routine made, which is no input for that routine again."""
        self._setup.boxes[routine].tick.setChecked(False)
        self._use("primary", setup, derived=True)

    def _refuse(self, slot: FileSlot, setup: FileSetup, error: PinstatError) -> None:
        if error.setting not in (None, flat_name(slot, "path")):
            # The file is sound, and waits for a setting such as its encoding.
            self._use(slot, setup)
            return
        self._wants_compute = False
        self._setup.files[slot].form.show_error("path", str(error))
        self._setup.reveal(flat_name(slot, "path"))

    def refresh(self) -> None:
        """Bring the map, the previews and the guesses up to date with the Data setup tab."""
        self._setup.clear_data_errors()
        try:
            project = self._setup.data_project()
        except PinstatError as error:
            self._stop("survey")
            self._not_computed(error)
            return
        work = partial(
            take_survey,
            project,
            self._loader,
            self.survey,
            untouched=self._setup.untouched,
            metric_user=_is_metric(QLocale()),
        )
        self._start("survey", Task("Reading the data", work, self._show_survey))

    def _show_survey(self, survey: Survey) -> None:
        self.survey = survey
        self._setup.show_survey(survey)
        for slot in self._setup.files:
            view = survey.files.get(slot)
            self._results.show_rows(slot, view.listed if view else None)
        self._results.show_check(survey.check)
        self._runs.clear_failures(_SETUP)
        if survey.errors and not self._wants_compute and not self._setup.in_sight(survey.errors[0]):
            self._runs.show_failure(_SETUP, survey.errors[0])
        self.surveyed.emit(survey)
        self._follow_setup()
        if survey.inputs is None:
            unset = PinstatError("There is no primary file yet. Choose one.", setting="file")
            self._not_computed(survey.errors[0] if survey.errors else unset)
        elif self._wants_compute and not self._busy("open primary", "open secondary"):
            self._wants_compute = False
            self._launch(survey.project, survey.inputs)

    def _count_values(self, slot: str, column: str) -> None:
        form = self._setup.filters.forms[slot]
        if (source := form.source) is not None and column in source.table.columns:
            missing = form.missing
            show = partial(form.picks.show_counts, column)
            task = Task("Counting values", lambda _: value_counts(source, column, missing), show)
            self._start(f"count {slot}", task)

    def remedy(self, setting: str, *, compute: bool) -> None:
        self._setup.apply_remedy(setting)
        if compute:
            self.compute()

    def follow_up(self, offer: FollowUp) -> None:
        """Tick the routine that a result proposes, fill in its options, and run it alone."""
        box = self._setup.boxes[offer.routine]
        box.set_choice(RoutineChoice(box.routine.options.of(offer.options)))
        self._compute(offer.routine)

    def compute(self) -> None:
        """Run the ticked routines, on the files as they are on disk now."""
        self._compute(None)

    def _compute(self, only: str | None) -> None:
        self._runs.clear_failures()
        self._wants_compute, self._only = True, only
        if self._setup.ticked:
            self.refresh()
        else:
            tabs = "Spatial description or Hot spots"
            self._not_computed(PinstatError(f"No routine is ticked. Tick one under {tabs}."))

    def _not_computed(self, error: PinstatError) -> None:
        if self._wants_compute:
            self._wants_compute = False
            self._runs.show_failure(_COMPUTE, error)

    def _launch(self, data: Project, inputs: Inputs) -> None:
        try:
            inputs = replace(inputs, computing=self._setup.section("computing")).with_seed()
        except PinstatError as error:
            self._runs.show_failure(_COMPUTE, error)
            return
        ticked = [box for box in self._setup.ticked if self._only in (None, box.routine.name)]
        # The result that comes to the front is one from the tab that the user is on.
        front = max(ticked, key=lambda box: (box.isVisible(), ticked.index(box)), default=None)
        for box in ticked:
            box.form.clear_errors()
            try:
                options = box.form.settings()
            except PinstatError as error:
                self._runs.show_failure(box.routine.title, error)
                continue
            work = partial(Outcome.of, box.routine, data, inputs, options)
            show = partial(self._show_outcome, box is front)
            self._start(box.routine.name, Task(box.routine.title, work, show))

    def _show_outcome(self, to_front: bool, outcome: Outcome) -> None:
        self._results.put(outcome, to_front=to_front or not self._results.showing_result)
        self._follow_setup()

    def _follow_setup(self) -> None:
        self._runs.show_ticked(len(self._setup.ticked))
        primary = self.survey.files.get("primary")
        for name, outcome in self._results.outcomes.items():
            try:
                same = outcome.options == self._setup.boxes[name].form.settings()
            except PinstatError:
                same = False
            uses, now = self._setup.boxes[name].routine.uses, self.survey.project
            sections = ["primary", "measurement", "groups"]
            sections += [each.name.lower() for each in uses & {Input.SECONDARY, Input.GRID}]
            same &= all(getattr(outcome.data, each) == getattr(now, each) for each in sections)
            same &= (
                primary is not None and primary.source.sha256 == outcome.report.provenance.sha256
            )
            used = outcome.report.provenance.settings
            for slot, view in self.survey.files.items():
                if view.records is not None and (day := used.get(flat_name(slot, "until"))):
                    same &= day == str(view.records.fixed_setup.until)
            self._results.mark(name, outdated=not same)

    def _start(self, purpose: str, task: Task[Any]) -> None:
        self._stop(purpose)
        self._latest[purpose] = self._tasks.start(task)

    def _stop(self, purpose: str) -> None:
        if task := self._latest.pop(purpose, None):
            task.cancel()

    def _busy(self, *purposes: str) -> bool:
        return any(self._latest.get(purpose) in self._tasks.running for purpose in purposes)

    def _ended(self, task: Task[Any]) -> None:
        purpose = next((name for name, known in self._latest.items() if known is task), None)
        if purpose is None:
            return
        del self._latest[purpose]
        for slot, page in self._setup.files.items():
            if purpose == f"open {slot}":
                page.form.path_editor.set_value(page.form.path)
        if purpose in self._setup.boxes:
            if task.error and task.error.setting in self._setup.boxes[purpose].form.editors:
                self._setup.show_error(task.error, purpose)
        elif not purpose.startswith("count") and (task.error or task.abandoned):
            self._wants_compute = False


def _is_metric(locale: QLocale) -> bool:
    """The C locale belongs to no country."""
    metric = locale.measurementSystem() == QLocale.MeasurementSystem.MetricSystem
    return metric and locale.language() != QLocale.Language.C
