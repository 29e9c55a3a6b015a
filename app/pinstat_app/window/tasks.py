"""Work on threads. The interface thread polls it, so no worker ever touches a Qt object."""

import logging
import threading
from collections.abc import Callable
from typing import Any, Generic, TypeVar

from PySide6.QtCore import QObject, QTimer, Signal

from pinstat.compute.memory import SHORTAGE, is_shortage
from pinstat.compute.progress import Progress
from pinstat.messages import Cancelled, PinstatError

_Result = TypeVar("_Result")
_POLL_MS = 30


def as_message(error: Exception) -> PinstatError:
    """Any exception as something that a user can be told."""
    if isinstance(error, PinstatError):
        return error
    if is_shortage(error):
        return PinstatError(SHORTAGE)
    logging.getLogger("pinstat").error("Unexpected fault", exc_info=error)
    return PinstatError(
        f"A fault in pinstat itself stopped this ({type(error).__name__}: {error}). "
        "Your set-up is unchanged. Please report it."
    )


class Task(Generic[_Result]):
    def __init__(
        self,
        title: str,
        work: Callable[[Progress], _Result],
        done: Callable[[_Result], object],
        failed: Callable[[PinstatError], object] | None = None,
        *,
        writes: bool = False,
    ) -> None:
        """Without `failed`, whoever watches the tasks shows the error.

        A task that `writes` is waited for even when cancelled, since its files may be in place.
        """
        self.title, self.progress = title, Progress()
        self.error: PinstatError | None = None
        """A failure that nobody else has shown."""
        self._work, self._done, self._failed, self._writes = work, done, failed, writes
        self._outcome: list[_Result] | PinstatError = []
        self.thread = threading.Thread(target=self._run, name=f"pinstat: {title}")

    def cancel(self) -> None:
        self.progress.cancel()

    @property
    def abandoned(self) -> bool:
        return self.progress.cancelled and not self._writes

    def start(self) -> None:
        try:
            self.thread.start()
        except RuntimeError as error:
            self._outcome = as_message(error)

    def _run(self) -> None:
        try:
            self._outcome = [self._work(self.progress)]
        except Cancelled:
            pass
        except Exception as error:
            self._outcome = as_message(error)

    def deliver(self) -> None:
        outcome, self._outcome = self._outcome, []
        if not isinstance(outcome, PinstatError):
            for result in outcome:
                self._done(result)
        elif self._failed:
            self._failed(outcome)
        else:
            self.error = outcome


class Tasks(QObject):
    started = Signal(object)
    advanced = Signal()
    ended = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.running: list[Task[Any]] = []
        self._threads: list[threading.Thread] = []
        self._timer = QTimer(self, interval=_POLL_MS)
        self._timer.timeout.connect(self._poll)

    def start(self, task: Task[_Result]) -> Task[_Result]:
        self.running.append(task)
        self._threads = [*filter(threading.Thread.is_alive, self._threads), task.thread]
        task.start()
        self._timer.start()
        self.started.emit(task)
        return task

    def cancel_all(self) -> None:
        for task in self.running:
            task.cancel()

    def shut_down(self) -> None:
        """Stop all work and wait for its threads. Nothing is delivered after this."""
        self.cancel_all()
        self.running.clear()
        self._timer.stop()
        for thread in filter(threading.Thread.is_alive, self._threads):
            thread.join()

    def _poll(self) -> None:
        # One at a time: a delivery may open a dialog, inside which this is called again.
        while task := next(
            (t for t in self.running if t.abandoned or not t.thread.is_alive()), None
        ):
            self.running.remove(task)
            try:
                if not task.abandoned:
                    task.deliver()
            finally:
                self.ended.emit(task)
        self.advanced.emit()
        if not self.running:
            self._timer.stop()
