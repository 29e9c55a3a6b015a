"""What runs on a Dask worker: the check of versions, unpickling, and one piece of a job."""

import io
import pickle
import sys
import threading
from collections.abc import Callable, Mapping
from functools import cache
from importlib import metadata
from typing import Any

import shapely
from distributed import get_worker

from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.version import VERSION

_LIBRARIES = ("dask", "distributed", "numba", "numpy", "polars", "pyproj", "scipy", "shapely")
TOPIC = "pinstat-progress"
_SECONDS_BETWEEN_REPORTS = 0.2

_lock = threading.Lock()


@cache
def versions() -> dict[str, str]:
    """The versions that must be the same on every machine for the results to be the same."""
    found = {"pinstat": VERSION, "Python": "{}.{}".format(*sys.version_info)}
    for library in _LIBRARIES:
        try:
            found[library] = metadata.version(library)
        except metadata.PackageNotFoundError:
            found[library] = "missing"
    return found


def require_same(ours: Mapping[str, str], theirs: Mapping[str, str], machine: str) -> None:
    differences = [
        f"{name} is {theirs.get(name, 'missing')} there and {version} here"
        for name, version in ours.items()
        if theirs.get(name) != version
    ]
    if differences:
        raise PinstatError(
            f"{machine} has other versions than this computer: {'; '.join(differences)}. Install "
            "the same versions on both, and start it again.",
            setting="scheduler",
        )


class _Pickler(pickle.Pickler):
    """A pickler that keeps a prepared shape prepared."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, shapely.Geometry) and shapely.is_prepared(value):
            return _prepare, (shapely.to_wkb(value),)
        return NotImplemented


def _prepare(wkb: bytes) -> shapely.Geometry:
    shape = shapely.from_wkb(wkb)
    shapely.prepare(shape)
    return shape


def pack(value: object) -> bytes:
    """Work or results as bytes, which Dask carries without looking inside."""
    buffer = io.BytesIO()
    _Pickler(buffer, protocol=5).dump(value)
    return buffer.getvalue()


class SharedTask:
    """A job's task with its arguments. A worker unpacks it once, and drops it with the job."""

    def __init__(self, payload: bytes, expected: bytes) -> None:
        self._payload, self.expected = payload, expected
        self._task: Callable[[Any, int, Progress], Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return SharedTask, (self._payload, self.expected)

    def __sizeof__(self) -> int:
        return len(self._payload)

    @property
    def task(self) -> Callable[[Any, int, Progress], Any]:
        with _lock:
            if self._task is None:
                self._task = pickle.loads(self._payload)
            return self._task


def run_piece(shared: SharedTask, items: bytes, threads: int) -> bytes:
    """The packed results for these items, or the error that the user should see. A thread beside
    the work reports its progress, and cancels it once Dask no longer wants it."""
    worker, progress, finished = get_worker(), Progress(), threading.Event()
    key = worker.get_current_task()

    def watch() -> None:
        reported = 0.0
        while not finished.wait(_SECONDS_BETWEEN_REPORTS):
            # Dask cannot interrupt a task. It marks one that nobody waits for any more, whether
            # the user cancelled it or the user's computer is gone.
            state = worker.state.tasks.get(key)
            if state is None or state.state == "cancelled" or worker.status.name == "closed":
                progress.cancel()
            elif progress.fraction > reported:
                reported = progress.fraction
                worker.log_event(TOPIC, {"piece": str(key), "fraction": reported})

    threading.Thread(target=watch, name="pinstat-watch", daemon=True).start()
    try:
        # A worker may have joined since the job's first check.
        require_same(pickle.loads(shared.expected), versions(), f"The worker at {worker.address}")
        task, each, results = shared.task, pickle.loads(items), []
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
