"""Blocks of the distances from one set of places to another."""

from dataclasses import dataclass
from typing import Protocol, Self, TypeAlias

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.ground import Ground, Metric
from pinstat.stats.network import paths
from pinstat.stats.network.streets import Network, Spots
from pinstat.stats.search.ruler import Axes, Ruler, apart, to_distances

Places: TypeAlias = tuple[Floats, Floats]
"""In ground coordinates."""

_SAMPLED_ROWS, _SAMPLED_COLUMNS = 200, 2_000


class Distances(Protocol):
    def block(self, rows: Ints, columns: Ints, progress: Progress) -> Floats:
        """From these origins to these destinations, in ground units. NaN where no route leads."""


@dataclass(frozen=True, eq=False)
class RuledDistances:
    """Direct or indirect."""

    ruler: Ruler
    origins: Axes
    destinations: Axes

    @classmethod
    def between(cls, ground: Ground, metric: Metric, origins: Places, destinations: Places) -> Self:
        ruler = Ruler.among(ground, metric, *origins)
        return cls(ruler, ruler.axes(*origins), ruler.axes(*destinations))

    def block(self, rows: Ints, columns: Ints, progress: Progress) -> Floats:
        block = np.empty((len(rows), len(columns)))
        axes = *(a[rows] for a in self.origins), *(a[columns] for a in self.destinations)
        launch(progress, _fill, block, self.ruler.rule, self.ruler.flat, *axes)
        return block


@dataclass(frozen=True, eq=False)
class StreetDistances:
    network: Network
    origins: Spots
    destinations: Spots

    def block(self, rows: Ints, columns: Ints, progress: Progress) -> Floats:
        origins, destinations = self.origins[rows], self.destinations[columns]
        # A path is as long either way, so the searches start from the side that has fewer.
        if len(columns) < len(rows):
            block = paths.distances(self.network, destinations, origins, 1, progress).T.copy()
        else:
            block = paths.distances(self.network, origins, destinations, 1, progress)
        block[np.isinf(block)] = np.nan
        return block


@kernel
def _fill(
    block: Floats,
    rule: int,
    flat: bool,
    x0: Floats,
    y0: Floats,
    z0: Floats,
    x: Floats,
    y: Floats,
    z: Floats,
) -> None:
    for i in range(len(x0)):
        line, from_x, from_y, from_z = block[i], x0[i], y0[i], z0[i]
        for j in range(len(x)):
            line[j] = apart(rule, from_x, from_y, from_z, x[j], y[j], z[j])
        to_distances(rule, flat, line)


def sample(
    distances: Distances, origins: Places, destinations: Places, progress: Progress
) -> Floats:
    """Distances from all over the matrix, or all of a small one, but none of a point to itself."""
    rows, columns = _spread(origins, _SAMPLED_ROWS), _spread(destinations, _SAMPLED_COLUMNS)
    block = distances.block(rows, columns, progress)
    return block[rows[:, None] != columns] if origins is destinations else block.ravel()


def _spread(places: Places, most: int) -> Ints:
    """Drawn from the places in their sorted order, so that the order of rows changes nothing."""
    order = np.lexsort(places)
    if len(order) <= most:
        return order
    # One from each of `most` equal runs. A fixed place in the run could fall in step with a grid.
    within = np.random.default_rng(0).random(most)
    return order[((np.arange(most) + within) * (len(order) / most)).astype(np.int64)]
