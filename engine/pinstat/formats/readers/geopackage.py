"""GeoPackages, through GDAL.

Plain SQLite tries the layer first. It has none of the functions by which GDAL's views can open
other files, and it can stop a view that never ends.
"""

import shutil
import sqlite3
from contextlib import closing
from dataclasses import replace
from itertools import count
from pathlib import Path

import polars as pl

from pinstat.compute.progress import Progress
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.formats.readers import ogr
from pinstat.formats.readers.files import (
    as_layer,
    check_size,
    choose_layer,
    file_error,
    first_bytes,
)
from pinstat.formats.scratch import temporary_folder
from pinstat.messages import Note, quote

_STEP, _STEPS_A_BYTE = 100_000, 200
"""Of SQLite's machine. A table needs about one step a byte; a view may never end."""
_COLUMN_TYPES = {"integer": pl.Int64(), "real": pl.Float64(), "text": pl.String()}
"""For each of SQLite's storage classes."""


def read_geopackage(path: Path, setup: FileSetup, progress: Progress) -> Source:
    if first_bytes(path, 16) != b"SQLite format 3\0":
        raise file_error(path, "is damaged, or is not a GeoPackage. Copy or export it again.")
    # While a GIS has the file open, its latest changes are in a log beside it.
    log = path.with_name(f"{path.name}-wal")
    files = (path, log) if log.is_file() and log.stat().st_size else (path,)
    try:
        with temporary_folder() as folder:
            copy = folder / "layers.gpkg"
            for file, suffix in zip(files, (".gpkg", ".gpkg-wal"), strict=False):
                shutil.copyfile(file, copy.with_suffix(suffix))
            size = sum(file.stat().st_size for file in files)
            with closing(sqlite3.connect(copy)) as database:
                over = (steps > _STEPS_A_BYTE * size for steps in count(0, _STEP))
                database.set_progress_handler(lambda: progress.cancelled or next(over), _STEP)
                database.text_factory = lambda text: text.decode(errors="replace")
                kinds = database.execute(
                    "SELECT CAST(table_name AS TEXT), data_type FROM gpkg_contents WHERE data_type "
                    "IN ('features', 'attributes', 'aspatial') AND table_name <> 'layer_styles'"
                ).fetchall()
                names = [name for name, _ in kinds]
                shaped = [name for name, kind in kinds if kind == "features"]
                name, notes = choose_layer(path, names, shaped, setup.layer)
                source = _read(path, copy, database, name, progress)
    except (sqlite3.Error, UnicodeError, ogr.GdalError) as error:
        progress.check()
        if str(error) == "interrupted":
            raise file_error(path, "has a view that is too slow. Save it as a table.") from None
        raise file_error(
            path, f"cannot be read as a GeoPackage: {quote(error)}. Copy or export it again."
        ) from None
    return as_layer(replace(source, files=files), names, name, notes)


def _identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _read(
    path: Path, copy: Path, database: sqlite3.Connection, name: str, progress: Progress
) -> Source:
    table = _identifier(name)
    database.execute("PRAGMA trusted_schema = OFF")
    (total,) = database.execute(f"SELECT count(*) FROM {table}").fetchone()
    headings = [each[0] for each in database.execute(f"SELECT * FROM {table} LIMIT 0").description]
    check_size(path, rows=total, columns=len(headings))
    types = ", ".join(f"typeof({_identifier(heading)})" for heading in headings)
    stored = database.execute(f"SELECT DISTINCT {types} FROM {table}").fetchall()
    options = {"layer": name, "return_fids": True, "datetime_as_string": True}
    layer = ogr.read_layer(path, str(copy), progress.part(0.1, 0.9), **options)
    if len(layer.fields) != total:
        raise ogr.GdalError("some rows are missing")
    columns, notes = {}, []
    for at, heading in enumerate(headings):
        kinds = {row[at] for row in stored} - {"null"}
        cells = layer.fields.get_column(heading, default=None)
        if heading.casefold() == layer.geometry_name.casefold():
            continue
        if "blob" in kinds:
            text = f"Column {quote(heading)} of {path.name} was not read: it is binary."
            notes.append(Note(text))
        elif cells is not None and [cells.dtype] == [_COLUMN_TYPES[k] for k in kinds]:
            columns[heading] = cells
        else:
            # GDAL reads text among numbers as 0, and drops a column such as a varchar.
            kind = next((k for k in ("text", "real", "integer") if k in kinds), "text")
            query = f"SELECT CAST({_identifier(heading)} AS {kind}) FROM {table} NOT INDEXED"
            values = [value for (value,) in database.execute(query)]
            columns[heading] = ogr.basic_column(pl.Series(values, dtype=_COLUMN_TYPES[kind]))
    source = ogr.layer_source(path, pl.DataFrame(columns), layer.geometry)
    crs = None if '["Undefined' in str(layer.crs) else ogr.usable_crs(layer.crs)
    return replace(source, crs=crs, notes=tuple(notes))
