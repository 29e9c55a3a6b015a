"""What runs on a Dask worker: one piece of a job, which reports its progress and can be stopped."""

import threading
from collections.abc import Callable
from typing import Any

from distributed import get_worker

from pinstat.compute.cluster_parcels import pack, unpack
from pinstat.compute.cluster_versions import require_same, versions
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError

TOPIC = "pinstat-progress"
_SECONDS_BETWEEN_LOOKS = 0.2

_lock = threading.Lock()


class SharedTask:
    """A job's task with its arguments. A worker unpacks it once, and drops it with the job."""

    def __init__(self, parcel: bytes, expected: bytes) -> None:
        self._parcel, self.expected = parcel, expected
        self._task: Callable[[Any, int, Progress], Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedTask, (self._parcel, self.expected)

    def __sizeof__(self) -> int:
        return len(self._parcel)

    @property
    def task(self) -> Callable[[Any, int, Progress], Any]:
        with _lock:
            if self._task is None:
                self._task = unpack(self._parcel)
            return self._task


def run_piece(shared: SharedTask, items: bytes, threads: int) -> bytes:
    """The packed results for these items, or the error that the user should see."""
    worker, progress, finished = get_worker(), Progress(), threading.Event()
    key = worker.get_current_task()

    def watch() -> None:
        told = 0.0
        while not finished.wait(_SECONDS_BETWEEN_LOOKS):
            # Dask cannot interrupt a task. It marks one that nobody waits for any more, whether
            # the user cancelled it or the user's computer is gone.
            state = worker.state.tasks.get(key)
            if state is None or state.state == "cancelled" or worker.status.name == "closed":
                progress.cancel()
            elif progress.fraction > told:
                told = progress.fraction
                worker.log_event(TOPIC, {"piece": str(key), "fraction": told})

    threading.Thread(target=watch, name="pinstat-watch", daemon=True).start()
    try:
        # A worker may have joined since the job's first check.
        require_same(unpack(shared.expected), versions(), f"The worker at {worker.address}")
        task, each, results = shared.task, unpack(items), []
        threads = min(threads, worker.state.nthreads)
        for number, item in enumerate(each):
            progress.update(number / len(each))
            step = progress.part(number / len(each), (number + 1) / len(each))
            results.append(task(item, threads, step))
        return pack(results)
    except PinstatError as error:
        return pack(error)
    except MemoryError:
        message = f"The worker at {worker.address} ran out of memory. Give it fewer threads."
        return pack(PinstatError(message, setting="scheduler"))
    finally:
        finished.set()
