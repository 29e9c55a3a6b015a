"""Keeps two launchers from building the same environment at once."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from installer.launcher import console


@contextmanager
def one_at_a_time(path: Path) -> Iterator[None]:
    """Hold a lock on an existing file. The system frees it even if the process is killed."""
    with path.open("rb") as file:
        if _held_elsewhere(file):
            console.say("Waiting for another launcher to finish installing.")
            while _held_elsewhere(file):
                time.sleep(0.5)
        yield


def _held_elsewhere(file: BinaryIO) -> bool:
    """Take the lock if it is free."""
    try:
        if sys.platform == "win32":
            import msvcrt

            # A locked byte cannot be read on Windows, so lock one far past the end.
            file.seek(2**30)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error comes from a network drive that has no locks.
        return isinstance(error, BlockingIOError | PermissionError)
    return False
