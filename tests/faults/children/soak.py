"""Runs and cancels routines in a window 200 times, and prints what it holds along the way."""

import ctypes
import gc
import json
import sys
import threading
from pathlib import Path

from at_window import failures, set_up, spin, status, wait
from PySide6.QtCore import QObject, QTimer
from PySide6.QtGui import QPixmapCache
from PySide6.QtWidgets import QApplication

from pinstat.report.parts import Report
from pinstat.workspace import history
from pinstat_app.window.application import new_window

ROUTINES = {
    "center": {},
    "nearest-neighbor": {"runs": 19},
    "nnh": {"distance": "40m", "min_points": 5},
    "density": {"bandwidth": "200m", "kernel": "quartic"},
    "matrix": {},
}


class HeapFigures(ctypes.Structure):
    """glibc's mallinfo2, whose fields 4 and 7 are the bytes in use, mapped and on the heap."""

    _fields_ = [("fields", ctypes.c_size_t * 10)]


libc = ctypes.CDLL(None)
libc.mallinfo2.restype = HeapFigures
history.MOST_STEPS = 20  # So that it is full by the first count.
window = new_window()
window.show()
window.tasks.findChild(QTimer).setInterval(2)
set_up(window, Path(sys.argv[1]), **ROUTINES)
cancelled, shown, held = [], [], []
window.results.added.connect(lambda *_: shown.append(None))


def cancel(task):
    if task.title != "Reading the data":
        while task.thread.is_alive() and not task.progress.fraction:
            task.thread.join(0.0005)
        task.cancel()
        cancelled.append(None)


def holdings():
    for thread in threading.enumerate():
        if thread.name.startswith("pinstat: "):
            thread.join()
    spin(50)
    # First, because counting them makes Python objects.
    widgets, qt_objects = len(QApplication.allWidgets()), len(window.findChildren(QObject))
    QPixmapCache.clear()  # It fills slowly, up to a limit of its own.
    gc.collect()
    libc.malloc_trim(0)
    heap = libc.mallinfo2()
    objects = gc.get_objects()
    return {
        "python_threads": threading.active_count(),
        "threads": status("Threads"),
        "reports": sum(issubclass(type(each), Report) for each in objects),
        "widgets": widgets,
        "qt_objects": qt_objects,
        "objects": len(objects),
        "heap_kB": (heap.fields[4] + heap.fields[7]) // 1000,
        "kB": status("RssAnon"),
    }


for number in range(200):
    chosen = list(ROUTINES)[number % len(ROUTINES)]
    for name in ROUTINES:
        window.setup.boxes[name].tick.setChecked(name == chosen)
    # Every other run is cancelled, which with five routines meets each of them in turn.
    if number % 2:
        window.tasks.started.connect(cancel)
    window.runner.compute()
    wait(window)
    if number % 2:
        window.tasks.started.disconnect(cancel)
    assert not failures(window), failures(window)
    if number in (39, 199):
        held.append(holdings())
print(json.dumps({"shown": len(shown), "cancelled": len(cancelled), "held": held}))
