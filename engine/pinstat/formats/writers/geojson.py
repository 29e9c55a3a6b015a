"""GeoJSON as RFC 7946 defines it, through GDAL."""

from pathlib import Path

import polars as pl

from pinstat.compute.progress import Progress
from pinstat.formats.spreadsheet import to_basic_type
from pinstat.formats.writers.fields import long_integers_as_text
from pinstat.formats.writers.geometry import SHAPES_AT_ONCE
from pinstat.formats.writers.ogr import lonlat_document
from pinstat.formats.writers.outputs import Output
from pinstat.messages import Note

_OPTIONS = {
    "RFC7946": "YES",
    # The shapes are already cut, as they are for KML.
    "WRAPDATELINE": "NO",
    "AUTODETECT_JSON_STRINGS": "NO",
    # GDAL drops up to three digits that look like an error of rounding, and 17 must be left.
    "SIGNIFICANT_FIGURES": "20",
    "COORDINATE_PRECISION": "17",
}


def write(output: Output, stage: Path, progress: Progress) -> list[Note]:
    path, notes = stage / f"{output.name}.geojson", list[Note]()
    frame = pl.DataFrame(
        {
            c.key: long_integers_as_text(to_basic_type(c.data), c.key, path.name, notes)
            for c in output.columns
        }
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[\n')
        for rows in output.blocks(SHAPES_AT_ONCE, progress):
            text = lonlat_document(output.lonlat_shapes(rows), frame[rows], "GeoJSON", **_OPTIONS)
            features = text.partition('"features": [\n')[2].rpartition("\n]")[0]
            file.write((",\n" if rows.start else "") + features)
        file.write("\n]}\n")
    return notes
