"""How the map draws a layer by one of its attributes. A report gives meanings, never colours."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum, auto
from typing import TypeAlias


class Tone(Enum):
    """What a named class means. It looks the same in every result."""

    HOT = auto()
    """A hot spot, or high among high."""
    COLD = auto()
    """A cold spot, or low among low."""
    WARM = auto()
    """High among low."""
    COOL = auto()
    """Low among high."""
    NEUTRAL = auto()
    """Not significant."""
    UNKNOWN = auto()
    """Nothing can be said: no neighbours, or no value."""
    NEW = auto()
    LASTING = auto()
    GONE = auto()


@dataclass(frozen=True)
class GraduatedTheme:
    """Shades each shape by a number. The map chooses the class breaks."""

    attribute: str
    """The key of one of the layer's attributes."""


@dataclass(frozen=True, eq=False)
class CategorizedTheme:
    """Colours each shape by the class that a text attribute names."""

    attribute: str
    tones: Mapping[str, Tone]
    """Every class, in the legend's order. The first is drawn over the others."""


@dataclass(frozen=True)
class ProportionalTheme:
    """Draws a disc on each shape, whose area is in proportion to a number."""

    attribute: str


Theme: TypeAlias = GraduatedTheme | CategorizedTheme | ProportionalTheme
