"""Shapefiles. GDAL writes the shapes, and turns outer rings clockwise and holes the other way."""

import errno
import shutil
from pathlib import Path

import pyogrio.raw
import shapely
from pyogrio.errors import DataLayerError, DataSourceError

from pinstat.compute.progress import Progress
from pinstat.formats.scratch import temporary_folder
from pinstat.formats.writers import dbf
from pinstat.formats.writers.geometry import geometry_type
from pinstat.formats.writers.outputs import Output
from pinstat.formats.writers.prj import write_prj
from pinstat.messages import Note, PinstatError

_SHAPES_AT_ONCE = 10_000


def write(output: Output, stage: Path, progress: Progress) -> list[Note]:
    write_prj(output, stage, "A shapefile")
    if 16 * int(shapely.get_num_coordinates(output.layer.shapes).sum()) > dbf.MOST_BYTES:
        raise PinstatError(
            f"{output.name}.shp would be larger than the 2 GB that its format allows. "
            "Export as mif.",
            setting="format",
        )
    # GDAL takes "!" and ".zip" in a path for an archive, so it never sees the user's names.
    with temporary_folder() as scratch:
        _write_shapes(output, Path(scratch, "shapes.shp"), progress.part(0, 0.8))
        for suffix in (".shp", ".shx"):
            shutil.copyfile(Path(scratch, f"shapes{suffix}"), stage / f"{output.name}{suffix}")
    return dbf.write(output, stage, progress.part(0.8, 1))


def _write_shapes(output: Output, path: Path, progress: Progress) -> None:
    kind = geometry_type(output.layer)

    def add(rows: slice, append: bool) -> None:
        pyogrio.raw.write(
            path,
            shapely.to_wkb(output.layer.shapes[rows], output_dimension=2),
            field_data=[],
            fields=[],
            driver="ESRI Shapefile",
            geometry_type=kind,
            # Any system keeps pyogrio from warning of none. This .prj is not copied.
            crs="EPSG:4326",
            promote_to_multi=kind == "MultiPoint",
            append=append,
        )

    try:
        add(slice(0), append=False)
        for rows in output.blocks(_SHAPES_AT_ONCE, progress):
            add(rows, append=True)
        # GDAL is silent about a failure while it closes a file, so compare the stated lengths.
        for file in (path, path.with_suffix(".shx")):
            with file.open("rb") as opened:
                if 2 * int.from_bytes(opened.read(28)[24:], "big") != file.stat().st_size:
                    raise OSError(errno.ENOSPC, "No space left")
    except (DataLayerError, DataSourceError, OSError) as error:
        raise PinstatError(
            f'{output.name}.shp could not be prepared in "{path.parent.parent}" ({error}). '
            "Free some space on that disk, or choose another format.",
            setting="format",
        ) from None
