"""What becomes of results: a picture, text, exports, or the next primary file."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QFileDialog, QWidget

from pinstat.data.setup import FileSetup
from pinstat.formats.atomic import write_whole
from pinstat.formats.export import Exported, ExportSetup
from pinstat.messages import PinstatError, plural
from pinstat.report.parts import Report
from pinstat.report.text import report_text
from pinstat.routines.registry import routines
from pinstat.workspace.result_as_input import write_result_as_input
from pinstat_app.window import dialogs
from pinstat_app.window.dialogs import Button, folder_for_saving
from pinstat_app.window.documents.project import Documents
from pinstat_app.window.export_dialog import ExportDialog
from pinstat_app.window.map.panel import MapPanel
from pinstat_app.window.results.result_tabs import ResultTabs
from pinstat_app.window.tabs.setup import SetupTabs
from pinstat_app.window.tasks import Task, Tasks


class Outputs(QObject):
    primary_written = Signal(str, object)
    """A routine's name, and the `FileSetup` of the file that its result has become."""

    def __init__(
        self,
        window: QWidget,
        documents: Documents,
        setup: SetupTabs,
        panel: MapPanel,
        results: ResultTabs,
        tasks: Tasks,
    ) -> None:
        super().__init__(window)
        self._window, self._documents, self._saver = window, documents, documents.saver
        self._setup, self._map, self._results, self._tasks = setup, panel, results, tasks

    def save_map(self) -> None:
        kinds = {".png": "PNG pictures", ".svg": "SVG drawings"}
        if path := self._saver.ask_path("Save the map", "Map", kinds):
            picture = self._map.picture("svg" if path.suffix.lower() == ".svg" else "png")
            self._saver.write(path, lambda _: write_whole(path, picture, overwrite=True))

    def save_text(self) -> None:
        if (view := self._results.current) is None:
            return
        report = view.report
        if path := self._saver.ask_path("Save the report", report.prefix, {".txt": "Text files"}):
            self._saver.write(
                path, lambda _: write_whole(path, report_text(report).encode(), overwrite=True)
            )

    def export(self, *, briefing: bool = False) -> None:
        outcomes = self._results.outcomes
        reports = [outcomes[name].report for name in routines() if name in outcomes]
        view = self._results.current
        if view and view is self._results.check_view and not (briefing and reports):
            reports = [view.report]
        if not reports:
            return
        try:
            setup = self._setup.export.settings()
        except PinstatError:
            setup = ExportSetup()
        old = self._results.outdated
        dialog = ExportDialog(self._window, self._tasks, reports, old, setup, briefing=briefing)
        dialog.exported.connect(self._exported)
        dialog.open()

    def _exported(self, setup: ExportSetup, written: Exported) -> None:
        self._setup.export.set_settings(setup)
        self._saver.said.emit(
            f"Exported {plural(len(written.files), 'file')} to {written.files[0].parent}"
        )
        self._documents.changed.emit()

    def use_as_primary(self, report: Report, folder: Path | None = None) -> None:
        """The file goes where exports do, so that a saved project finds it again."""
        title = "Use as primary"
        if any(task.title == title for task in self._tasks.running):
            return
        if folder is None:
            try:
                folder = self._setup.export.settings().out
            except PinstatError:
                folder = None
        folder = (
            folder or folder_for_saving(self._documents.path or report.provenance.file) / "results"
        )

        def done(setup: FileSetup) -> None:
            self.primary_written.emit(report.routine, setup)
            self._saver.said.emit(f"The primary file is now {setup.path}")

        def failed(error: PinstatError) -> None:
            if error.setting != "out":
                self._saver.failed(title, error)
            elif (
                dialogs.ask(self._window, title, str(error), {Button.Yes: "Choose…"}) == Button.Yes
            ):
                other = QFileDialog.getExistingDirectory(self._window, title, str(Path.home()))
                if other:
                    self.use_as_primary(report, Path(other))

        work = partial(write_result_as_input, report, folder)
        self._tasks.start(Task(title, work, done, failed, writes=True))
