"""Starts Qt and the window."""

import signal
import sys
from pathlib import Path
from types import TracebackType

from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from pinstat_app.window import dialogs
from pinstat_app.window.main_window import MainWindow
from pinstat_app.window.tasks import as_message
from pinstat_resources import icon_path


def run_window(path: Path | None, *, sample: bool = False) -> None:
    application = QApplication(["pinstat"])
    application.setApplicationName("pinstat")
    # Fusion follows the system's light or dark theme everywhere, which Windows 10's style does not.
    application.setStyle("Fusion")
    application.setWindowIcon(QIcon(str(icon_path())))
    window = MainWindow()

    def report(_: type[BaseException], error: BaseException, __: TracebackType | None) -> None:
        if isinstance(error, Exception):
            message = as_message(error)
            # One box at a time, since a fault in drawing would come again with every box.
            if application.activeModalWidget() is None:
                dialogs.tell(window, "pinstat", str(message))

    sys.excepthook = report
    # Qt's loop keeps Python's own handler of Ctrl+C from running.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    window.show()
    if sample:
        window.documents.open_sample()
    elif path:
        window.open(path)
    application.exec()
    window.tasks.shut_down()
