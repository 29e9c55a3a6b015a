"""The sentence that a test's verdict allows."""

from pinstat.report.number_format import format_p, format_seconds
from pinstat.report.verdict import HypothesisTest, Verdict

_LONG_SECONDS = 60


def conclusion(
    test: HypothesisTest, *, found: str, finding: str, null: str, seconds_a_run: float = 0
) -> str:
    """The sentence that follows from the verdict, and claims no more.

    `found` is the claim, with what it stands against and no full stop. `finding` names what is
    tested ("these clusters"), and `null` is chance, as a plural: "points spread evenly along
    the streets".
    """
    match test.verdict:
        case Verdict.PATTERN:
            return f"{found} ({format_p(test.p or 0)})."
        case Verdict.NO_PATTERN:
            return (
                f"There is no evidence of a pattern: {null} could well give {finding} "
                f"({format_p(test.p or 0)})."
            )
        case Verdict.TOO_FEW_RUNS:
            return (
                f"There were too few runs ({test.runs:,}) to tell {finding} from chance. "
                f"It takes {test.runs_needed:,}{_duration(test.runs_needed * seconds_a_run)}."
            )
        case Verdict.UNTESTED:
            return (
                f"This is not tested, and chance can also give {finding}. To test it, ask for "
                f"99 simulation runs{_duration(99 * seconds_a_run)}."
            )


def _duration(seconds: float) -> str:
    return f", which need about {format_seconds(seconds)}" if seconds >= _LONG_SECONDS else ""
