"""Loads the routines and the slow libraries behind the window, once it is on the screen.

A full collection of garbage holds the GIL while it visits every object, which takes over a tenth of
a second with numba and scipy loaded. What lasts as long as the program is put out of its reach.
"""

import gc
import importlib
import logging
import threading

from pinstat.compute.kernels import load_compiler
from pinstat.routines.registry import routines
from pinstat_app.window.precompiler import Precompiler

# Importing pyqtgraph defines classes and makes no Qt object, so a worker may do it.
_LIBRARIES = "pyqtgraph", "scipy.special", "scipy.spatial", "scipy.optimize", "scipy.ndimage"


class WarmUp:
    def __init__(self, compiler: Precompiler | None) -> None:
        self._compiler, self._stopped = compiler, False
        self.thread = threading.Thread(target=self._run, name="pinstat-warm-up")

    def stop(self) -> None:
        self._stopped = True
        if self.thread.is_alive():
            self.thread.join()
        if self._compiler:
            self._compiler.stop()

    def _run(self) -> None:
        if self._compiler:
            self._compiler.start()
        try:
            routines()
            for name in _LIBRARIES:
                if self._stopped:
                    return
                importlib.import_module(name)
            load_compiler()
        except Exception:
            # Whatever needs the library will fail in its turn, and say why.
            logging.getLogger("pinstat").debug("Loading ahead stopped", exc_info=True)
        gc.freeze()
