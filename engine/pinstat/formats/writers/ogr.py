"""Features written by GDAL, through pyogrio: GeoJSON as RFC 7946 defines it, and GeoPackages."""

import io
import shutil
from pathlib import Path
from typing import Any

import polars as pl
import pyogrio
import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from pinstat.arrays import Shapes
from pinstat.compute.progress import Progress
from pinstat.formats.scratch import temporary_folder
from pinstat.formats.spreadsheet import to_basic_type
from pinstat.formats.writers.fields import exact_column, largest, refuse_wide
from pinstat.formats.writers.geometry import SHAPES_AT_ONCE, geometry_type
from pinstat.formats.writers.outputs import Output, unique_names
from pinstat.messages import Note, PinstatError

_GEOJSON = {
    "RFC7946": "YES",
    # The shapes are already cut, as they are for KML.
    "WRAPDATELINE": "NO",
    "AUTODETECT_JSON_STRINGS": "NO",
    # GDAL drops up to three digits that look like an error of rounding, and 17 must be left.
    "SIGNIFICANT_FIGURES": "20",
    "COORDINATE_PRECISION": "17",
}
_GPKG_SHAPES_AT_ONCE = 50_000
_GPKG_FIELDS = 1998
"""SQLite's 2,000 columns, less the row's number and its shape."""


def write_features(target: Any, shapes: Shapes, table: pl.DataFrame, **options: Any) -> None:
    """`target` and `options` are as for `pyogrio.raw.write`."""
    # polars would take a name such as "*" for a pattern.
    columns = [data.alias("") for data in table]
    # Nulls would turn whole numbers and truth values into another type. The mask has them.
    filled = [
        c.fill_null(strategy="zero") if c.dtype.is_integer() or c.dtype == pl.Boolean else c
        for c in columns
    ]
    pyogrio.raw.write(
        target,
        shapely.to_wkb(shapes),
        field_data=[data.to_numpy() for data in filled],
        field_mask=[data.is_null().to_numpy() for data in columns],
        fields=table.columns,
        **options,
    )


def lonlat_document(shapes: Shapes, table: pl.DataFrame, driver: str, **options: str) -> str:
    """A file of these features, as text.

    GDAL cannot be cancelled, holds the GIL, and is silent about a full disk. So it writes a block
    of rows at a time into memory, and the caller joins them.
    """
    file = io.BytesIO()
    write_features(
        file, shapes, table, driver=driver, crs="EPSG:4326", geometry_type="Unknown", **options
    )
    return file.getvalue().decode()


def write_geojson(output: Output, stage: Path, progress: Progress) -> list[Note]:
    path, notes = stage / f"{output.name}.geojson", list[Note]()
    frame = pl.DataFrame(
        {c.key: exact_column(c.data, c.key, path.name, notes) for c in output.columns}
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[\n')
        for rows in output.blocks(SHAPES_AT_ONCE, progress):
            text = lonlat_document(output.lonlat_shapes(rows), frame[rows], "GeoJSON", **_GEOJSON)
            features = text.partition('"features": [\n')[2].rpartition("\n]")[0]
            file.write((",\n" if rows.start else "") + features)
        file.write("\n]}\n")
    return notes


def write_gpkg(output: Output, stage: Path, progress: Progress) -> list[Note]:
    """One layer, in the data's own system."""
    name = f"{output.name}.gpkg"
    refuse_wide(output, name, _GPKG_FIELDS)
    # GDAL takes "!" and ".zip" in a path for an archive, so it never sees the user's names.
    with temporary_folder() as scratch:
        try:
            _write_layer(output, Path(scratch, "layer.gpkg"), progress)
        except (DataLayerError, DataSourceError) as error:
            raise PinstatError(
                f'{name} could not be prepared in "{scratch.parent}" ({error}). Free some '
                "space on that disk, or choose another format.",
                setting="format",
            ) from None
        shutil.copyfile(Path(scratch, "layer.gpkg"), stage / name)
    return []


def _write_layer(output: Output, path: Path, progress: Progress) -> None:
    table = pl.DataFrame({column.key: _storable(column.data) for column in output.columns})
    fid, geometry = unique_names(["fid", "geom"], table.columns)
    kind, crs = geometry_type(output.layer), output.report.crs
    assert crs is not None
    unit = None if crs.proj else f'UNIT["{crs.plane_unit}",{crs.unit_size!r}]'
    for rows in output.blocks(_GPKG_SHAPES_AT_ONCE, progress) if len(output) else [slice(0, 0)]:
        append = rows.start > 0
        write_features(
            path,
            output.layer.shapes[rows],
            table[rows],
            layer=output.name,
            driver="GPKG",
            geometry_type=kind,
            crs=crs.proj.to_wkt() if crs.proj else f'LOCAL_CS["Plain plane",{unit}]',
            promote_to_multi=kind.startswith("Multi"),
            append=append,
            # Older programs warn of every later version.
            dataset_options={} if append else {"VERSION": "1.2"},
            layer_options={} if append else {"FID": fid, "GEOMETRY_NAME": geometry},
        )
    # GDAL is silent about a failure while it closes a file.
    stored = pyogrio.read_info(path)
    if stored["features"] != len(output):
        raise DataSourceError("some rows were not stored")
    if not stored["capabilities"]["fast_spatial_filter"]:
        raise DataSourceError("its spatial index was not stored")


def _storable(data: pl.Series) -> pl.Series:
    if data.dtype == pl.Datetime:
        return data.dt.replace_time_zone(None).dt.cast_time_unit("ms")
    if data.dtype.is_integer():
        return data.cast(pl.Int64 if largest(data) < 2**63 else pl.String)
    return to_basic_type(data)
