"""Lists and days as people type them into a setting."""

import csv
from datetime import date
from typing import Annotated, Any, TypeAlias

from pydantic import BeforeValidator


def _codes(given: Any) -> Any:
    if isinstance(given, str):
        given = next(csv.reader([given], skipinitialspace=True), [])
    if not isinstance(given, (list, tuple)):
        given = [given]
    return tuple(dict.fromkeys(str(code).strip() for code in given))


def _picks(given: Any) -> Any:
    if isinstance(given, str):
        given = dict(part.partition("=")[::2] for part in given.split(";") if part.strip())
    return given


Codes: TypeAlias = Annotated[tuple[str, ...], BeforeValidator(_codes)]
Picks: TypeAlias = Annotated[dict[str, Codes], BeforeValidator(_picks)]
"""The values to keep, as text, by column. "" stands for a blank cell."""
Day: TypeAlias = date
