"""The choice of one sheet, layer or member in a file that has several."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from pinstat.data.source import Source
from pinstat.messages import Note, PinstatError, quote

_MOST_LISTED = 12


def choose_layer(
    path: Path, names: Sequence[str], plausible: Sequence[str], wanted: str | None
) -> tuple[str, list[Note]]:
    """The layer that is wanted, in any letter case, or else the only one that is plausible."""
    if not names:
        raise PinstatError(f"{path.name} has no sheet or layer to read.", setting="file")
    if wanted:
        alike = [name for name in names if name == wanted] or [
            name for name in names if name.strip().casefold() == wanted.strip().casefold()
        ]
        if len(alike) == 1:
            return alike[0], []
        problem = f"has {'more than one' if alike else 'no'} sheet or layer named {quote(wanted)}"
    elif len(names) == 1:
        return names[0], []
    elif len(plausible) == 1:
        others = _list_layers([name for name in names if name != plausible[0]])
        text = f"{quote(plausible[0])} was read from {path.name}, which also has {others}."
        return plausible[0], [Note(text, "layer")]
    else:
        problem = "has more than one sheet or layer"
    raise PinstatError(
        f"{path.name} {problem}. Choose from {_list_layers(names)}.",
        setting="layer",
        choices=tuple(names),
    )


def as_layer(source: Source, names: Sequence[str], name: str | None, notes: list[Note]) -> Source:
    """The source as one of the layers of its file."""
    source = replace(source, notes=(*notes, *source.notes))
    return replace(source, layers=tuple(names), layer=name) if len(names) > 1 else source


def _list_layers(names: Sequence[str]) -> str:
    more = len(names) - _MOST_LISTED
    shown = ", ".join(quote(name) for name in names[:_MOST_LISTED])
    return f"{shown} and {more:,} more" if more > 0 else shown
