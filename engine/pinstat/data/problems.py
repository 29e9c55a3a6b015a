"""What the data check can find wrong with a row."""

from dataclasses import dataclass
from enum import Enum

from pinstat.arrays import Floats, Ints


class Fault(Enum):
    """The name, in lower case, is that of its count in the data check. The value is its label."""

    UNPLACED = "No coordinates"
    PLACEHOLDERS = "Placeholder"
    SWAPPED = "X and Y swapped"
    OUT_OF_RANGE = "Beyond the range of degrees"
    BLANK_VALUES = "Blank value"
    OUTSIDE = "Outside the study area"
    STRAYS = "Far-off stray"
    PILED = "Pile on one address"
    DUPLICATE_IDS = "Duplicate ID"

    @property
    def key(self) -> str:
        return self.name.lower()


@dataclass(frozen=True, eq=False)
class Problem:
    fault: Fault
    rows: Ints
    """Positions in the file's table, in rising order."""
    x: Floats | None = None
    """As the file has it."""
    y: Floats | None = None
    action: str = "left out"
