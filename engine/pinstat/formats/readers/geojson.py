"""GeoJSON, a feature at a time.

Not through GDAL, which chooses its driver by a file's content and fetches a linked system.
"""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from pinstat.compute.progress import Progress
from pinstat.data.setup import FileSetup
from pinstat.data.source import Source
from pinstat.formats.readers.features import BAD_SHAPE, FeatureBuilder, Shape, with_dates
from pinstat.formats.readers.files import file_error
from pinstat.formats.readers.text import read_text
from pinstat.messages import Note, PinstatError
from pinstat.space.crs import CoordinateSystem, lonlat

_SPACE = re.compile(r"[\s\x1e]*")
_TYPES = re.compile(r"Feature|GeometryCollection|(Multi)?(Point|LineString|Polygon)")


def read_geojson(path: Path, setup: FileSetup, progress: Progress) -> Source:
    data, notes = read_text(path, setup.encoding, progress.part(0, 0.05))
    document, features = _Document(data.decode()), FeatureBuilder(path)
    del data
    try:
        for feature in document.features():
            if len(features) % 1000 == 0:
                progress.update(0.05 + 0.85 * document.at / len(document.text))
            _add(features, feature)
    except json.JSONDecodeError as error:
        raise file_error(
            path,
            f"is not valid JSON at line {error.lineno}, column {error.colno}. It may be damaged "
            "or cut short. Export it again.",
        ) from None
    except (ValueError, RecursionError):
        raise file_error(
            path, "holds JSON that is not GeoJSON features. Export it as GeoJSON or CSV."
        ) from None
    source = features.source()
    crs, more = _system(source, document.members.get("crs"))
    notes += [*source.notes, *more]
    return replace(with_dates(source), crs=crs, notes=tuple(notes))


class _Document:
    """Walks the outer objects itself, so that their features are never all in memory."""

    def __init__(self, text: str) -> None:
        self.text, self.at = text, 0
        self.members: dict[str, Any] = {}
        self._decoder = json.JSONDecoder(strict=False)

    def features(self) -> Iterator[Any]:
        while True:  # Some programs write one feature a line.
            if self._next() == "[":
                yield from (self._value() for _ in self._items("[]"))
            else:
                yield from self._object()
            if not self._next():
                return

    def _object(self) -> Iterator[Any]:
        self.members, is_collection = {}, False
        for _ in self._items("{}"):
            key = str(self._value())
            self._pass(":")
            if key == "features" and self._next() == "[":
                is_collection = True
                yield from (self._value() for _ in self._items("[]"))
            else:
                self.members[key] = self._value()
        if not is_collection:
            yield self.members

    def _items(self, brackets: str) -> Iterator[None]:
        self._pass(brackets[0])
        while self._next() != brackets[1]:
            yield
            if self._next() != brackets[1]:
                self._pass(",")
        self.at += 1

    def _next(self) -> str:
        if space := _SPACE.match(self.text, self.at):
            self.at = space.end()
        return self.text[self.at : self.at + 1]

    def _pass(self, mark: str) -> None:
        if self._next() != mark:
            raise json.JSONDecodeError(mark, self.text, self.at)
        self.at += 1

    def _value(self) -> Any:
        self._next()
        value, self.at = self._decoder.raw_decode(self.text, self.at)
        return value


def _add(features: FeatureBuilder, feature: Any) -> None:
    if not isinstance(feature, dict) or not _TYPES.fullmatch(str(feature.get("type"))):
        raise ValueError
    if feature["type"] != "Feature":
        feature = {"geometry": feature}
    cells = feature.get("properties") or {}
    if not isinstance(cells, dict):
        raise ValueError
    if "id" in feature and "id" not in cells:
        cells["id"] = feature["id"]
    try:
        shape = _shape(feature.get("geometry"))
    except BAD_SHAPE:
        features.add(None, cells, damaged=True)
    else:
        features.add(shape, cells)


def _shape(geometry: Any) -> Shape:
    if not geometry:
        return None
    if geometry["type"] == "Point":
        place = geometry["coordinates"]
        if isinstance(place, str):
            raise TypeError
        return (float(place[0]), float(place[1])) if place and None not in place[:2] else None
    with np.errstate(all="ignore"):
        return _outline(geometry)


def _outline(geometry: Any) -> shapely.geometry.base.BaseGeometry:
    kind = geometry["type"]
    if kind == "GeometryCollection":
        return shapely.GeometryCollection([_outline(part) for part in geometry["geometries"]])
    places = geometry["coordinates"]
    if kind in ("MultiPoint", "MultiLineString", "MultiPolygon"):
        parts = [_outline({"type": kind[5:], "coordinates": part}) for part in places]
        whole: shapely.geometry.base.BaseGeometry = getattr(shapely, kind)(parts)
        return whole
    if kind == "Point":
        return shapely.Point(float(places[0]), float(places[1]))
    if kind == "LineString":
        return shapely.LineString([place[:2] for place in places])
    if kind != "Polygon":
        raise ValueError
    rings = [[place[:2] for place in ring] for ring in places]
    return shapely.Polygon(rings[0], rings[1:]) if rings else shapely.Polygon()


def _system(source: Source, crs: Any) -> tuple[CoordinateSystem | None, list[Note]]:
    """Longitude and latitude by the standard, or what an older file's `crs` member names."""
    name = source.path.name
    if crs is None:
        # Plane coordinates are often saved against the standard.
        y = source.geometry.y if source.geometry else np.empty(0)
        is_plane = 2 * np.count_nonzero(np.abs(y) > 360) > np.count_nonzero(np.isfinite(y))
        return None if is_plane else lonlat(), []
    with suppress(TypeError, LookupError, AttributeError, PinstatError):
        text = str(crs["properties"].get("name") or f"EPSG:{crs['properties']['code']}")
        if re.search(r"(?i)CRS:?84$", text):
            return lonlat(), []
        # Only a code: other text could name a file for PROJ to open.
        if code := re.search(r"(?i)(EPSG|ESRI)[:/](?:[\d.]*[:/])?(\d+)$", text):
            return CoordinateSystem.parse(f"{code[1].upper()}:{code[2]}"), []
    return None, [Note(f"{name} names no usable coordinate system. Links are not followed.", "crs")]
