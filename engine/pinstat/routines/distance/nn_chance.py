"""The neighbours of random points, which are measured as the real ones are."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.report.parts import Column, Value
from pinstat.routines.common.simulation import envelope_columns
from pinstat.routines.distance.nn_yardsticks import Yardstick
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, P_VALUE
from pinstat.stats.distance.nearest_neighbor import NeighborDistances, NeighborSearch
from pinstat.stats.significance import Envelope

ENOUGH_RUNS = 39
"""The fewest with which a two-tailed p can reach 0.05."""


@dataclass(frozen=True, eq=False)
class Chance:
    indices: Envelope
    """By run and order."""
    p: Floats
    """Of each order, two-tailed."""
    mean: float
    """The mean nearest neighbour distance over all runs."""

    @classmethod
    def simulated(
        cls,
        inputs: Inputs,
        search: NeighborSearch,
        yardstick: Yardstick,
        found: NeighborDistances,
        runs: int,
        progress: Progress,
    ) -> Self:
        count = len(found.nearest)
        means = np.array(inputs.replicates.run(partial(search.by_chance, count), runs, progress))
        indices = Envelope(means / yardstick.expected(count, search.orders))
        return cls(indices, indices.p(yardstick.index(found)), float(means[:, 0].mean()))

    @property
    def runs(self) -> int:
        return len(self.indices.simulated)

    @property
    def decides(self) -> bool:
        """Whether it can tell if the pattern is random."""
        return self.runs >= ENOUGH_RUNS and self.mean > 0

    def values(self, inputs: Inputs, found: NeighborDistances) -> list[Value]:
        index = found.means[0] / self.mean if self.mean else None
        return [
            Value("runs", "Simulation runs", self.runs),
            inputs.measures.length.value("expected_simulated", "Expected by simulation", self.mean),
            NUMBER.value("index_simulated", "Index by simulation", index),
            P_VALUE.value("p_simulated", "p by simulation, two-tailed", self.p[0]),
        ]

    @property
    def columns(self) -> list[Column]:
        """For a table with a row for each order."""
        return [NUMBER.column("p", "p", self.p), *envelope_columns(self.indices, NUMBER)]
