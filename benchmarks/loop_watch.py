"""Measures for how long Qt's event loop goes without a turn. Linux only."""

import gc
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from traceback import walk_stack
from typing import Any

from PySide6.QtCore import QEventLoop, Qt, QTimer

_TURN_MS = 5
_LOOK_SECONDS = 0.03


@dataclass(frozen=True, order=True)
class Gap:
    held: float = 0.0
    """Seconds, without those in which other programs had the cores."""
    clock: float = 0.0
    where: str = ""
    """The lines of pinstat that its threads were last seen at."""


def _now() -> tuple[float, float, float]:
    """The clock, this thread's wait for a core, and the processor time of all threads."""
    queued = int(Path("/proc/thread-self/schedstat").read_text().split()[1]) / 1e9
    return time.perf_counter(), queued, time.process_time()


def _lines() -> str:
    places = []
    for frame in sys._current_frames().values():
        own = [(f, n) for f, n in walk_stack(frame) if "pinstat" in f.f_globals["__name__"]]
        places += [f"{Path(f.f_code.co_filename).name}:{line}" for f, line in own[:1]]
    return " ".join(sorted(set(places)))


class LoopWatch:
    def __init__(self) -> None:
        self._last, self._longest, self._where = _now(), Gap(), ""
        self._collecting_since, self._collected = 0.0, 0.0
        gc.callbacks.append(self._on_collection)
        threading.Thread(target=self._look, daemon=True).start()

    def run_until(self, done: Callable[[], object], seconds: float = 600) -> bool:
        """Runs the event loop, and says whether `done` came true in time."""
        loop, end = QEventLoop(), time.perf_counter() + seconds
        timer = QTimer(interval=_TURN_MS, timerType=Qt.TimerType.PreciseTimer)

        def turn() -> None:
            self._turn()
            if done() or time.perf_counter() > end:
                loop.quit()

        timer.timeout.connect(turn)
        timer.start()
        loop.exec()
        timer.stop()
        return bool(done())

    def settle(self, seconds: float = 0.12) -> None:
        """Long enough for what is pending to be painted, and for the map to come to rest."""
        self.run_until(lambda: False, seconds)
        self.run_until(lambda: True)

    def take(self) -> Gap:
        """The longest gap since the last call."""
        longest, self._longest, self._last = self._longest, Gap(), _now()
        return longest

    def _turn(self) -> None:
        before, self._last = self._last, _now()
        clock, queued, worked = (b - a for a, b in zip(before, self._last, strict=True))
        # A thread that holds the GIL may wait for a core too, so only time worked can count.
        held = min(clock - queued, worked)
        where = "garbage collection" if self._collected > held / 2 else self._where
        if not where and held > 2 * _LOOK_SECONDS:
            # Nobody could look, so a thread kept the GIL, and has only just let it go.
            where = _lines()
        self._longest = max(self._longest, Gap(held, clock, where or "Qt"))
        self._where, self._collected = "", 0.0

    def _look(self) -> None:
        while True:
            time.sleep(_LOOK_SECONDS)
            if time.perf_counter() - self._last[0] > 2 * _LOOK_SECONDS:
                self._where = _lines() or self._where

    def _on_collection(self, phase: str, _: Any) -> None:
        if phase == "start":
            self._collecting_since = time.thread_time()
        else:
            self._collected += time.thread_time() - self._collecting_since
