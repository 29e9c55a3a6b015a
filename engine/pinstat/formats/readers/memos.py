"""The long texts of a dBase table, which are kept in a file beside it."""

from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pinstat.arrays import Ints
from pinstat.compute.progress import Progress
from pinstat.data.wording import rows_named
from pinstat.formats.readers.files import check_size, side_file
from pinstat.messages import Note, counted

_DBASE_3, _DBASE_4 = 0x83, 0x8B
_DBASE_4_BLOCK = b"\xff\xff\x08\x00"


def memo_file(table: Path, version: int) -> Path | None:
    suffixes = (".dbt", ".fpt") if version in (_DBASE_3, _DBASE_4) else (".fpt", ".dbt")
    return side_file(table, suffixes[0]) or side_file(table, suffixes[1])


def memo_texts(
    path: Path, pointers: NDArray[np.uint8], numbers: Ints, progress: Progress
) -> tuple[pl.Series, list[Note]]:
    """The bytes of each row's memo, from the field that holds the number of its first block."""
    check_size(path, path.stat().st_size)
    data, foxpro = path.read_bytes(), path.suffix.lower() == ".fpt"
    size = int.from_bytes(data[6:8], "big") if foxpro else int.from_bytes(data[20:22], "little")
    if not foxpro and not data.startswith(_DBASE_4_BLOCK, size * -(-512 // (size or 512))):
        size = 512  # dBase III has one size of block, and leaves those bytes undefined.
    texts, lost, total = list[bytes](), list[int](), 0
    last_end = data.rfind(b"\x1a")
    for row, cell in enumerate(map(bytes, pointers)):
        progress.check()
        if not (digits := cell.strip(b" \0")):
            block = 0
        elif len(cell) == 4:
            block = int.from_bytes(cell, "little")
        else:
            block = int(digits) if digits.isdigit() else len(data)
        text = _memo(data, block * size, foxpro, last_end) if block else b""
        if text is None:
            lost.append(row)
        texts.append((text or b"").strip())
        check_size(path, total := total + len(text or b""))
    note = Note(
        f"{path.name} is damaged or cut short, so {counted(len(lost), 'memo')} could not be read "
        f"({rows_named(numbers[lost])})."
    )
    return pl.Series(texts, dtype=pl.Binary), [note] if lost else []


def _memo(data: bytes, at: int, foxpro: bool, last_end: int) -> bytes | None:
    if not 0 < at < len(data):
        return None
    if foxpro:
        start, end = at + 8, at + 8 + int.from_bytes(data[at + 4 : at + 8], "big")
    elif data.startswith(_DBASE_4_BLOCK, at):
        start, end = at + 8, at + int.from_bytes(data[at + 4 : at + 8], "little")
    else:
        start, end = at, data.find(b"\x1a", at) if at <= last_end else -1
    return data[start:end] if start <= end <= len(data) else None
