"""Whether a place's share of the incidents differs between two periods.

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
"""Chances that differ by rounding alone are equal."""


class ChangeClass(StrEnum):
    NEW = "new"
    GONE = "gone"
    LASTING = "lasting"
    UNCLEAR = "unclear"


@dataclass(frozen=True, eq=False)
class Change:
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

        The adjusted p sums, over all places, the chance that a place gives a p so small. That is
        Bonferroni's bound, but a place with too few incidents ever to give that p adds nothing.
        """
        sizes, size_of, alike = np.unique(
            self.earlier + self.later, return_inverse=True, return_counts=True
        )
        chances = [_hypergeometric_pmf(int(size), *self.totals) for size in sizes]
        possible = np.concatenate([_two_sided_p(chance) for chance in chances])
        p = possible[np.append(0, np.cumsum(sizes + 1))[size_of] + self.later]
        order = np.argsort(possible, kind="stable")
        alarms = np.cumsum((np.concatenate(chances) * np.repeat(alike, sizes + 1))[order])
        adjusted = alarms[np.searchsorted(possible[order], p * _TIED, "right") - 1]
        return p, np.clip(adjusted, p, 1)

    @cached_property
    def direction(self) -> Ints:
        """1 where the share rose significantly, -1 where it fell, and otherwise 0."""
        lead = self.later * self.totals[0] - self.earlier * self.totals[1]
        return np.asarray(np.sign(lead) * (self.tests[1] <= LEVEL))

    def fates(self, was_hot: Mask, is_hot: Mask) -> dict[ChangeClass, Mask]:
        """Each place that is hot in either period has one."""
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
    """The hypergeometric chance that 0, 1 ... `size` of a place's incidents are later ones."""
    from scipy.special import gammaln

    k = np.arange(max(0, size - earlier), min(size, later) + 1)
    log = -(gammaln(k + 1) + gammaln(later - k + 1))
    log -= gammaln(size - k + 1) + gammaln(earlier - size + k + 1)
    chance = np.zeros(size + 1)
    chance[k] = np.exp(log - log.max())
    return np.asarray(chance / chance.sum())


def _two_sided_p(chance: Floats) -> Floats:
    """For each outcome, the chance of one that is no likelier."""
    rising = np.sort(chance)
    return np.minimum(np.cumsum(rising)[np.searchsorted(rising, chance * _TIED, "right") - 1], 1)
