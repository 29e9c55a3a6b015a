"""GeoPackages, read as the SQLite databases that they are.

Not through GDAL, which gives a file's views functions that open other files.
"""

import io
import shutil
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from itertools import count
from pathlib import Path

import numpy as np
import polars as pl
from shapely.errors import ShapelyError

from pinstat.arrays import Shapes
from pinstat.compute.progress import Progress
from pinstat.data.setup import FileSetup
from pinstat.data.source import Geometry, Source
from pinstat.formats.readers.cells import distinct_names
from pinstat.formats.readers.features import column_of, with_dates
from pinstat.formats.readers.files import check_size, file_error, first_bytes
from pinstat.formats.readers.geometry import concat_geometry, geometry_from_wkb
from pinstat.formats.readers.layers import as_layer, choose_layer
from pinstat.messages import Note, PinstatError, quote
from pinstat.space.crs import CoordinateSystem

_ROWS_A_STEP = 20_000
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)
_STEPS_A_CHECK, _STEPS_A_BYTE = 100_000, 200
"""Of SQLite's machine. A table needs about one step a byte; a view may never end."""


def read_geopackage(path: Path, setup: FileSetup, progress: Progress) -> Source:
    if first_bytes(path, 16) != b"SQLite format 3\0":
        raise file_error(path, "is damaged, or is not a GeoPackage. Copy or export it again.")
    try:
        with _opened(path, progress) as (database, files):
            kinds = database.execute(
                "SELECT CAST(table_name AS TEXT), data_type FROM gpkg_contents WHERE data_type IN "
                "('features', 'attributes', 'aspatial') AND table_name <> 'layer_styles'"
            ).fetchall()
            names = [name for name, _ in kinds]
            shaped = [name for name, kind in kinds if kind == "features"]
            name, notes = choose_layer(path, names, shaped, setup.layer)
            source = _layer(path, database, name, name in shaped, files, progress)
    except (sqlite3.Error, UnicodeError) as error:
        progress.check()
        if str(error) == "interrupted":
            raise file_error(path, "has a view that is too slow. Save it as a table.") from None
        raise file_error(
            path, f"cannot be read as a GeoPackage: {quote(error)}. Copy or export it again."
        ) from None
    return as_layer(source, names, name, notes)


@contextmanager
def _opened(path: Path, progress: Progress) -> Iterator[tuple[sqlite3.Connection, list[Path]]]:
    """A connection that writes nothing beside the file, and the files that it reads."""
    with ExitStack() as stack:
        files, address = [path], f"{path.as_uri()}?immutable=1"
        address = address.replace("file://", "file:////", path.drive.startswith("\\\\"))
        # While a GIS has the file open, its latest changes are in a log beside it.
        if (log := path.with_name(f"{path.name}-wal")).is_file() and log.stat().st_size:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pinstat-")))
            shutil.copyfile(log, folder / "copy-wal")
            files, address = [path, log], shutil.copyfile(path, folder / "copy").as_uri()
        database = stack.enter_context(closing(sqlite3.connect(address, uri=True)))
        database.text_factory = lambda text: text.decode(errors="replace")
        database.execute("PRAGMA trusted_schema = OFF")
        size, steps = sum(file.stat().st_size for file in files), count(0, _STEPS_A_CHECK)
        database.set_progress_handler(
            lambda: progress.cancelled or next(steps) > _STEPS_A_BYTE * size, _STEPS_A_CHECK
        )
        yield database, files


