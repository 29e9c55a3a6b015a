"""Loads the routines and the slow libraries behind the window, once it is on the screen.

A full collection of garbage holds the GIL while it visits every object, which takes over a tenth of
a second with numba and scipy loaded. What lasts as long as the program is put out of its reach.
"""

import gc
import importlib
import logging
import threading
from functools import partial
from types import ModuleType

from PySide6 import QtCore, QtGui, QtWidgets

from pinstat.compute.kernels import load_compiler
from pinstat.routines.registry import routines
from pinstat_app.window.precompiler import Precompiler

_LIBRARIES = "pyqtgraph", "scipy.special", "scipy.spatial", "scipy.optimize", "scipy.ndimage"
_CLASSES_AT_ONCE = 20


class WarmUp:
    def __init__(self, compiler: Precompiler | None) -> None:
        self._compiler, self._stopped = compiler, False
        self._qt_ready = threading.Event()
        self.thread = threading.Thread(target=self._run, name="pinstat-warm-up")

    def start(self) -> None:
        self.thread.start()
        modules = QtCore, QtGui, QtWidgets
        self._make_qt_classes([(module, name) for module in modules for name in dir(module)])

    def stop(self) -> None:
        self._stopped = True
        self._qt_ready.set()
        if self.thread.is_alive():
            self.thread.join()
        if self._compiler:
            self._compiler.stop()

    def _make_qt_classes(self, names: list[tuple[ModuleType, str]]) -> None:
        """PySide makes a class when it is first named, and importing pyqtgraph names them all.

        The process can crash if an event meets a class that another thread has half made. So the
        interface thread makes them, a few between its events.
        """
        for module, name in names[:_CLASSES_AT_ONCE]:
            getattr(module, name)
        if rest := names[_CLASSES_AT_ONCE:]:
            QtCore.QTimer.singleShot(0, partial(self._make_qt_classes, rest))
        else:
            self._qt_ready.set()

    def _run(self) -> None:
        if self._compiler:
            self._compiler.start()
        try:
            routines()
            self._qt_ready.wait()
            for name in _LIBRARIES:
                if self._stopped:
                    return
                importlib.import_module(name)
            load_compiler()
        except Exception:
            # Whatever needs the library will fail in its turn, and say why.
            logging.getLogger("pinstat").debug("Loading ahead stopped", exc_info=True)
        gc.freeze()
