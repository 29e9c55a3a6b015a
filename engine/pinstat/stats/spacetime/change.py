"""Fisher's exact test of whether a place's share of the incidents differs between two periods.

The places must be chosen without a look at the dates. Then, if no place's share has changed, the
later incidents are a random draw from all of them, however the places were picked and however the
total has moved.
"""

from dataclasses import dataclass
from enum import StrEnum
from functools import cached_property

import numpy as np

from pinstat.arrays import Floats, Ints, Mask
from pinstat.stats.significance import LEVEL

_TIED = 1 + 1e-7
"""Probabilities that differ by rounding alone are equal."""


class ChangeClass(StrEnum):
    NEW = "new"
    GONE = "gone"
    LASTING = "lasting"
    UNCLEAR = "unclear"


@dataclass(frozen=True, eq=False)
class Change:
    """The counts of some places in two periods."""

    earlier: Ints
    """The count at each place."""
    later: Ints
    totals: tuple[int, int]
    """All the incidents of each period, in the places or not."""

    @cached_property
    def expected(self) -> Floats:
        """The later count, had the place followed the rest of the incidents."""
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.earlier * (self.totals[1] - self.later) / (self.totals[0] - self.earlier)

    @property
    def ratio(self) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self.later / self.expected

    @cached_property
    def tests(self) -> tuple[Floats, Floats]:
        """Fisher's exact p of each place against all the rest, and that p adjusted.

        The adjusted p sums, over all places, the probability that one gives a p so small. That is
        Bonferroni's bound, but a place with too few incidents ever to give that p adds nothing.
        """
        sizes, size_of, alike = np.unique(
            self.earlier + self.later, return_inverse=True, return_counts=True
        )
        pmfs = [_hypergeometric_pmf(int(size), *self.totals) for size in sizes]
        possible = np.concatenate([_two_sided_p(pmf) for pmf in pmfs])
        p = possible[np.append(0, np.cumsum(sizes + 1))[size_of] + self.later]
        order = np.argsort(possible, kind="stable")
        false_alarms = np.cumsum((np.concatenate(pmfs) * np.repeat(alike, sizes + 1))[order])
        adjusted = false_alarms[np.searchsorted(possible[order], p * _TIED, "right") - 1]
        return p, np.clip(adjusted, p, 1)

    @cached_property
    def direction(self) -> Ints:
        """1 where the share rose significantly, -1 where it fell, and otherwise 0."""
        lead = self.later * self.totals[0] - self.earlier * self.totals[1]
        return np.asarray(np.sign(lead) * (self.tests[1] <= LEVEL))

    def classify(self, was_hot: Mask, is_hot: Mask) -> dict[ChangeClass, Mask]:
        """The places of each class. Each place that is hot in either period has one."""
        new = is_hot & ~was_hot & (self.direction > 0)
        gone = was_hot & ~is_hot & (self.direction < 0)
        return {
            ChangeClass.NEW: new,
            ChangeClass.GONE: gone,
            ChangeClass.LASTING: was_hot & is_hot,
            ChangeClass.UNCLEAR: (was_hot ^ is_hot) & ~new & ~gone,
        }


def least_hot_count(counts: Ints, top: int, least: int) -> int:
    """The count that makes a place hot: that of the top-th fullest, and at least `least`."""
    return max(least, int(np.sort(counts)[-top])) if top <= len(counts) else least


def _hypergeometric_pmf(size: int, earlier: int, later: int) -> Floats:
    """The probability that 0, 1 ... `size` of a place's incidents are later ones."""
    from scipy.special import gammaln

    k = np.arange(max(0, size - earlier), min(size, later) + 1)
    log = -(gammaln(k + 1) + gammaln(later - k + 1))
    log -= gammaln(size - k + 1) + gammaln(earlier - size + k + 1)
    pmf = np.zeros(size + 1)
    pmf[k] = np.exp(log - log.max())
    return np.asarray(pmf / pmf.sum())


def _two_sided_p(pmf: Floats) -> Floats:
    """For each outcome, the probability of one that is no likelier."""
    rising = np.sort(pmf)
    return np.minimum(np.cumsum(rising)[np.searchsorted(rising, pmf * _TIED, "right") - 1], 1)
