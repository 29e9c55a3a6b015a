"""Quotes in delimited text, made regular so that polars cuts the rows where a spreadsheet would."""

import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from pinstat.arrays import Ints
from pinstat.compute.progress import Progress

_QUOTE, _NEWLINE = b'"\n'
_BLOCK = 1 << 20


def _blocks(data: bytes, progress: Progress) -> Iterator[tuple[int, NDArray[np.uint8]]]:
    codes = np.frombuffer(data, np.uint8)
    for start in range(0, len(codes), _BLOCK):
        progress.update(start / len(codes))
        yield start, codes[start : start + _BLOCK]


def well_quoted(data: bytes, separator: str, progress: Progress) -> bytes:
    """The same cells, with quotes only around whole ones. A stray quote, as in 5'10", is text."""
    if _is_well_quoted(data, separator, progress):
        return data

    def mended(cell: re.Match[bytes]) -> bytes:
        progress.check()
        return cell[1] or b'"' + cell[0].replace(b'"', b'""') + b'"'

    edge = re.escape(separator.encode()) + rb"\n"
    whole = rb' *+("(?:[^"]++|"")*+") *+(?![^%b])' % edge
    stray = rb'[^"%b]*+"[^%b]*+' % (edge, edge)
    return re.sub(rb"(?<![^%b])(?:%b|%b)" % (edge, whole, stray), mended, data)


def _is_well_quoted(data: bytes, separator: str, progress: Progress) -> bool:
    codes = np.frombuffer(data, np.uint8)
    may_adjoin = np.zeros(256, bool)
    may_adjoin[[_QUOTE, _NEWLINE, ord(separator)]] = True
    seen = 0
    for start, block in _blocks(data, progress):
        quotes = start + np.flatnonzero(block == _QUOTE)
        opening, closing = quotes[seen % 2 :: 2], quotes[1 - seen % 2 :: 2]
        if not may_adjoin[codes.take(np.r_[opening - 1, closing + 1], mode="clip")].all():
            return False
        seen += len(quotes)
    return seen % 2 == 0


def cell_counts(data: bytes, separator: str, progress: Progress) -> Ints:
    """How many cells each row of well-quoted text has."""
    row_ends, passed, quoted = [np.zeros(1, np.int64)], 0, False
    for _, block in _blocks(data, progress):
        marks = block[(block == ord(separator)) | (block == _NEWLINE) | (block == _QUOTE)]
        if not len(marks):
            continue
        inside = np.logical_xor.accumulate(marks == _QUOTE) ^ quoted
        quoted = bool(inside[-1])
        marks = marks[~inside & (marks != _QUOTE)]
        row_ends.append(passed + 1 + np.flatnonzero(marks == _NEWLINE))
        passed += len(marks)
    if not data.endswith(b"\n"):
        row_ends.append(np.array([passed + 1]))
    ends: Ints = np.concatenate(row_ends)
    return ends[1:] - ends[:-1]
