"""The coordinate systems that PROJ knows, searched by name, code and place."""

import math
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from pyproj import CRS, Transformer
from pyproj.aoi import AreaOfUse
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

_AUTHORITIES = ("EPSG", "ESRI")
_KINDS = [PJType.PROJECTED_CRS, PJType.GEOGRAPHIC_2D_CRS]
_SYNONYMS = {"feet": "ft", "foot": "ft", "ftus": "ft", "stateplane": "state plane"}


@dataclass(frozen=True)
class CrsEntry:
    code: str
    name: str
    area: AreaOfUse
    name_words: str
    area_words: str
    place: tuple[float, float] | None = None
    """The longitude and latitude that it gives the data, if they are within its area of use."""

    @property
    def size(self) -> float:
        """The size of its area of use, in square degrees."""
        area = self.area
        return ((area.east - area.west) % 360 or 360) * (area.north - area.south)

    def holds(self, longitude: float, latitude: float) -> bool:
        area = self.area
        width = (area.east - area.west) % 360 or 360
        return (longitude - area.west) % 360 <= width and area.south <= latitude <= area.north


def search_crs(text: str) -> list[CrsEntry]:
    """The systems that have every word of the text in their code, name or area of use."""
    words = _words(text).split()
    # A word may be the start of a longer one, but zone 1 is not zone 10.
    patterns = [re.compile(rf" {word}{' ' if word.isdigit() else ''}") for word in words]
    phrase, codes = f" {' '.join(words)} ", [f":{word}" for word in words]

    def rank(entry: CrsEntry) -> tuple[int, ...]:
        return (
            not entry.code.endswith(tuple(codes)),
            # Its zones are in feet and overlap today's, but few files still use it.
            "NAD27" in entry.name or "NAD_1927" in entry.name,
            phrase not in entry.name_words + entry.area_words,
            not entry.code.startswith(_AUTHORITIES[0]),
            not all(pattern.search(entry.name_words) for pattern in patterns),
            # The plain system comes before its many later realisations, such as NAD83(CSRS)v4.
            len(entry.name) if words else 0,
        )

    found = (
        entry
        for entry in _entries()
        if all(pattern.search(entry.name_words + entry.area_words) for pattern in patterns)
    )
    return sorted(found, key=rank)


def rank_by_fit(
    matches: Sequence[CrsEntry], x: float, y: float, report: Callable[[float], object]
) -> list[CrsEntry]:
    """The matches, first those that put this point in their area. `report` gets the share done."""
    tried = []
    for done, match in enumerate(matches):
        report(done / len(matches))
        place = _to_lonlat(match.code, x, y)
        tried.append(replace(match, place=place if place and match.holds(*place) else None))
    # A system for the whole world fits nearly any numbers, which says little for it.
    return sorted(tried, key=lambda match: (match.place is None, match.size > 10_000))


@cache
def _entries() -> list[CrsEntry]:
    entries = []
    for authority in _AUTHORITIES:
        for info in sorted(query_crs_info(authority, _KINDS), key=lambda info: int(info.code)):
            if area := info.area_of_use:
                code = f"{authority}:{info.code}"
                name, where = _words(f"{code} {info.name}"), _words(area.name or "")
                entries.append(CrsEntry(code, info.name, area, name, where))
    return entries


def _words(text: str) -> str:
    """The words without case, accents or punctuation, so that `wgs84` finds `WGS 84`."""
    letters = unicodedata.normalize("NFKD", text.casefold()).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z]+|[0-9]+", letters)
    return f" {' '.join(_SYNONYMS.get(word, word) for word in words)} "


@lru_cache(maxsize=16_384)
def _to_lonlat(code: str, x: float, y: float) -> tuple[float, float] | None:
    """Degrees on the CRS's own datum, which is near enough and spares the search for a shift."""
    try:
        crs = CRS(code)
        if (globe := crs.geodetic_crs) is None or globe.prime_meridian is None:
            return None
        if crs.is_projected:
            transformer = Transformer.from_crs(crs, globe, always_xy=True)
            given, (x, y) = (x, y), transformer.transform(x, y)
            # Far from its area, a projection may fold numbers back onto the globe.
            if not math.dist(given, transformer.transform(x, y, direction="INVERSE")) < 10:
                return None
    except ProjError:
        return None
    unit, meridian = globe.axis_info[0].unit_conversion_factor, globe.prime_meridian
    east = math.degrees(x * unit + meridian.longitude * float(meridian.unit_conversion_factor))
    return ((east + 180) % 360 - 180, math.degrees(y * unit)) if abs(east) <= 360 else None
