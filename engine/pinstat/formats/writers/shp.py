"""Shapefiles. pyshp writes the shapes and their index, and `dbf` the attributes."""

from pathlib import Path

import numpy as np
import shapefile
import shapely

from pinstat.compute.progress import Progress
from pinstat.formats.writers import dbf
from pinstat.formats.writers.geometry import SHAPES_AT_ONCE, geometry_type, split_paths
from pinstat.formats.writers.outputs import Output
from pinstat.formats.writers.prj import write_prj
from pinstat.messages import Note, PinstatError

_SHAPE_TYPES = {
    "Point": shapefile.POINT,
    "MultiPoint": shapefile.MULTIPOINT,
    "LineString": shapefile.POLYLINE,
    "MultiLineString": shapefile.POLYLINE,
    "Polygon": shapefile.POLYGON,
    "MultiPolygon": shapefile.POLYGON,
}


def write(output: Output, stage: Path, progress: Progress) -> list[Note]:
    write_prj(output, stage, "A shapefile")
    if 16 * int(shapely.get_num_coordinates(output.layer.shapes).sum()) > dbf.MOST_BYTES:
        raise PinstatError(
            f"{output.name}.shp would be larger than the 2 GB that its format allows. "
            "Export as mif.",
            setting="format",
        )
    layer = output.layer
    shape_type = _SHAPE_TYPES[geometry_type(layer)]
    # Given a name, pyshp would take whatever follows a dot in it for an extension.
    with (
        (stage / f"{output.name}.shp").open("w+b") as shp,
        (stage / f"{output.name}.shx").open("w+b") as shx,
        shapefile.Writer(shp=shp, shx=shx, shapeType=shape_type) as writer,
    ):
        for rows in output.blocks(SHAPES_AT_ONCE, progress.part(0, 0.8)):
            for paths in split_paths(layer.shapes[rows], layer.kind, np.ndarray.tolist):
                if not paths:
                    writer.null()
                elif layer.kind == "point":
                    writer.shape(shapefile.Shape(shape_type, [path[0] for path in paths]))
                else:
                    writer.shape(shapefile.Shape(shape_type, lines=paths))
    return dbf.write(output, stage, progress.part(0.8, 1))
