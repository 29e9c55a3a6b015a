"""What each group adds to the names of its files."""

import hashlib
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence

LONGEST = 50
"""In bytes."""
_DIGITS = 10


def name_endings(values: Sequence[str]) -> list[str]:
    """Letters, digits, `_` and `-` only, and distinct where a disk ignores letter case.

    Values that would share a name each get a code made from the value, and not a running number,
    which could mean another group next week.
    """
    plain = [_plain(value) for value in values]
    counts = Counter(name.upper().casefold() for name in plain)
    return [
        name if name and counts[name.upper().casefold()] == 1 else f"{name}--{_code(value)}"
        for name, value in zip(plain, values, strict=True)
    ]


def _plain(value: str) -> str:
    """It never holds two hyphens in a row, so it is no other group's coded name."""
    name = re.sub(r"[^\w-]+|--+", "_", unicodedata.normalize("NFKC", value)).strip("_")
    return name.encode()[: LONGEST - _DIGITS - 2].decode(errors="ignore")


def _code(value: str) -> str:
    return hashlib.sha256(value.encode()).hexdigest()[:_DIGITS]