def _layer(
    path: Path,
    database: sqlite3.Connection,
    name: str,
    is_shaped: bool,
    files: list[Path],
    progress: Progress,
) -> Source:
    table = '"' + name.replace('"', '""') + '"'
    (total,) = database.execute(f"SELECT count(*) FROM {table}").fetchone()
    cursor = database.execute(f"SELECT * FROM {table}")
    headings = [column[0] for column in cursor.description]
    check_size(path, rows=total, columns=len(headings))
    at, crs, notes = None, None, list[Note]()
    if is_shaped:
        at, crs = _shape_column(path, database, name, headings)
    columns: dict[int, list[pl.Series]] = {n: [] for n in range(len(headings)) if n != at}
    parts, binary, done = list[Geometry](), set[int](), 0
    while rows := cursor.fetchmany(_ROWS_A_STEP):
        progress.update(done / max(total, 1))
        for place, cells in enumerate(zip(*rows, strict=True)):
            if place == at:
                parts.append(_geometry(path, cells))
            elif bytes in map(type, cells):
                binary.add(place)
            else:
                columns[place].append(column_of(cells))
        done += len(rows)
    for place in sorted(binary):
        del columns[place]
        text = f"Column {quote(headings[place])} of {path.name} was not read: it is binary."
        notes.append(Note(text))
    names = distinct_names([headings[place] for place in columns])
    frame = pl.DataFrame(dict(zip(names, map(_whole, columns.values()), strict=True)))
    geometry = concat_geometry(parts, np.arange(done)) if is_shaped else None
    numbers = np.arange(1, done + 1)
    source = Source(path, frame, numbers, geometry, crs, tuple(notes), files=tuple(files))
    return with_dates(source)


def _whole(parts: list[pl.Series]) -> pl.Series:
    kinds = {part.dtype for part in parts if part.count()}
    if len(kinds) > 1:
        kinds = {pl.String() if pl.String() in kinds else pl.Float64()}
    kind = kinds.pop() if kinds else pl.String()
    return pl.concat([pl.Series(dtype=kind), *(part.cast(kind) for part in parts)], rechunk=True)


def _shape_column(
    path: Path, database: sqlite3.Connection, name: str, headings: list[str]
) -> tuple[int, CoordinateSystem | None]:
    found = database.execute(
        "SELECT column_name, organization, organization_coordsys_id, definition, s.srs_name "
        "FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys s USING (srs_id) "
        "WHERE table_name = ? COLLATE NOCASE",
        [name],
    ).fetchone()
    column, authority, code, definition, title = map(str, found or [None] * 5)
    folded = [heading.casefold() for heading in headings]
    if column.casefold() not in folded:
        raise file_error(path, f"is damaged: {quote(name)} has no shapes. Export it again.")
    texts = [f"{authority.upper()}:{code}"] if authority.upper() in ("EPSG", "ESRI") else []
    if "[" in definition and not title.startswith("Undefined"):
        texts.append(definition)
    for text in texts:
        with suppress(PinstatError):
            return folded.index(column.casefold()), CoordinateSystem.parse(text)
    return folded.index(column.casefold()), None


def _geometry(path: Path, blobs: Sequence[object]) -> Geometry:
    try:
        wkb = np.array([None if blob is None else _wkb(blob) for blob in blobs], dtype=object)
        try:
            return geometry_from_wkb(wkb)
        except NotImplementedError:
            return geometry_from_wkb(_straightened(wkb))
    except (ValueError, IndexError, RuntimeError, ShapelyError):
        raise file_error(path, "has a damaged shape. Copy or export it again.") from None


def _wkb(blob: object) -> bytes:
    if not isinstance(blob, bytes) or not blob.startswith(b"GP"):
        raise ValueError
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]


def _straightened(wkb: Shapes) -> Shapes:
    """Arcs as short lines, by way of a file in memory that GDAL itself has written."""
    from pyogrio import raw

    # Not `catch_warnings`, which is unsafe on a worker thread.
    warnings.filterwarnings("ignore", ".*(non conformant file ext|Registering non-standard)")
    file = io.BytesIO()
    raw.write(file, wkb, [], [], driver="GPKG", geometry_type="Unknown", crs="EPSG:3857")
    lines: Shapes = raw.read(file.getvalue(), force_2d=True)[2]
    return lines
