"""Hot loops, compiled by numba when they are first called.

A kernel may call the kernels that its file imports by name, and read constants of those files and
its own. Kernels release the GIL and run from thread pools; none uses `parallel=True`, which aborts
the process when two threads enter it on a machine without OpenMP or TBB.
"""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeVar, cast

from pinstat.compute.progress import Progress

_Function = TypeVar("_Function", bound=Callable[..., Any])
_Result = TypeVar("_Result")
_lock = threading.Lock()
_sources: dict[str, set[str]] = {}
"""For each module that numba has: the files that its kernels are made of."""


class _Deferred:
    """Stands in for a kernel, so that importing its module does not import numba."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        self.function, self.options = function, options
        self.compiled: Callable[..., Any] | None = None

    def __call__(self, *arguments: Any) -> Any:
        with _lock:
            _hand_to_numba(self.function.__globals__)
        assert self.compiled is not None
        return self.compiled(*arguments)


def _hand_to_numba(module: dict[str, Any]) -> set[str]:
    """Replace all of a module's stand-ins at once, since numba must see a kernel's callees."""
    if module["__name__"] in _sources:
        return _sources[module["__name__"]]
    from numba import njit

    from pinstat.compute.kernel_cache import enable_cache

    files = {module["__file__"]}
    for member in list(module.values()):
        function = member.function if isinstance(member, _Deferred) else None
        if type(member).__name__ == "CPUDispatcher":
            function = member.py_func
        if function is not None and function.__globals__ is not module:
            files |= _hand_to_numba(function.__globals__)
    for name, member in list(module.items()):
        if isinstance(member, _Deferred):
            if member.compiled is None:
                options = {"nogil": True, "error_model": "numpy", **member.options}
                member.compiled = njit(**options)(member.function)
                enable_cache(member.compiled, files)
            module[name] = member.compiled
    _sources[module["__name__"]] = files
    return files


def load_compiler() -> None:
    """Do now the imports that numba would leave to the first kernel that is called."""
    with _lock:
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.registry import cpu_target

    with global_compiler_lock:
        cpu_target.target_context.refresh()


def kernel(function: _Function) -> _Function:
    """Mark a module-level function as a kernel. It takes positional arguments only."""
    return cast(_Function, _Deferred(function, {}))


def summing_kernel(function: _Function) -> _Function:
    """A kernel that may add in any order, which lets a sum vectorise, and fuse a·b + c."""
    return cast(_Function, _Deferred(function, {"fastmath": {"reassoc", "nsz", "contract"}}))


def launch(progress: Progress, function: Callable[..., _Result], *arguments: Any) -> _Result:
    """Call a kernel. Its first call may compile for seconds, and a cancel does not wait for it."""
    progress.check()
    # A kernel compiles again for each choice of the arguments that are None.
    nones = [argument is None for argument in arguments]
    for types in list(getattr(getattr(function, "compiled", function), "overloads", ())):
        if nones == [each.name == "none" for each in types]:
            return function(*arguments)
    first_call: Future[_Result] = Future()

    def call() -> None:
        try:
            first_call.set_result(function(*arguments))
        except BaseException as error:
            first_call.set_exception(error)

    threading.Thread(target=call, name="pinstat-compile").start()
    while not wait([first_call], timeout=0.05).done:
        progress.check()
        progress.forget_pace()
    return first_call.result()
