"""Blocks of the distances from one set of places to another."""

from dataclasses import dataclass
from typing import Protocol, Self, TypeAlias

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import Metric, MetricSpace
from pinstat.stats.network import paths
from pinstat.stats.network.streets import Network, NetworkLocations
from pinstat.stats.search.metric import Axes, DistanceMetric, pair_key, to_distances

Coordinates: TypeAlias = tuple[Floats, Floats]
"""In (u, v) coordinates."""

_SAMPLED_ROWS, _SAMPLED_COLUMNS = 200, 2_000


class Distances(Protocol):
    def block(self, rows: Ints, columns: Ints, progress: Progress) -> Floats:
        """From these origins to these destinations, in space units. NaN where no route leads."""


@dataclass(frozen=True, eq=False)
class MetricDistances:
    """Direct or indirect."""

    metric: DistanceMetric
    origins: Axes
    destinations: Axes

    @classmethod
    def between(
        cls, space: MetricSpace, metric: Metric, origins: Coordinates, destinations: Coordinates
    ) -> Self:
        measure = DistanceMetric.for_points(space, metric, *origins)
        return cls(measure, measure.axes(*origins), measure.axes(*destinations))

    def block(self, rows: Ints, columns: Ints, progress: Progress) -> Floats:
        block = np.empty((len(rows), len(columns)))
        ends = tuple(a[rows] for a in self.origins), tuple(a[columns] for a in self.destinations)
        launch(progress, _fill, block, self.metric.kind, self.metric.flat, *ends)
        return block


@dataclass(frozen=True, eq=False)
class NetworkDistances:
    network: Network
    origins: NetworkLocations
    destinations: NetworkLocations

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
def _fill(block: Floats, kind: int, flat: bool, origins: Axes, destinations: Axes) -> None:
    (x0, y0, z0), (x, y, z) = origins, destinations
    for i in range(len(x0)):
        line, from_x, from_y, from_z = block[i], x0[i], y0[i], z0[i]
        for j in range(len(x)):
            line[j] = pair_key(kind, from_x, from_y, from_z, x[j], y[j], z[j])
        to_distances(kind, flat, line)


def sample_distances(
    distances: Distances, origins: Coordinates, destinations: Coordinates, progress: Progress
) -> Floats:
    """Distances from all over the matrix, or all of a small one, but none of a point to itself."""
    rows = _stratified_sample(origins, _SAMPLED_ROWS)
    columns = _stratified_sample(destinations, _SAMPLED_COLUMNS)
    block = distances.block(rows, columns, progress)
    return block[rows[:, None] != columns] if origins is destinations else block.ravel()


def _stratified_sample(places: Coordinates, most: int) -> Ints:
    """Drawn from the places in their sorted order, so that the order of rows changes nothing."""
    order = np.lexsort(places)
    if len(order) <= most:
        return order
    # One from each of `most` equal runs. A fixed place in the run could fall in step with a grid.
    within = np.random.default_rng(0).random(most)
    return order[((np.arange(most) + within) * (len(order) / most)).astype(np.int64)]
