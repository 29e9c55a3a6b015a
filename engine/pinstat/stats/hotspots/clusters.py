"""What the clustering methods share: clusters numbered by size, and their sizes in Monte Carlo
runs (Levine 2002, chapter 6)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.stats.groups import Groups, Places
from pinstat.stats.hotspots.nnh import ZoneValues
from pinstat.stats.significance import p_value

PERCENTILES = np.array([0, 0.5, 1, 2.5, 5, 10, 90, 95, 97.5, 99, 99.5, 100])


@dataclass(frozen=True, eq=False)
class Partition:
    """Clusters of one order, numbered from the largest."""

    labels: Ints
    """The cluster of each point, from 0 for the one with most points, or -1."""
    clusters: Groups
    old_labels: Ints
    """The label that each cluster had before it was ranked."""

    @classmethod
    def by_size(cls, places: Places, labels: Ints, min_points: int = 1) -> Self:
        """From a label or -1 for each place. Of equal clusters, the westernmost comes first."""
        members = np.flatnonzero(labels >= 0)
        old_labels, first, which = np.unique(
            labels[members], return_index=True, return_inverse=True
        )
        points = np.bincount(which, places.weight[members])
        kept = np.lexsort((first, -points))[: np.count_nonzero(points >= min_points)]
        rank, ranked = np.full(len(old_labels), -1), np.full(len(places), -1)
        rank[kept] = np.arange(len(kept))
        ranked[members] = rank[which]
        return cls(ranked[places.of_point], places.to_groups(ranked), old_labels[kept])


@dataclass(frozen=True, eq=False)
class ClusterSizes:
    """The first-order clusters of one pattern."""

    points: Floats
    area: Floats
    sums: ZoneValues | None = None
    """For clusters of zones, which `points` then counts."""
    peak: Floats | None = None
    """The points in a circle of fixed size, for clusters that can grow large by sprawling."""

    @property
    def strength(self) -> Floats:
        """What a test compares."""
        return self.score if self.peak is None else self.peak

    @property
    def score(self) -> Floats:
        """What makes a cluster large."""
        return self.points if self.sums is None else self.sums.score

    @property
    def density(self) -> Floats:
        """NaN for a cluster with no area."""
        held = self.points if self.sums is None else self.sums.value
        return held / np.where(self.area > 0, self.area, np.nan)


@dataclass(frozen=True, eq=False)
class ClusterSimulation:
    """The clusters that the Monte Carlo runs found."""

    counts: Floats
    """The number of clusters in each run."""
    largest: Floats
    """The score of each run's largest cluster, or 0."""
    strongest: Floats
    """The same of their strength."""
    totals: Floats
    """The score of all of each run's clusters together."""
    pooled: ClusterSizes
    """The clusters of all runs together."""

    @classmethod
    def of(cls, runs: Sequence[ClusterSizes]) -> Self:
        counts = np.array([len(run.points) for run in runs], dtype=np.float64)
        largest = np.array([run.score.max(initial=0) for run in runs])
        strongest = np.array([run.strength.max(initial=0) for run in runs])
        totals = np.array([run.score.sum() for run in runs])
        points, area = zip(*((run.points, run.area) for run in runs), strict=True)
        sums = [run.sums for run in runs if run.sums is not None]
        joined = ZoneValues.concatenate(sums) if sums else None
        pooled = ClusterSizes(np.concatenate(points), np.concatenate(area), joined)
        return cls(counts, largest, strongest, totals, pooled)

    def p(self, found: ClusterSizes) -> float:
        """One test of the strongest cluster and of all together, so that it finds a single large
        cluster as well as many small ones."""
        observed = found.strength.max(initial=0), found.score.sum()
        return max_statistic_p(observed, (self.strongest, self.totals))

    def p_of(self, scores: Floats) -> Floats:
        """For each strength, the probability that a random pattern has any cluster as strong."""
        distinct, which = np.unique(scores, return_inverse=True)
        return np.array([p_value(score, self.strongest) for score in distinct])[which]


def max_statistic_p(observed: Sequence[float], simulated: Sequence[Floats]) -> float:
    """The p of the largest of several standardised statistics (max-T), each with a value a run.

    The observed pattern counts in the means and deviations like any run, so the test is exact.
    """
    values = np.column_stack([observed, simulated])
    sd = values.std(axis=1, keepdims=True)
    varies = sd[:, 0] > 1e-10 * np.abs(values).max(axis=1)
    if not varies.any():
        return 1.0
    scores = ((values - values.mean(axis=1, keepdims=True))[varies] / sd[varies]).max(axis=0)
    return p_value(scores[0], scores[1:])


def percentiles(values: Floats) -> Floats:
    """At `PERCENTILES`, interpolated linearly, among the values that are defined."""
    defined = values[np.isfinite(values)]
    return np.asarray(np.percentile(defined, PERCENTILES) if defined.size else PERCENTILES * np.nan)
