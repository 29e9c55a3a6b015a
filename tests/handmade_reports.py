"""Small reports, built by hand, for the tests of exports."""

from pathlib import Path

import numpy as np
import polars as pl
import shapely

from pinstat.compute.progress import Progress
from pinstat.formats.export import ExportSetup, export
from pinstat.report.parts import Column, Layer, Provenance, Report, Table
from pinstat.space.crs import CoordinateSystem

SQUARE = shapely.box(6_000_000, 2_100_000, 6_001_000, 2_101_000)
ISLANDS = shapely.MultiPolygon(
    [shapely.box(0, 0, 9, 9).difference(shapely.box(1, 1, 2, 2)), shapely.box(20, 0, 21, 1 / 3)]
)


def columns(**data):
    return [Column(key, key.title(), pl.Series(values)) for key, values in data.items()]


def layer(shapes=(SQUARE,), attributes=(), prefix="Nnh1", kind="polygon"):
    features = [f"{prefix}Ell{number + 1}" for number in range(len(shapes))]
    return Layer(prefix, "Hot spots", kind, np.array(shapes, dtype=object), features, attributes)


def report(*layers, crs="EPSG:2227", values=(), tables=(), file="rob.shp", inputs=(), prefix="Nnh"):
    return Report(
        "Found.",
        values,
        tables,
        layers,
        routine="nnh",
        title="Clusters",
        prefix=prefix,
        provenance=Provenance("1", Path(file), "0" * 64, {}, inputs=inputs),
        crs=CoordinateSystem.parse(crs) if crs else None,
    )


def table_report(**data):
    """Exports as `Trob`."""
    return report(tables=[Table("table", "Table", columns(**data), "T")])


def written(folder, *reports, overwrite=False, progress=None, **settings):
    setup = ExportSetup.of({"out": folder, **settings})
    return export(reports, setup, progress or Progress(), overwrite=overwrite)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}
