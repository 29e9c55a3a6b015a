"""A matrix as delimited text, for files and the clipboard, computed a few rows at a time."""

import codecs
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.formats.spreadsheet import escape_formulas
from pinstat.formats.writers.outputs import Output
from pinstat.messages import Note, PinstatError
from pinstat.report.matrix import Matrix
from pinstat.report.parts import Report

_Bytes = NDArray[np.uint8]
_LONGEST = 1e18
"""The whole part of a distance must fit 64 bits."""
_ZERO, _POINT = b"0."
_PAIRS = np.frombuffer("".join(f"{pair:02}" for pair in range(100)).encode(), np.uint8)
_DIALECTS = {"csv": (",", "\r\n", codecs.BOM_UTF8), "txt": ("\t", "\n", b"")}
"""For each format that can hold a matrix: its separator, line end and first bytes."""
_CELLS_AT_ONCE = 500_000
_MOST_THREADS = 8


@dataclass(frozen=True)
class MatrixText:
    """A line of column labels, then a line for each row with its label first."""

    matrix: Matrix
    separator: str
    line_end: str

    def heading(self, columns: Ints) -> bytes:
        labels = self._cells(self.matrix.column_labels.gather(columns)).str.join(self.separator)
        return f"from/to ({self.matrix.unit}){self.separator}{labels[0]}{self.line_end}".encode()

    def lines(self, rows: Ints, columns: Ints, progress: Progress) -> memoryview:
        block, decimals = self.matrix.block(rows, columns, progress), self.matrix.written_decimals
        longest = float(np.fmax.reduce(block, axis=None, initial=0))
        if longest >= _LONGEST:
            raise PinstatError(
                f"A distance of {longest:.3g} {self.matrix.unit} is too long to write. Check the "
                "coordinates."
            )
        labels = self._cells(self.matrix.row_labels.gather(rows))
        ends = np.cumsum(labels.str.len_bytes().to_numpy(), dtype=np.int64)
        widest = len(f"{self.separator}{longest + 1:.{decimals}f}")
        text = np.empty(ends[-1] + len(rows) * len(self.line_end) + block.size * widest, np.uint8)
        marks = _bytes(labels.str.join("")[0]), ends, ord(self.separator), _bytes(self.line_end)
        return text[: launch(progress, _format_block, text, block, decimals, *marks)].data

    @property
    def size(self) -> int:
        """About how many bytes the whole matrix takes."""
        matrix = self.matrix
        known = matrix.sample[np.isfinite(matrix.sample)]
        digits = np.floor(np.log10(np.maximum(known, 1))) + 1
        spelled = float(np.sum(digits + 1 + matrix.written_decimals))
        width = spelled / matrix.sample.size if matrix.sample.size else 0
        labels = sum(
            int(side.str.len_bytes().cast(pl.Int64).sum()) + len(side) * len(mark)
            for side, mark in (
                (matrix.row_labels, self.line_end),
                (matrix.column_labels, self.separator),
            )
        )
        return round(matrix.cells * (1 + width)) + labels

    def _cells(self, labels: pl.Series) -> pl.Series:
        labels = escape_formulas(labels)
        quoted = '"' + labels.str.replace_all('"', '""', literal=True) + '"'
        return quoted.zip_with(labels.str.contains(f'["\r\n{self.separator}]'), labels)


def _bytes(text: str) -> _Bytes:
    return np.frombuffer(text.encode(), np.uint8)


@kernel
def _format_block(
    text: _Bytes,
    block: Floats,
    decimals: int,
    labels: _Bytes,
    label_ends: Ints,
    separator: int,
    line_end: _Bytes,
) -> int:
    """Fill `text`, and give its length. NaN is an empty cell.

    polars is no help here: its writer pays for each column, and a matrix may have millions.
    """
    # Unsigned numbers divide faster, and spare each index a test for counting from the end.
    one, two, ten, hundred = np.uint64(1), np.uint64(2), np.uint64(10), np.uint64(100)
    scale, at = 10**decimals, np.uint64(0)
    for row in range(block.shape[0]):
        for letter in range(label_ends[row - 1] if row else 0, label_ends[row]):
            text[at] = labels[letter]
            at += one
        for column in range(block.shape[1]):
            text[at] = separator
            at += one
            distance = block[row, column]
            if np.isnan(distance):
                continue
            units = int(distance)
            rest = int((distance - units) * scale + 0.5)
            whole, fraction = np.uint64(units + (rest == scale)), np.uint64(rest)
            point, bound = at + one, ten
            while whole >= bound:
                point, bound = point + one, bound * ten
            place = point
            while place > at:
                place -= one
                text[place] = np.uint64(_ZERO) + whole % ten
                whole //= ten
            text[point] = _POINT
            place = at = point + one + np.uint64(decimals)
            for _ in range(decimals // 2):
                place -= two
                pair = fraction % hundred * two
                text[place], text[place + one] = _PAIRS[pair], _PAIRS[pair + one]
                fraction //= hundred
            if decimals % 2:
                text[place - one] = np.uint64(_ZERO) + fraction % ten
        for letter in range(len(line_end)):
            text[at] = line_end[letter]
            at += one
    return int(np.int64(at))


@dataclass(frozen=True, eq=False, kw_only=True)
class MatrixOutput(Output):
    key: str
    text: MatrixText

    def __len__(self) -> int:
        """Its share of the progress bar, where a row of a table counts as ten cells."""
        return self.text.matrix.cells // 10


def matrix_outputs(report: Report, root: str, key: str) -> list[MatrixOutput]:
    if report.matrix is None or key not in _DIALECTS:
        return []
    text = MatrixText(report.matrix, *_DIALECTS[key][:2])
    return [MatrixOutput(report.matrix.prefix + root, report, key=key, text=text)]


def write(output: MatrixOutput, stage: Path, progress: Progress) -> list[Note]:
    text, (count, width) = output.text, output.text.matrix.shape
    columns, step = np.arange(width), max(1, _CELLS_AT_ONCE // width)
    threads = min(text.matrix.threads, _MOST_THREADS)
    ahead: deque[Future[memoryview]] = deque()
    with (
        (stage / f"{output.name}.{output.key}").open("wb") as file,
        ThreadPoolExecutor(threads, "pinstat-worker") as pool,
    ):
        try:
            file.write(_DIALECTS[output.key][2] + text.heading(columns))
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
