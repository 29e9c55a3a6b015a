"""What readers share: sidecar files, limits of size, errors, and waiting for a library."""

import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TypeVar

from pinstat.compute.memory import require_memory
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError

MOST_ROWS = 20_000_000
MOST_COLUMNS = 2_000
MOST_BYTES = 4_000_000_000
_ROOM_A_ROW, _ROOM_A_CELL = 260, 48
"""The bytes of memory that reading takes at its peak, roughly."""
ZIP, OLE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
"""How archives and newer workbooks start, and how older workbooks do."""
SIDE_FILES = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".dbt", ".fpt"),
    ".dbf": (".cpg", ".dbt", ".fpt"),
    ".mif": (".mid",),
}
_T = TypeVar("_T")


def file_error(path: Path, predicate: str) -> PinstatError:
    return PinstatError(f"{path.name or path} {predicate}", setting="file")


def check_size(path: Path, size: int = 0, *, rows: int = 0, columns: int = 0) -> None:
    for found, most, what in (
        (size, MOST_BYTES, "bytes"),
        (rows, MOST_ROWS, "rows"),
        (columns, MOST_COLUMNS, "columns"),
    ):
        if found > most:
            raise file_error(
                path, f"has more than the {most:,} {what} that can be read. Export a part of it."
            )
    if rows and columns:
        require_memory(rows * (_ROOM_A_ROW + _ROOM_A_CELL * columns))


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as stream:
        return stream.read(count)


def sidecar_file(path: Path, suffix: str) -> Path | None:
    """The file of the same name with another suffix, in any letter case."""
    for spelling in (suffix, suffix.upper())[:: -1 if path.suffix.isupper() else 1]:
        if path.with_suffix(spelling).is_file():
            return path.with_suffix(spelling)
    wanted = path.with_suffix(suffix).name.casefold()
    try:
        alike = sorted(file for file in path.parent.iterdir() if file.name.casefold() == wanted)
    except PermissionError:
        return None
    return next((file for file in alike if file.is_file()), None)


def call_on_thread(work: Callable[[], _T], progress: Progress) -> Future[_T]:
    """The outcome of a library's call that cannot be interrupted. Cancel leaves it to finish."""
    outcome = Future[_T]()

    def run() -> None:
        try:
            outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    progress.update(0)
    threading.Thread(target=run, daemon=True).start()
    while not wait([outcome], 0.05).done:
        progress.check()
    progress.update(1)
    return outcome
