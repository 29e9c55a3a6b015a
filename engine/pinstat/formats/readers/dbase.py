"""dBase tables, alone or as the attributes of a shapefile.

The fixed-width records are cut into columns here. GDAL would read text in a number field as 0,
and round an identifier of 19 digits or more.
"""

import struct
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pinstat.arrays import Ints
from pinstat.compute.progress import Progress
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.formats.readers.cells import distinct_names, exact_numbers, with_iso_dates
from pinstat.formats.readers.files import check_size, file_error, sidecar_file
from pinstat.formats.readers.text import chosen_codec, codec_named, legacy_codec, wrong_codec
from pinstat.messages import Note, cite_rows, omission, plural, quote

_CODE_PAGES = {
    "cp437": (1, 9, 11, 13, 15, 17, 21, 24, 25, 27),
    "cp850": (2, 10, 14, 16, 18, 20, 22, 26, 29, 37, 55),
    "cp852": (31, 34, 35, 64, 100, 135),
    "cp857": (107, 136),
    "cp860": (36,),
    "cp861": (103,),
    "cp863": (28, 108),
    "cp865": (8, 23, 102),
    "cp866": (38, 101),
    "cp737": (106, 134),
    "cp874": (80, 124),
    "cp932": (19, 123),
    "cp936": (77, 122),
    "cp949": (78, 121),
    "cp950": (79, 120),
    "cp1250": (200,),
    "cp1251": (201,),
    "cp1252": (3, 87, 88, 89),
    "cp1253": (203,),
    "cp1254": (202,),
    "cp1255": (125,),
    "cp1256": (126,),
    "cp1257": (204,),
}
"""The language drivers, in byte 29 of the header, that stand for each encoding."""
_AS_TEXT = "CNFDL"
_FOXPRO_VERSIONS = (0x30, 0x31, 0x32)
_FOXPRO_NUMBERS = {("I", 4): "<i4", ("B", 8): "<f8", ("Y", 8): "<i8", ("T", 8): "<i8"}
_JULIAN_DAY_OF_1970 = 2_440_588


@dataclass(frozen=True)
class _Field:
    name: bytes
    kind: str
    start: int
    width: int


def read_dbase(path: Path, setup: FileSetup, progress: Progress) -> Source:
    source, _ = read_records(path, setup, progress)
    return source


def read_records(path: Path, setup: FileSetup, progress: Progress) -> tuple[Source, int]:
    """The rows that are not marked as deleted, and the number of records with those that are."""
    check_size(path, path.stat().st_size)
    data = path.read_bytes()
    fields, records = _layout(path, data)
    deleted = records[:, 0] == ord("*")
    numbers = np.arange(1, len(records) + 1)
    notes = []
    if deleted.any():
        notes.append(Note(omission(path.name, numbers[deleted], "marked as deleted")))
    rows = ~deleted if deleted.any() else slice(None)
    raw: dict[_Field, pl.Series] = {}
    memo = memo_file(path, data[0]) if any(field.kind == "M" for field in fields) else None
    for done, field in enumerate(fields):
        progress.update(0.4 * done / len(fields))
        block = records[rows, field.start : field.start + field.width]
        if field.kind in _AS_TEXT:
            raw[field] = _strip_padding(block)
        elif data[0] in _FOXPRO_VERSIONS and (field.kind, field.width) in _FOXPRO_NUMBERS:
            raw[field] = _foxpro_numbers(field, block)
        elif field.kind == "M" and memo:
            raw[field], more = memo_texts(memo, block, numbers[rows], progress.silent())
            notes += more
        elif field.kind != "0":  # FoxPro's own bookkeeping.
            name, cause = quote(field.name.decode("ascii", "replace")), "it is binary"
            if field.kind == "M":
                cause = "its memo file (.dbt or .fpt) is missing"
            notes.append(Note(f"Column {name} of {path.name} was not read: {cause}."))
    cpg = sidecar_file(path, ".cpg")
    texts = [pl.Series([field.name for field in raw], dtype=pl.Binary)]
    texts += [cells for cells in raw.values() if cells.dtype == pl.Binary]
    codec = _codec(path, setup, cpg, data[29], texts, notes)
    names = distinct_names([field.name.decode(codec, "replace") for field in raw])
    columns = {}
    for done, (name, (field, cells)) in enumerate(zip(names, raw.items(), strict=True)):
        progress.update(0.4 + 0.6 * done / len(raw))
        is_text = cells.dtype == pl.Binary
        columns[name] = _parse_field(field.kind, _decode(cells, codec)) if is_text else cells
    files = tuple(file for file in (path, memo, cpg) if file)
    source = Source(path, pl.DataFrame(columns), numbers[rows], notes=tuple(notes), files=files)
    return source, len(records)


