"""The formats on offer. A new one is a module in this package and an entry here."""

from collections.abc import Callable
from dataclasses import dataclass

from pinstat.formats.writers.outputs import (
    Output,
    layer_outputs,
    report_outputs,
    surface_outputs,
    table_outputs,
)
from pinstat.report.parts import Report


@dataclass(frozen=True)
class Format:
    """Its key in `FORMATS` names its module in `writers`, which is imported when first used."""

    label: str
    outputs: Callable[[Report, str], list[Output]]
    """Which parts of a report it holds."""
    suffixes: tuple[str, ...]
    """Of the files that it always writes, the main one first."""
    placed: tuple[str, ...] = ()
    """Of the files that it adds when the coordinates have a place on the Earth."""
    indexes: tuple[str, ...] = ()
    """Of files that other programs put beside it, which would misdescribe its successor."""
    settings: tuple[str, ...] = ()
    """Fields of `ExportSetup` that its writer takes as keywords."""
    on_earth: bool = False
    """Whether it holds only longitudes and latitudes, and so nothing on a plain plane."""

    def files(self, sheet: Output) -> list[str]:
        crs = sheet.report.crs
        suffixes = self.suffixes + (self.placed if crs and crs.proj else ())
        return [sheet.name + suffix for suffix in suffixes]

    def sidecar_names(self, sheet: Output) -> list[str]:
        """Every name that a GIS would take for a part of this sheet's file."""
        suffixes = self.suffixes + self.placed + self.indexes
        return [sheet.name + case for suffix in suffixes for case in (suffix, suffix.upper())]


FORMATS: dict[str, Format] = {
    "shp": Format(
        "Shapefile",
        layer_outputs,
        (".shp", ".shx", ".dbf", ".cpg"),
        placed=(".prj",),
        indexes=(".qpj", ".qix", ".sbn", ".sbx"),
    ),
    "mif": Format(
        "MapInfo MIF/MID", layer_outputs, (".mif", ".mid"), settings=("mif_projection", "mif_datum")
    ),
    "bna": Format("Atlas BNA", layer_outputs, (".bna",)),
    "gpkg": Format(
        "GeoPackage", layer_outputs, (".gpkg",), indexes=(".gpkg-wal", ".gpkg-shm", ".gpkg-journal")
    ),
    "kml": Format("KML", layer_outputs, (".kml",), on_earth=True),
    "geojson": Format("GeoJSON", layer_outputs, (".geojson",), on_earth=True),
    "wkt": Format("Shapes as text (WKT)", layer_outputs, (".wkt",)),
    "asc": Format(
        "ESRI ASCII grid",
        surface_outputs,
        (".asc",),
        placed=(".prj",),
        indexes=(".asc.aux.xml", ".asc.ovr"),
    ),
    "xlsx": Format("Excel workbook", report_outputs, (".xlsx",)),
    "dbf": Format("dBase table", table_outputs, (".dbf", ".cpg")),
    "csv": Format("CSV table", table_outputs, (".csv",)),
    "txt": Format("Text report", report_outputs, (".txt",)),
}

BRIEFINGS = {"html": "Briefing for a browser", "pdf": "Briefing as PDF"}
"""These hold all the results of an analysis in one document, and no sheets."""
BRIEFING_SETTINGS = ("title", "lead", "listed", "address", "breakdown", "street_name")

LABELS = {key: format.label for key, format in FORMATS.items()} | BRIEFINGS
