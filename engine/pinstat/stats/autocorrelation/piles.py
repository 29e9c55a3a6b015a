"""Weights of 0 and 1 where zones share places, at the cost of the distinct places alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.stats.autocorrelation.weights import Sparse, Sums, Weights


@dataclass(eq=False)
class Piled(Weights):
    """A zone's neighbours are the others at its own place, and all at the neighbouring places."""

    among_places: Weights
    place: Ints
    """Of each zone."""
    neighbors: Ints
    factors: Floats
    """The weight that each zone gives to each of its neighbours."""

    def __post_init__(self) -> None:
        self.count = len(self.place)

    @classmethod
    def of(cls, among_places: Weights, place: Ints, threads: int, progress: Progress) -> "Piled":
        sizes = np.bincount(place).astype(np.float64)
        others = among_places.lag(sizes, threads, progress) + sizes - 1
        return cls(among_places, place, others[place].astype(np.int64), np.ones(len(place)))

    @cached_property
    def _members(self) -> Sparse:
        """A row for each place, with 1 for the zones at it."""
        from scipy.sparse import csr_array

        return csr_array((np.ones(self.count), (self.place, np.arange(self.count))))

    def _spread(self, from_others: Floats, totals: Floats, values: Floats) -> Floats:
        """For each zone, what comes from other places, and from the other zones at its own."""
        result = totals[self.place]
        result -= values
        result += from_others[self.place]
        return result

    def rows(self, start: int, stop: int, progress: Progress) -> Floats:
        from scipy.sparse import csr_array

        block = np.empty((stop - start, self.count))
        for zone, place in enumerate(self.place[start:stop].tolist(), start):
            near = csr_array(self.among_places.rows(place, place + 1, progress)).toarray()[0]
            near[place] = 1
            block[zone - start] = near[self.place] * self.factors[zone]
            block[zone - start, zone] = 0
        return block

    def lag(self, values: Floats, threads: int, progress: Progress) -> Floats:
        totals = np.asarray(self._members @ values)
        lags = self._spread(self.among_places.lag(totals, threads, progress), totals, values)
        lags *= self.factors if values.ndim == 1 else self.factors[:, None]
        return lags

    def lag_and_totals(self, values: Floats, threads: int, progress: Progress) -> Floats:
        rows = self.neighbors * self.factors
        return np.array([self.lag(values, threads, progress), rows, rows * self.factors])

    def cross_products(self, columns: Floats, threads: int, progress: Progress) -> Floats:
        return np.asarray(np.einsum("ir,ir->r", columns, self.lag(columns, threads, progress)))

    def sums(self, threads: int, progress: Progress) -> Sums:
        factors, rows = self.factors, self.neighbors * self.factors
        totals = np.asarray(self._members @ factors)
        columns, mutual = (
            self._spread(each, totals, factors)
            for each in self.among_places.received(totals, threads, progress)
        )
        return Sums(rows, columns, rows * factors, mutual * factors)

    def standardized(self, threads: int, progress: Progress) -> "Piled":
        return replace(self, factors=1 / np.maximum(self.neighbors, 1))
