"""Clusters of one order, numbered from the largest."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pinstat.arrays import Ints
from pinstat.stats.groups import Groups, Places


@dataclass(frozen=True, eq=False)
class Partition:
    labels: Ints
    """The cluster of each point, from 0 for the one with most points, or -1."""
    clusters: Groups
    former: Ints
    """The label that each cluster had before it was ranked."""

    @classmethod
    def ranked(cls, places: Places, labels: Ints, min_points: int = 1) -> Self:
        """From a label or -1 for each place. Of equal clusters, the westernmost comes first."""
        members = np.flatnonzero(labels >= 0)
        former, first, which = np.unique(labels[members], return_index=True, return_inverse=True)
        points = np.bincount(which, places.weight[members])
        kept = np.lexsort((first, -points))[: np.count_nonzero(points >= min_points)]
        rank, ranked = np.full(len(former), -1), np.full(len(places), -1)
        rank[kept] = np.arange(len(kept))
        ranked[members] = rank[which]
        return cls(ranked[places.of_point], places.grouped(ranked), former[kept])
