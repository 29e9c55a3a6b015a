"""The menu that copies a result as the command or the Python that repeats it."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QApplication, QMenu, QWidget

from pinstat.messages import PinstatError
from pinstat_app.invocation import Invocation, Shell, native_shell
from pinstat_app.window import dialogs
from pinstat_app.window.results.result_tabs import ResultTabs

_LABELS = {
    Shell.POSIX: "Command for &Linux or macOS",
    Shell.PROMPT: "Command for Windows &Command Prompt",
    Shell.POWERSHELL: "Command for Power&Shell",
}


class CopyMenu(QMenu):
    """It acts on the result in front."""

    copied = Signal(str)
    """What to tell the user."""

    def __init__(self, results: ResultTabs, parent: QWidget) -> None:
        super().__init__("Copy &the result as", parent)
        self._results = results
        for shell in sorted(Shell, key=lambda shell: shell is not native_shell()):
            self._add(
                _LABELS[shell], f"command for {shell}", partial(Invocation.command, shell=shell)
            )
        self._add("&Python", "Python", Invocation.python)

    def _add(self, label: str, what: str, write: Callable[[Invocation], str]) -> None:
        self.addAction(label).triggered.connect(lambda: self._copy(what, write))

    def _copy(self, what: str, write: Callable[[Invocation], str]) -> None:
        if (run := self._results.front_run) is None:
            return
        try:
            text = write(Invocation.of_report(run.report, run.project, run.options))
        except PinstatError as error:
            dialogs.tell(self.parentWidget(), "Copy the result", str(error))
            return
        QApplication.clipboard().setText(text)
        self.copied.emit(f"Copied the {what} that repeats this result.")
