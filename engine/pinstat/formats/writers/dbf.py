"""dBase III tables in UTF-8.

Written here because GDAL and pyshp print a double with a fixed count of decimals, which turns
1e-20 into 0 and overflows on 1e30.
"""

import datetime
import struct
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from pinstat.compute.progress import Progress
from pinstat.formats.writers.fields import fit_fields, largest
from pinstat.formats.writers.outputs import Output
from pinstat.messages import Note, PinstatError

MOST_BYTES = 2**31 - 1
"""Of any one file of a shapefile, beyond which programs misread it."""
_MOST_FIELDS = 255
_BYTES_AT_ONCE = 4_000_000


@dataclass(frozen=True)
class _Field:
    name: str
    kind: str
    width: int
    decimals: int = 0

    @property
    def descriptor(self) -> bytes:
        name, kind = self.name.encode(), self.kind.encode()
        return struct.pack("<11sc4xBB14x", name, kind, self.width, self.decimals)

    @property
    def cells(self) -> pl.Expr:
        """Each value in exactly `width` bytes. Blanks stand for null."""
        value = pl.col(self.name)
        if self.kind == "N":
            return value.cast(pl.String).fill_null("").str.pad_start(self.width)
        if self.kind == "L":
            return pl.when(value).then(pl.lit("T")).when(~value).then(pl.lit("F")).fill_null(" ")
        if self.kind == "D":
            return value.dt.to_string("%Y%m%d").fill_null(" " * self.width)
        text = value.fill_null("")
        return text.str.pad_end(self.width + text.str.len_chars() - text.str.len_bytes())


def write(output: Output, stage: Path, progress: Progress) -> list[Note]:
    path = stage / f"{output.name}.dbf"
    frame, notes = fit_fields(output, path.name, longest_name=10, most=_MOST_FIELDS)
    layout = [_field(data) for data in frame]
    start, record = 32 * len(layout) + 33, 1 + sum(field.width for field in layout)
    if start + record * len(frame) >= MOST_BYTES:
        raise PinstatError(
            f"{path.name} would be larger than the 2 GB that its format allows. Export as csv.",
            setting="format",
        )
    today = datetime.date.today()
    date = (today.year - 1900, today.month, today.day)
    records = pl.concat_str(pl.lit(" "), *(field.cells for field in layout)).str.join("")
    with path.open("wb") as file:
        file.write(struct.pack("<4BIHH20x", 3, *date, len(frame), start, record))
        file.write(b"".join(field.descriptor for field in layout) + b"\r")
        for rows in output.blocks(_BYTES_AT_ONCE // record, progress):
            file.write(frame[rows].select(records).item().encode())
        file.write(b"\x1a")
    (stage / f"{output.name}.cpg").write_bytes(b"UTF-8")
    return notes


def _field(data: pl.Series) -> _Field:
    if data.dtype.is_float():
        # The shortest text that gives any double back has at most 24 characters.
        return _Field(data.name, "N", 24, 15)
    if data.dtype.is_integer():
        # Readers choose 32 or 64 bits by the width.
        return _Field(data.name, "N", 9 if largest(data) < 10**8 else 16)
    if data.dtype == pl.Boolean:
        return _Field(data.name, "L", 1)
    if data.dtype == pl.Date:
        return _Field(data.name, "D", 8)
    return _Field(data.name, "C", max(1, largest(data.str.len_bytes())))
