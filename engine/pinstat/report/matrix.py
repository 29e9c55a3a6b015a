"""A matrix of distances that is never held whole: it computes the block that is asked for."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.space.units import METRES, Unit

CORNER = 6
"""How many of its first rows and columns a report shows."""
_MOST_DECIMALS = 15


@dataclass(frozen=True, eq=False)
class Matrix:
    prefix: str
    """Starts the name of its exported file."""
    unit: Unit
    row_labels: pl.Series
    """Text, with no nulls. Labels may repeat."""
    column_labels: pl.Series
    block: Callable[[Ints, Ints, Progress], Floats]
    """The distances from these rows to these columns, NaN where there is no route. Several
    threads may call it at once."""
    corner: Floats
    """The first rows and columns, computed already."""
    sample: Floats
    """Distances from all over it, which set its decimals and colours and predict its size."""
    quick: bool = True
    """Whether a screenful of cells takes no time to speak of."""
    threads: int = 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.row_labels), len(self.column_labels)

    @property
    def cells(self) -> int:
        return math.prod(self.shape)

    def quantile(self, share: float) -> float:
        """A quantile of the sample's distances above zero, or 1 if it has none."""
        apart = self.sample[self.sample > 0]
        return float(np.quantile(apart, share)) if apart.size else 1.0

    @cached_property
    def shown_decimals(self) -> int:
        """The decimals that give a middling distance four digits."""
        return min(max(0, 3 - math.floor(math.log10(self.quantile(0.5)))), _MOST_DECIMALS)

    @cached_property
    def written_decimals(self) -> int:
        """The decimals that are right to a millimetre, and give a middling one seven digits."""
        millimetre = math.ceil(math.log10(METRES[self.unit] * 500))
        return min(max(millimetre, self.shown_decimals + 3), _MOST_DECIMALS)
