"""KML 2.2, for Google Earth and web maps.

Written here to control the balloon, in which viewers take any text for HTML.
"""

from pathlib import Path

import polars as pl
import shapely

from pinstat.arrays import Shapes
from pinstat.compute.progress import Progress
from pinstat.formats.spreadsheet import to_basic_type
from pinstat.formats.writers.fields import largest
from pinstat.formats.writers.geometry import SHAPES_AT_ONCE, vertex_lists
from pinstat.formats.writers.outputs import Output, unique_names
from pinstat.messages import Note

_OWN_NAMES = (
    "id", "name", "description", "snippet", "timestamp", "begin", "end", "altitudeMode",
    "tessellate", "extrude", "visibility", "drawOrder", "icon",
)  # fmt: skip
"""Readers give every placemark these fields, and would merge a column into its namesake."""
_NOT_XML = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]"
_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\r": "&#13;"}
_HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2">
<Document>
<name>{name}</name>
<Style id="shape">
<IconStyle><color>ff005ed5</color></IconStyle>
<LabelStyle><scale>0</scale></LabelStyle>
<LineStyle><color>ff005ed5</color><width>2</width></LineStyle>
<PolyStyle><color>55005ed5</color><fill>{fill:d}</fill></PolyStyle>
<BalloonStyle><text>$[description]</text></BalloonStyle>
</Style>
<Schema name="columns" id="columns">
{fields}
</Schema>
<Folder>
<name>{name}</name>
"""


def write(output: Output, stage: Path, progress: Progress) -> list[Note]:
    path = stage / f"{output.name}.kml"
    frame = pl.DataFrame(
        {str(n): to_basic_type(column.data) for n, column in enumerate(output.columns)}
    )
    names = [_text(name) for name in unique_names([c.key for c in output.columns], _OWN_NAMES)]
    fields = "\n".join(
        f'<SimpleField name="{name}" type="{_type(data)}"/>'
        for name, data in zip(names, frame, strict=True)
    )
    openings = _openings(names, [column.heading for column in output.columns])
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.write(_HEAD.format(name=_text(output.name), fill=output.layer.filled, fields=fields))
        for rows in output.blocks(5 * SHAPES_AT_ONCE, progress):
            shapes = _geometries(output.lonlat_shapes(rows), output.layer.kind)
            for opening, shape in zip(frame[rows].select(openings)[:, 0], shapes, strict=True):
                file.write(f"{opening}{shape}</Placemark>\n")
        file.write("</Folder>\n</Document>\n</kml>\n")
    return [
        Note(f'In {path.name}, "{column.key}" has \ufffd for control characters, which XML bars.')
        for column, data in zip(output.columns, frame, strict=True)
        if data.dtype == pl.String and data.str.contains(_NOT_XML).any()
    ]


def _escaped(text: pl.Expr) -> pl.Expr:
    return text.str.replace_all(_NOT_XML, "\ufffd").str.replace_many(_ENTITIES)


def _text(text: str) -> str:
    return str(pl.select(_escaped(pl.lit(text.encode(errors="replace").decode()))).item())


def _openings(names: list[str], headings: list[str]) -> pl.Expr:
    """Each placemark up to its shape. The balloon's HTML is in CDATA, so its text is escaped."""
    values = [_escaped(pl.nth(n).cast(pl.String)) for n in range(len(names))]
    balloon = [
        pl.lit(f"<tr><td>{_text(heading)}</td><td>") + value + "</td></tr>"
        for heading, value in zip(headings, values, strict=True)
    ]
    data = [
        pl.lit(f'<SimpleData name="{name}">') + value + "</SimpleData>"
        for name, value in zip(names, values, strict=True)
    ]
    return pl.concat_str(
        pl.lit("<Placemark><name>"),
        # Viewers take a name for HTML too, while a GIS does not, so it has no tags at all.
        _escaped(pl.nth(0).str.replace_many({"<": "‹", ">": "›"})),
        pl.lit("</name><description><![CDATA[<table>"),
        *balloon,
        pl.lit("</table>]]></description><styleUrl>#shape</styleUrl>"),
        pl.lit('<ExtendedData><SchemaData schemaUrl="#columns">'),
        *data,
        pl.lit("</SchemaData></ExtendedData>"),
        ignore_nulls=True,
    )


def _type(data: pl.Series) -> str:
    if data.dtype.is_integer():
        return "int" if largest(data) < 2**31 else "string"
    return "double" if data.dtype.is_float() else "bool" if data.dtype == pl.Boolean else "string"


def _geometries(shapes: Shapes, kind: str) -> list[str]:
    parts, owners = shapely.get_parts(shapes, return_index=True)
    found: list[list[str]] = [[] for _ in shapes]
    for owner, paths in zip(
        owners.tolist(), vertex_lists(parts, kind, ",", clockwise=False), strict=True
    ):
        if paths:
            lists = [f"<coordinates>{' '.join(path)}</coordinates>" for path in paths]
            found[owner].append(_part(lists, kind))
    return [
        f"<MultiGeometry>{''.join(own)}</MultiGeometry>" if own[1:] else "".join(own)
        for own in found
    ]


def _part(lists: list[str], kind: str) -> str:
    if kind == "point":
        return f"<Point>{lists[0]}</Point>"
    if kind == "line":
        return f"<LineString><tessellate>1</tessellate>{lists[0]}</LineString>"
    outer, *holes = (f"<LinearRing>{ring}</LinearRing>" for ring in lists)
    inner = "".join(f"<innerBoundaryIs>{hole}</innerBoundaryIs>" for hole in holes)
    return f"<Polygon><outerBoundaryIs>{outer}</outerBoundaryIs>{inner}</Polygon>"
