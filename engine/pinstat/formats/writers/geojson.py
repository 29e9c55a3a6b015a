"""GeoJSON as RFC 7946 defines it, one feature a line."""

from pathlib import Path

import polars as pl
import shapely

from pinstat.compute.progress import Progress
from pinstat.formats.spreadsheet import to_basic_type
from pinstat.formats.writers.fields import long_integers_as_text
from pinstat.formats.writers.geometry import SHAPES_AT_ONCE
from pinstat.formats.writers.outputs import Output
from pinstat.messages import Note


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
            shapes = shapely.to_geojson(output.lonlat_shapes(rows))
            records = frame[rows].write_ndjson().split("\n")[:-1]
            features = (
                f'{{"type":"Feature","properties":{record},"geometry":{shape or "null"}}}'
                for record, shape in zip(records, shapes, strict=True)
            )
            file.write((",\n" if rows.start else "") + ",\n".join(features))
        file.write("\n]}\n")
    return notes
