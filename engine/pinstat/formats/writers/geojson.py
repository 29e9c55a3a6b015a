"""GeoJSON as RFC 7946 defines it, one feature a line."""

from pathlib import Path

import polars as pl
import shapely

from pinstat.compute.progress import Progress
from pinstat.formats.spreadsheet import plain
from pinstat.formats.writers.fields import unrounded
from pinstat.formats.writers.globe import on_globe
from pinstat.formats.writers.outlines import SHAPES_AT_ONCE
from pinstat.formats.writers.sheet import Sheet
from pinstat.messages import Note


def write(sheet: Sheet, stage: Path, progress: Progress) -> list[Note]:
    path, notes = stage / f"{sheet.name}.geojson", list[Note]()
    frame = pl.DataFrame(
        {c.key: unrounded(plain(c.data), c.key, path.name, notes) for c in sheet.columns}
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write('{"type":"FeatureCollection","features":[\n')
        for rows in sheet.blocks(SHAPES_AT_ONCE, progress):
            shapes = shapely.to_geojson(on_globe(sheet, rows))
            records = frame[rows].write_ndjson().split("\n")[:-1]
            features = (
                f'{{"type":"Feature","properties":{record},"geometry":{shape or "null"}}}'
                for record, shape in zip(records, shapes, strict=True)
            )
            file.write((",\n" if rows.start else "") + ",\n".join(features))
        file.write("\n]}\n")
    return notes
