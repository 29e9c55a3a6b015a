"""The names of columns: what they say of the content, and finding one as a user types it."""

import difflib
import re
import unicodedata
from collections.abc import Sequence
from typing import Literal, NamedTuple

from pinstat.data.source import Source
from pinstat.messages import PinstatError, and_list, quote

_LONGITUDE = (
    "lon|long|lng|longitude|longitud|longitudine|la?e?ngengrad|lengtegraad|l[aæ]e?ngdegrad"
    "|lengdegrad|d[lł]ugosc|boylam|долгота|経度|经度|經度|경도"
)
_LATITUDE = (
    "lat|latitude|latitud|latitudine|breitengrad|breedtegraad|breddegrad|szerokosc|enlem|широта"
    "|緯度|纬度|위도"
)
_PLANE = "(?:coord|point|pos|geo|utm|map|gps)"
_EASTING = f"x|eastings?|east|rechtswert|ostwert|este|leste|{_PLANE}x|xk?c?oord(?:inate|inaat)?s?"
_NORTHING = f"y|northings?|north|hochwert|nordwert|norte|{_PLANE}y|yk?c?oord(?:inate|inaat)?s?"
_AXES: tuple[tuple[Literal["x", "y"], bool, str], ...] = (
    ("x", True, _LONGITUDE),
    ("y", True, _LATITUDE),
    ("x", False, _EASTING),
    ("y", False, _NORTHING),
)
_SAME_WAY = {"x": "x|e|w|east|west", "y": "y|n|s|north|south"}
_IDS = (
    "u?id",
    "(incident|incidnt|crime|case|event|report|complaint|cmplnt|offen[cs]e|record)"
    " ?(id|key|no|nr|num|number)",
    "(id|no|n|nr|num|numero|codigo)( del?| d| do| da)? (caso|hecho|incidente?|delito|denuncia"
    "|dossier|affaire|ocorrencia|registro|evento)|identifi(er|ant|cador|cativo)|folio|aktenzeichen"
    "|(fall|vorgangs|zaak) ?(id|nr|nummer)|dr no",
    "geoid[0-9]*|ccn|complaint|nr|no",
    "object ?id|fid|oid|gid",
)
_DATES = (
    "date|datum|fecha|data|dato|date ?time|дата|日付|日期",
    ".*(occur.*date|date.*occur).*|(incident|crime|offen[cs]e|event|start) ?date.*",
    r".*\b(date|dat|dt|data|dato|fecha|timestamp|tatzeit)\b.*|.*(datetime|datum|date)",
)


class Axis(NamedTuple):
    axis: Literal["x", "y"]
    degrees: bool
    rest: tuple[str, ...]
    """The other words of the name, which its partner shares: `x_ft` goes with `y_ft`."""


def words(name: str) -> list[str]:
    """The words of a name: `XCoord`, `x_coord` and ` X  COORD ` are all x and coord."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", bare)
    return re.findall(r"[^\W_]+", unicodedata.normalize("NFC", spaced).casefold())


def parse_axis(name: str) -> Axis | None:
    # In `lat1` and `LONWGS84`, what follows the axis is not set apart.
    parted = re.sub(r"(?<=[a-z])(?=[0-9]|wgs)", " ", name.lower())
    for parts in (words(name), words(name.lower()), words(parted)):
        for axis, degrees, pattern in _AXES:
            if any(re.fullmatch(pattern, word) for word in parts):
                own = f"{pattern}|{_SAME_WAY[axis]}"
                return Axis(axis, degrees, tuple(w for w in parts if not re.fullmatch(own, w)))
    return None


def coordinate_pairs(names: Sequence[str]) -> list[tuple[str, str]]:
    """The x and y columns that go together, the most plainly named first."""
    axes = {name: axis for name in names if (axis := parse_axis(name))}
    pairs = [
        (x, y)
        for x, east in axes.items()
        for y, north in axes.items()
        if east.axis == "x" and north == east._replace(axis="y")
    ]
    return sorted(pairs, key=lambda pair: len(axes[pair[0]].rest))


def rival_pairs(names: Sequence[str], x: str) -> list[tuple[str, str]]:
    """The other pairs that are named as well as that of `x`: `home_lon` beside `offence_lon`."""
    own = parse_axis(x)
    return [
        pair
        for pair in coordinate_pairs(names)
        if (axis := parse_axis(pair[0])) and own and own.rest and axis.rest
        if pair[0] != x and axis.degrees == own.degrees
    ]


def is_degrees_name(name: str) -> bool:
    axis = parse_axis(name)
    return axis is not None and axis.degrees


def is_latlon_name(name: str) -> bool:
    return all(word in name.lower() for word in ("lat", "lon")) or "latlng" in "".join(words(name))


def x_named_first(name: str) -> bool | None:
    """The order in the name of a column of whole places, such as `lat_lon` or `XY`."""
    bare = "".join(words(name))
    if re.search("lat.*(lon|lng)|^(coords?)?yx", bare):
        return False
    return True if re.search("(lon|lng).*lat|^(coords?)?xy", bare) else None


def columns_like(names: Sequence[str], patterns: Sequence[str]) -> list[str]:
    """The names whose words fit a pattern, in the order of the patterns."""
    joined = {name: " ".join(words(name)) for name in names}
    return [name for pattern in patterns for name in names if re.fullmatch(pattern, joined[name])]


def id_columns(names: Sequence[str]) -> list[str]:
    """The columns that are named like identifiers, the likeliest first."""
    return columns_like(names, _IDS)


def date_columns(names: Sequence[str]) -> list[str]:
    return columns_like(names, _DATES)


def _casefold(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def matching_column(names: Sequence[str], wanted: str) -> str | None:
    """The one column that `wanted` names, in any letter case and padding."""
    if wanted.strip() in names:
        return wanted.strip()
    for key in (_casefold, lambda name: "".join(words(name))):
        if found := [name for name in names if key(name) == key(wanted) != ""]:
            return found[0] if len(found) == 1 else None
    return None


def find_column(source: Source, wanted: str, setting: str) -> str:
    names = source.table.columns
    if found := matching_column(names, wanted):
        return found
    near = difflib.get_close_matches(_casefold(wanted), list(map(_casefold, names)))
    similar = [quote(name) for name in names if _casefold(name) in near]
    hint = f" Did you mean {' or '.join(similar)}?" if similar else ""
    raise PinstatError(
        f"{source.path.name} has no column {quote(wanted)}.{hint} {describe_columns(source)}",
        setting=setting,
    )


def describe_columns(source: Source) -> str:
    names = [quote(name) for name in source.table.columns]
    if len(names) < 2:
        return f"Its only column is {names[0]}." if names else "It has no columns."
    return f"Its columns are {and_list(names, 30)}."
