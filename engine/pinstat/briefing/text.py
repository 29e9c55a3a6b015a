"""A file's own words, as a briefing prints them."""

import unicodedata

_LONGEST = 60
_LEFT_TO_RIGHT = "\u200e"


def shorten(text: str) -> str:
    return isolate_bidi(text if len(text) <= _LONGEST else text[: _LONGEST - 1] + "…")


def isolate_bidi(text: str) -> str:
    """Marks around Arabic or Hebrew keep the numbers beside it in their order."""
    right_to_left = any(unicodedata.bidirectional(sign) in ("R", "AL") for sign in text)
    return f"{_LEFT_TO_RIGHT}{text}{_LEFT_TO_RIGHT}" if right_to_left else text


def group_heading(column: str, value: str) -> str:
    """A code needs its column to mean anything, as in "District 7", and a name does not."""
    if sum(sign.isalpha() for sign in value) > 2:
        return shorten(capitalize(value))
    name = column.replace("_", " ").strip()
    return f"{capitalize(name.lower() if name.isupper() and len(name) > 3 else name)} {value}"


def capitalize(text: str) -> str:
    return text[:1].upper() + text[1:]
