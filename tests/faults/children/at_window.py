"""A window in this process, for the scripts beside this one."""

import re
from pathlib import Path

from PySide6.QtCore import QEventLoop, QTimer

from pinstat.project import Project, RoutineChoice
from pinstat.routines.registry import routine_named


def spin(milliseconds):
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


def wait(window):
    spin(0)
    while window.tasks.running:
        spin(2)


def set_up(window, path, **routines):
    primary = Project().primary.replace(path=path, crs="m")
    chosen = {
        name: RoutineChoice(routine_named(name).options.of(o)) for name, o in routines.items()
    }
    window.workspace.open(Project(primary=primary, routines=chosen))
    wait(window)


def failures(window):
    return [line.message.plain_text for line in window.runs.lines if line.message.isVisible()]


def status(field):
    """From the kernel: a number of threads, or a size in kB."""
    return int(re.search(rf"{field}:\s+(\d+)", Path("/proc/self/status").read_text())[1])
