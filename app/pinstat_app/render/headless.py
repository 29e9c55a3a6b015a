"""Qt without a window, for drawing and printing where there may be no display."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from PySide6.QtGui import QFontDatabase, QGuiApplication

from pinstat.messages import PinstatError

# On Windows, only the native platform knows the system's fonts. It opens no window unasked.
_PLATFORM = "windows" if sys.platform == "win32" else "offscreen"
_lock = threading.Lock()


@contextmanager
def running_qt() -> Iterator[None]:
    """If Qt has to be started, it is ended again, and by the same thread: any other would crash.
    That also leaves a user's program free to start its own, with a display."""
    with _lock:
        arguments = ["pinstat", "-platform", _PLATFORM]
        own = None if QGuiApplication.instance() else QGuiApplication(arguments)
        try:
            if not QFontDatabase.families():
                raise PinstatError(
                    "This computer has no font to write with. Install one, such as the package "
                    "fonts-dejavu-core."
                )
            yield
        finally:
            if own:
                own.shutdown()
