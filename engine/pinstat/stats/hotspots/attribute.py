"""The values by which zones are clustered (Levine 2013, chapter 9), and their baseline."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.stats.groups import Groups, Places
from pinstat.stats.hotspots.seeds import Tally

_LARGEST_SUM = 2.0**50
"""Whole numbers up to here add up exactly, as floats too."""
_LEAST_EXCESS = 1e-12
"""A smaller share of the whole total is rounding, and no excess."""


@dataclass(frozen=True, eq=False)
class Attribute:
    value: Floats
    """Never negative."""
    baseline: Floats | None = None
    wholes: tuple[float, float] = (1.0, 1.0)
    """The sums of the value and of the baseline over all zones."""

    @classmethod
    def against(cls, value: Floats, baseline: Floats) -> Self:
        return cls(value, baseline, (math.fsum(value), math.fsum(baseline)))

    @property
    def expected(self) -> Floats:
        """The baseline, scaled to the same total as the value."""
        assert self.baseline is not None
        return self.baseline * self.wholes[0] / self.wholes[1]

    @property
    def score(self) -> Floats:
        """What ranks clusters: the value, or its excess over what the baseline leads to expect."""
        return self.value if self.baseline is None else self.value - self.expected

    @property
    def relative_risk(self) -> Floats:
        """The value over that expected. NaN where none is."""
        return self.value / np.where(self.expected > 0, self.expected, np.nan)

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Of parts that have the same wholes."""
        baselines = [part.baseline for part in parts if part.baseline is not None]
        value = np.concatenate([part.value for part in parts])
        return cls(value, np.concatenate(baselines) if baselines else None, parts[0].wholes)

    def at(self, rows: Ints) -> Self:
        baseline = None if self.baseline is None else self.baseline[rows]
        return replace(self, value=self.value[rows], baseline=baseline)

    def summed(self, labels: Ints, count: int) -> Self:
        """For each label from 0 to `count` - 1."""

        def sums(values: Floats) -> Floats:
            return np.bincount(labels + 1, values, count + 1)[1:].astype(np.float64)

        baseline = None if self.baseline is None else sums(self.baseline)
        return replace(self, value=sums(self.value), baseline=baseline)

    def tally(self, min_zones: int, min_total: float) -> Tally:
        sums = [(np.ones(len(self.value)), float(min_zones)), _whole(self.value, min_total)]
        if self.baseline is not None:
            # Multiplied out, so that equal excesses of counts tie exactly.
            total, base = self.wholes
            excess = self.value * base - self.baseline * total
            mass, least = _whole(excess, _LEAST_EXCESS * total * base)
            sums.append((mass, max(least, 1)))
        masses, leasts = zip(*sums, strict=True)
        return Tally(np.array(masses, dtype=np.int64), np.array(leasts, dtype=np.int64))


def _whole(values: Floats, least: float) -> tuple[Floats, float]:
    """Both in the finest decimal step that keeps sums exact, so that 0.1 + 0.2 ties with 0.3."""
    scale = 10.0 ** math.floor(math.log10(_LARGEST_SUM / (float(np.abs(values).sum()) or 1)))
    return np.rint(values * scale), round(min(least * scale, 2 * _LARGEST_SUM))


def weighted_groups(places: Places, value: Floats, labels: Ints) -> Groups:
    """The places that shape each cluster's centre and ellipse, weighted by their values.

    In a cluster whose values are all 0, each zone counts once.
    """
    total = np.bincount(labels + 1, value)[labels + 1]
    # An ellipse divides by Σw − 2, which must not come near 0. A total of 1 is divided by itself.
    weight = value / np.where((total > 0) & (total < 3), total, 1)
    weight = np.where(total > 0, weight, places.weight)
    return Groups.labelled(places.u, places.v, weight, np.where(weight > 0, labels, -1))
