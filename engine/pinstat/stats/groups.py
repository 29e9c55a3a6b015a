"""Weighted points in numbered groups, so that one formula serves a whole file or each cluster."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pinstat.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Groups:
    """Points in (u, v) coordinates. Group g is `starts[g]:starts[g + 1]`, and is never empty."""

    u: Floats
    v: Floats
    weight: Floats
    starts: Ints

    @classmethod
    def single(cls, u: Floats, v: Floats, weight: Floats) -> Self:
        return cls(u, v, weight, np.array([0, len(u)]))

    @classmethod
    def from_labels(cls, u: Floats, v: Floats, weight: Floats, labels: Ints) -> Self:
        """Labels run from 0 without a gap. Points labelled -1 are in no group."""
        members = np.flatnonzero(labels >= 0)
        own = labels[members]
        starts = np.append(0, np.cumsum(np.bincount(own)))
        # NumPy sorts integers of one or two bytes by radix.
        members = members[np.argsort(own.astype(np.min_scalar_type(len(starts))), kind="stable")]
        return cls(u[members], v[members], weight[members], starts)

    def __len__(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def owner(self) -> Ints:
        """The group of each point."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def sum(self, values: Floats | float) -> Floats:
        """Σ w·value in each group."""
        return np.add.reduceat(self.weight * values, self.starts[:-1])

    @cached_property
    def total(self) -> Floats:
        return self.sum(1.0)

    def mean(self, values: Floats) -> Floats:
        # Measured from a member, so that the mean of coincident points is exactly their place.
        first = values[self.starts[:-1]]
        return first + self.sum(values - np.repeat(first, np.diff(self.starts))) / self.total

    @cached_property
    def center(self) -> tuple[Floats, Floats]:
        """The mean centre of each group."""
        return self.mean(self.u), self.mean(self.v)


@dataclass(frozen=True, eq=False)
class Places:
    """The distinct places among points, by x and then y: an order that rows cannot change."""

    u: Floats
    v: Floats
    weight: Floats
    """The number of points at each place, or the sum of their weights."""
    of_point: Ints

    @classmethod
    def of(cls, u: Floats, v: Floats, weight: Floats | None = None) -> Self:
        order = np.argsort(u)
        # Only points that share an x need the slower sort on two keys.
        u = u.take(order)
        same = u[1:] == u[:-1]
        tied = np.flatnonzero(np.append(same, False) | np.append(False, same))
        rows = order[tied]
        order[tied] = rows[np.lexsort((v[rows], u[tied]))]
        v = v.take(order)
        new = np.append(True, ~same | (v[1:] != v[:-1]))
        of_point, place = np.empty(len(u), dtype=np.int64), np.cumsum(new)
        place -= 1
        of_point[order] = place
        total = np.bincount(place) if weight is None else np.bincount(of_point, weight)
        return cls(u[new], v[new], total.astype(np.float64, copy=False), of_point)

    def __len__(self) -> int:
        return len(self.u)

    def to_groups(self, labels: Ints) -> Groups:
        return Groups.from_labels(self.u, self.v, self.weight, labels)


def equalize_ties(values: Floats) -> Floats:
    """Computed coordinates, with those that differ by rounding alone made equal, so they tie."""
    order = np.argsort(values)
    ranked = values[order]
    rounding = 1e-10 * np.ptp(values) + 8 * np.spacing(np.abs(values).max())
    new = np.append(True, np.diff(ranked) > rounding)
    level = np.empty_like(values)
    level[order] = ranked[new][np.cumsum(new) - 1]
    return level
