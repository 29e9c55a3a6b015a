"""GeoPackages of one layer, in the data's own system."""

import shutil
from pathlib import Path

import polars as pl
import pyogrio
from pyogrio.errors import DataLayerError, DataSourceError

from pinstat.compute.progress import Progress
from pinstat.formats.scratch import temporary_folder
from pinstat.formats.spreadsheet import to_basic_type
from pinstat.formats.writers.fields import largest, refuse_wide
from pinstat.formats.writers.geometry import geometry_type
from pinstat.formats.writers.ogr import write_features
from pinstat.formats.writers.outputs import Output, unique_names
from pinstat.messages import Note, PinstatError
from pinstat.space.crs import CoordinateSystem

_SHAPES_AT_ONCE = 50_000
_MOST_FIELDS = 1998
"""SQLite's 2,000 columns, less the row's number and its shape."""


def write(output: Output, stage: Path, progress: Progress) -> list[Note]:
    name = f"{output.name}.gpkg"
    refuse_wide(output, name, _MOST_FIELDS)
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
    kind = geometry_type(output.layer)

    def add(rows: slice, append: bool) -> None:
        write_features(
            path,
            output.layer.shapes[rows],
            table[rows],
            layer=output.name,
            driver="GPKG",
            geometry_type=kind,
            crs=_wkt(output.report.crs),
            promote_to_multi=kind.startswith("Multi"),
            append=append,
            # Older programs warn of every later version.
            dataset_options={} if append else {"VERSION": "1.2"},
            layer_options={} if append else {"FID": fid, "GEOMETRY_NAME": geometry},
        )

    if not len(output):
        add(slice(0), append=False)
    for rows in output.blocks(_SHAPES_AT_ONCE, progress):
        add(rows, append=rows.start > 0)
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


def _wkt(crs: CoordinateSystem | None) -> str:
    assert crs is not None
    if crs.proj:
        return crs.proj.to_wkt()
    return f'LOCAL_CS["Plain plane",UNIT["{crs.plane_unit}",{crs.unit_size!r}]]'
