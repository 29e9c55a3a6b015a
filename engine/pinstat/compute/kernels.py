"""Hot loops, compiled by numba when they are first called.

numba's cache does not notice a change in another file, so a kernel calls only kernels of its own
file. Kernels release the GIL and run from thread pools; none uses `parallel=True`, which aborts
the process when two threads enter it on a machine without OpenMP or TBB.
"""

import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any, TypeVar, cast

from pinstat.compute.progress import Progress

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_lock = threading.Lock()


class _Deferred:
    """Stands in for a kernel, so that importing its module does not import numba."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self.compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        with _lock:
            if self.compiled is None:
                _hand_to_numba(self.function.__globals__)
        assert self.compiled is not None
        return self.compiled(*arguments)


def _hand_to_numba(module: dict[str, Any]) -> None:
    """Replace all of a module's stand-ins at once, since numba must see a kernel's callees."""
    from numba import njit

    for name, member in list(module.items()):
        if isinstance(member, _Deferred) and member.function.__globals__ is module:
            options = {"nogil": True, "error_model": "numpy"}
            try:
                member.compiled = njit(cache=True, **options)(member.function)
            except RuntimeError:  # No folder for the cache can be written.
                member.compiled = njit(**options)(member.function)
            module[name] = member.compiled


def kernel(function: _Function) -> _Function:
    """Mark a module-level function as a kernel. It takes positional arguments only."""
    return cast(_Function, _Deferred(function))


def launch(progress: Progress, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call a kernel. Its first call may compile for seconds, and a cancel does not wait for it."""
    progress.check()
    if getattr(function, "signatures", None):
        return function(*arguments)
    pool = ThreadPoolExecutor(1, "pinstat-compile")
    first_call = pool.submit(function, *arguments)
    pool.shutdown(wait=False)
    while not wait([first_call], timeout=0.05).done:
        progress.check()
        progress.forget_pace()
    return first_call.result()
