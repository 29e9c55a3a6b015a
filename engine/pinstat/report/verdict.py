"""What a report concludes: the one test that it rests on, and the verdict that follows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import Self

from pinstat.report.number_format import format_p, format_seconds

LEVEL = 0.05
_USUAL_RUNS = (19, 39, 99, 199, 499, 999, 1999, 4999, 9999, 19_999, 49_999, 99_999)
_LONG_SECONDS = 60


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

    def conclusion(self, *, found: str, finding: str, null: str, seconds_a_run: float = 0) -> str:
        """The sentence that follows from the verdict, and claims no more.

        `found` is the claim, with what it stands against and no full stop. `finding` names what is
        tested ("these clusters"), and `null` is chance, as a plural: "points spread evenly along
        the streets".
        """
        match self.verdict:
            case Verdict.PATTERN:
                return f"{found} ({format_p(self.p or 0)})."
            case Verdict.NO_PATTERN:
                return (
                    f"There is no evidence of a pattern: {null} could well give {finding} "
                    f"({format_p(self.p or 0)})."
                )
            case Verdict.TOO_FEW_RUNS:
                return (
                    f"With {self.runs:,} there are too few runs to tell {finding} from chance. "
                    f"It takes {self.runs_needed:,}{_duration(self.runs_needed * seconds_a_run)}."
                )
            case Verdict.UNTESTED:
                return (
                    f"This is not tested, and chance can also give {finding}. To test it, ask for "
                    f"99 simulation runs{_duration(99 * seconds_a_run)}."
                )


def _duration(seconds: float) -> str:
    return f", which need about {format_seconds(seconds)}" if seconds >= _LONG_SECONDS else ""