def _layout(path: Path, data: bytes) -> tuple[list[_Field], NDArray[np.uint8]]:
    damaged = file_error(path, "is damaged, or is not a dBase table. Export it again.")
    if len(data) < 33:
        raise damaged
    count, start, length = struct.unpack_from("<IHH", data, 4)
    if not 32 < start <= len(data) or not length:
        raise damaged
    fields, used = [], 1
    for at in range(32, start - 31, 32):
        if data[at] == 0x0D:
            break
        kind, width = chr(data[at + 11]).upper(), data[at + 16]
        if kind == "C" and used + width + 256 * data[at + 17] <= length:
            width += 256 * data[at + 17]  # Clipper's long text.
        if not (kind.isascii() and kind.isprintable()):
            raise damaged
        fields.append(_Field(data[at : at + 11].partition(b"\0")[0], kind, used, width))
        used += width
    if used > length:
        raise damaged
    held = (len(data) - start) // length
    if held < count:
        raise file_error(
            path,
            f"is cut short: it should hold {plural(count, 'record')}, but holds {held:,}. "
            "Copy or export it again.",
        )
    end = start + count * length
    if held > count and data[end] != 0x1A and data[end:].strip(b"\0\x1a \r\n"):
        raise file_error(
            path,
            f"is damaged: its header counts {plural(count, 'record')}, but it holds {held:,}. "
            "Export it again.",
        )
    check_size(path, rows=count, columns=len(fields))
    records = np.frombuffer(data, np.uint8, count * length, start).reshape(count, length)
    if not np.isin(records[:, used:], list(b" \0\r\n")).all():
        raise damaged
    # Each record starts with its deletion flag; anything else means that bytes have shifted.
    if len(odd := np.flatnonzero(~np.isin(records[:, 0], list(b" *\0")))):
        raise file_error(path, f"is damaged at record {odd[0] + 1}. Copy or export it again.")
    return fields, records


def _strip_padding(block: NDArray[np.uint8]) -> pl.Series:
    if not block.size:
        return pl.Series([b""] * len(block), dtype=pl.Binary)
    cells = np.ascontiguousarray(block).view(f"S{block.shape[1]}")[:, 0]
    return pl.Series(np.strings.strip(cells, b" "))


def _foxpro_numbers(field: _Field, block: NDArray[np.uint8]) -> pl.Series:
    values = np.ascontiguousarray(block).view(_FOXPRO_NUMBERS[field.kind, field.width])[:, 0]
    if field.kind == "T":
        day, milliseconds = values & 0xFFFFFFFF, values >> 32
        moments = ((day - _JULIAN_DAY_OF_1970) * 86_400_000 + milliseconds).astype("M8[ms]")
        moments[(day < 1_721_426) | (day > 5_373_000)] = np.datetime64("NaT", "ms")
        return pl.Series(moments)
    return pl.Series(values / 10_000 if field.kind == "Y" else values)


def _as_utf8(cells: pl.Series) -> pl.Series | None:
    try:
        return cells.cast(pl.String)
    except pl.exceptions.PolarsError:
        return None


def _codec(
    path: Path,
    setup: FileSetup,
    cpg: Path | None,
    driver: int,
    texts: list[pl.Series],
    notes: list[Note],
) -> str:
    if setup.encoding:
        codec = chosen_codec(setup.encoding)
        if b"a 1".decode(codec, "replace") != "a 1":
            raise wrong_codec(path, codec)
        return codec
    others = [cells for cells in texts if _as_utf8(cells) is None]
    if not others:
        # Legacy text is all but never valid UTF-8, and UTF-8 often comes with a stale code page.
        return "utf-8"
    if cpg and (named := codec_named(cpg.read_bytes()[:40].decode("ascii", "ignore"))):
        return named
    if declared := [codec for codec, drivers in _CODE_PAGES.items() if driver in drivers]:
        return declared[0]
    sample = b" ".join(b" ".join(cells.unique(maintain_order=True)[:20_000]) for cells in others)
    codec, note = legacy_codec(path, sample)
    notes.append(note)
    return codec


def _decode(cells: pl.Series, codec: str) -> pl.Series:
    text = _as_utf8(cells)
    if text is None or (codec != "utf-8" and text.str.contains(r"[^\x00-\x7f]").any()):
        distinct = cells.unique()
        decoded = pl.Series([cell.decode(codec, "replace") for cell in distinct], dtype=pl.String)
        text = cells.replace_strict(distinct, decoded)
    return text.str.replace(r"(?s)\s*\x00.*", "").replace("", None)


def _parse_field(kind: str, text: pl.Series) -> pl.Series:
    """A field in its declared type, or as text if a cell does not fit that."""
    if kind == "L":
        truth = dict.fromkeys("TtYy1", True) | dict.fromkeys("FfNn0", False)
        return text.replace_strict(truth, default=None, return_dtype=pl.Boolean)
    if kind == "D":
        text = text.replace(["00000000", "0"], None)
        dates = text.str.to_date("%Y%m%d", strict=False)
        return dates if dates.count() == text.count() else text
    if kind in "NF":
        # Asterisks are the format's blank.
        text = text.str.replace(r"^\*+$", "").replace("", None)
        numbers = exact_numbers(text.str.replace(",", ".", literal=True))
        return text if numbers is None else numbers
    return with_iso_dates(text)


_DBASE_3, _DBASE_4 = 0x83, 0x8B
_DBASE_4_BLOCK = b"\xff\xff\x08\x00"


def memo_file(table: Path, version: int) -> Path | None:
    suffixes = (".dbt", ".fpt") if version in (_DBASE_3, _DBASE_4) else (".fpt", ".dbt")
    return sidecar_file(table, suffixes[0]) or sidecar_file(table, suffixes[1])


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
        f"{path.name} is damaged or cut short, so {plural(len(lost), 'memo')} could not be read "
        f"({cite_rows(numbers[lost])})."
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
