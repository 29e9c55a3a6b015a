"""A whole matrix as a text file, computed and written a few rows at a time."""

import codecs
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from pinstat.compute.progress import Progress
from pinstat.formats.matrix_text import MatrixText
from pinstat.formats.writers.sheet import Sheet
from pinstat.messages import Note
from pinstat.report.parts import Report

_DIALECTS = {"csv": (",", "\r\n", codecs.BOM_UTF8), "txt": ("\t", "\n", b"")}
"""For each format that can hold a matrix: its separator, line end and first bytes."""
_CELLS_AT_ONCE = 500_000
_MOST_THREADS = 8


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixSheet(Sheet):
    key: str
    text: MatrixText

    def __len__(self) -> int:
        """Its share of the progress bar, where a row of a table counts as ten cells."""
        return self.text.matrix.cells // 10


def matrix_sheets(report: Report, root: str, key: str) -> list[MatrixSheet]:
    if report.matrix is None or key not in _DIALECTS:
        return []
    text = MatrixText(report.matrix, *_DIALECTS[key][:2])
    return [MatrixSheet(report.matrix.prefix + root, report, key=key, text=text)]


def write(sheet: MatrixSheet, stage: Path, progress: Progress) -> list[Note]:
    text, (count, width) = sheet.text, sheet.text.matrix.shape
    columns, step = np.arange(width), max(1, _CELLS_AT_ONCE // width)
    threads = min(text.matrix.threads, _MOST_THREADS)
    ahead: deque[Future[memoryview]] = deque()
    with (
        (stage / f"{sheet.name}.{sheet.key}").open("wb") as file,
        ThreadPoolExecutor(threads, "pinstat-worker") as pool,
    ):
        try:
            file.write(_DIALECTS[sheet.key][2] + text.heading(columns))
            for start in range(0, count, step):
                progress.update(start / count)
                rows = np.arange(start, min(start + step, count))
                ahead.append(pool.submit(text.lines, rows, columns, progress.silent()))
                if len(ahead) > threads:
                    file.write(ahead.popleft().result())
            while ahead:
                file.write(ahead.popleft().result())
        except KeyboardInterrupt:
            # The pool waits for its threads, and a block of network distances can be long work.
            progress.cancel()
            raise
    return []
