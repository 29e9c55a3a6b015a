"""What a report concludes: the one test that it rests on, and the verdict that follows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

LEVEL = 0.05
_USUAL_RUNS = (19, 39, 99, 199, 499, 999, 1999, 4999, 9999, 19_999, 49_999, 99_999)


class Verdict(StrEnum):
    PATTERN = "pattern"
    NO_PATTERN = "no pattern"
    UNTESTED = "untested"
    TOO_FEW_RUNS = "too few runs"

    @property
    def label(self) -> str:
        """For a heading or a cell."""
        return {
            Verdict.PATTERN: "Pattern found",
            Verdict.NO_PATTERN: "No pattern found",
            Verdict.UNTESTED: "Not tested",
            Verdict.TOO_FEW_RUNS: "Too few runs",
        }[self]


@dataclass(frozen=True)
class HypothesisTest:
    """The outcome of a test that holds its level. Without a `p`, none was run."""

    p: float | None = None
    """It allows for every zone, radius, cell or statistic that was looked at."""
    runs: int = 0
    least_p: float = 0
    """The smallest p that so many runs could have given."""

    @classmethod
    def monte_carlo(cls, p: float, runs: int, *, looks: int = 1) -> Self:
        """`p` has been multiplied by `looks`, such as 2 for the two tails of one statistic."""
        return cls(min(float(p), 1), runs, looks / (runs + 1))

    @classmethod
    def simes(cls, tests: Sequence["HypothesisTest"]) -> Self:
        """Whether any of several tests finds a pattern, allowing for their number (Simes 1986)."""
        done = sorted((test.p, test.least_p, test.runs) for test in tests if test.p is not None)
        if not done:
            return cls()
        p = min(len(done) * each[0] / rank for rank, each in enumerate(done, 1))
        best, floor, runs = done[0]
        # More runs could change the answer only if the best test has gone as low as it can.
        exhausted = floor > LEVEL or best <= floor * (1 + 1e-9)
        return cls(min(p, 1), runs, len(done) * floor if exhausted else 0)

    @property
    def verdict(self) -> Verdict:
        if self.p is None:
            return Verdict.UNTESTED
        if self.p <= LEVEL * (1 + 1e-9):
            return Verdict.PATTERN
        return Verdict.TOO_FEW_RUNS if self.least_p > LEVEL * (1 + 1e-9) else Verdict.NO_PATTERN

    @property
    def runs_needed(self) -> int:
        """A usual number of runs with which p could reach the level."""
        least = math.ceil(round((self.runs + 1) * self.least_p / LEVEL, 6)) - 1
        return next((runs for runs in _USUAL_RUNS if runs >= least), least)
