"""Memory under a cap. Polars and Qt end the process when they get none, so work asks first."""

import errno
import os
import sys
from pathlib import Path

SHORTAGE = "There is not enough memory. Close other programs, or analyse fewer points."
_RESERVE = 96_000_000
"""For the threads that the work starts, and for the window to go on drawing."""
_SIGNS = ("can't start new thread", "bad_alloc", "failed to map segment")


def require_memory(size: int) -> None:
    """Raises `MemoryError` if a cap on this process leaves no room for so many more bytes."""
    if (room := _free_bytes()) is not None and size + _RESERVE > room:
        raise MemoryError


def is_shortage(error: BaseException) -> bool:
    """Whether this is one of the ways in which libraries say that they got no memory."""
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    return any(sign in str(error) for sign in _SIGNS)


def _free_bytes() -> int | None:
    if sys.platform != "linux":
        return None
    import resource

    # Each limit with the field of statm that it applies to.
    caps = {0: resource.getrlimit(resource.RLIMIT_AS), 5: resource.getrlimit(resource.RLIMIT_DATA)}
    soft = {field: cap[0] for field, cap in caps.items() if cap[0] != resource.RLIM_INFINITY}
    if not soft:
        return None
    try:
        pages = Path("/proc/self/statm").read_text().split()
    except OSError:
        return None
    return min(cap - int(pages[field]) * os.sysconf("SC_PAGE_SIZE") for field, cap in soft.items())
