"""Each zone's test by a local index, its false discovery rate adjustment, and notes on both."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from pinstat.arrays import Floats, Mask
from pinstat.compute.progress import Progress
from pinstat.messages import Note, plural
from pinstat.report.number_format import format_number
from pinstat.routines.autocorrelation.zone_data import ZoneData
from pinstat.stats.autocorrelation.weights import Weights
from pinstat.stats.significance import LEVEL
from pinstat.stats.zones.local_indices import LocalIndex
from pinstat.stats.zones.local_permutation import LocalPermutationResult, LocalPermutationTest

FDR_RULE = (
    "A zone is significant if its two-sided p, adjusted for the false discovery rate (FDR) by "
    "Benjamini and Hochberg's method, is at most 0.05"
)
_FEW, _RARE = 5, 0.1
"""With fewer zones than the first apart from a common value, and under the second as a share of
all, the normal curve would make a hot spot of every neighbour of a lone incident."""
_SKEWED = 1.0


@dataclass(frozen=True, eq=False)
class LocalTests:
    """The test of each of the study's sorted zones."""

    index: LocalIndex
    p: Floats
    """NaN where a zone has no test."""
    upper: Mask
    permuted: LocalPermutationResult | None
    runs: int
    gaps: list[Note]
    """Why some zones with neighbours have no test."""

    @classmethod
    def of(
        cls,
        data: ZoneData,
        index: LocalIndex,
        weights: Weights,
        *,
        runs: int,
        conditional: bool,
        progress: Progress,
    ) -> Self:
        from scipy.special import ndtr

        z, permuted = index.moments.z, None
        p, upper = 2 * ndtr(-np.abs(z)), z > 0
        untested, gaps = _untestable_zones(data, index)
        if runs:
            permutations = LocalPermutationTest(index, conditional, runs, data.inputs.replicates)
            permuted = permutations.run(weights, progress)
            p, upper = permuted.p, permuted.upper
        elif note := _few_differ_note(data):
            untested[:] = True
            gaps = [note]
        return cls(index, np.where(untested, np.nan, p), upper, permuted, runs, gaps)

    @cached_property
    def tested(self) -> Mask:
        return np.asarray(~np.isnan(self.p))

    @cached_property
    def adjusted(self) -> Floats:
        """Benjamini and Hochberg's, among the zones that have a test."""
        # scipy.stats has this, but takes longer to import than most runs of these routines do.
        count, adjusted = int(self.tested.sum()), self.p.copy()
        falling = np.argsort(self.p)[:count][::-1]
        adjusted[falling] = np.minimum.accumulate(self.p[falling] * count / np.arange(count, 0, -1))
        return adjusted

    def sides(self, p: Floats) -> Floats:
        """1 or -1 where the index is significantly high or low, and otherwise 0.

        An index in the one tail of its runs, but on the other side of neutral, is neither.
        """
        spatial = self.index.spatial_lag
        lag = np.where(np.abs(spatial.lag) > spatial.tolerance, spatial.lag, 0)
        side = np.sign(
            self.index.scores(np.arange(len(p)), spatial.deviations[:, None], lag[:, None])
        )
        significant = (p <= LEVEL * (1 + 1e-12)) & (self.upper == (side[:, 0] > 0))
        return np.where(significant, side[:, 0], 0)

    def notes(self, data: ZoneData) -> list[Note]:
        if not self.tested.any():
            return self.gaps
        return [
            *self.gaps,
            *(self._run_notes() if self.runs else [_normality_note(data, self.index)]),
        ]

    def _run_notes(self) -> list[Note]:
        least, tested = min(2 / (self.runs + 1), 1), int(self.tested.sum())
        text = f"With {plural(self.runs, 'run')} no p can be under {format_number(least, digits=2)}"
        if least > LEVEL:
            return [Note(f"{text}, so no zone can be significant. Ask for 999.", "runs", True)]
        stuck = int(np.sum((self.p <= least) & (self.adjusted > LEVEL * (1 + 1e-12))))
        # Chance alone gives some zones the least p, and more runs would confirm none of those.
        if stuck <= max(2 * least * tested, 1):
            return []
        text += (
            f". That is the p of {stuck:,} zones, and too large to pass the adjustment for "
            f"{tested:,} tests. More runs may confirm them."
        )
        return [Note(text, "runs", warning=True)]


def _untestable_zones(data: ZoneData, index: LocalIndex) -> tuple[Mask, list[Note]]:
    spatial, notes = index.spatial_lag, []
    untested = spatial.weight == 0
    everyone = spatial.equal_weights & (spatial.weight == len(data) - 1)
    reasons = [
        (everyone, "every other zone is a neighbour, so there is none to compare", "neighbors"),
        (np.isnan(index.moments.z), "the index is the same however the values are dealt", None),
    ]
    for marked, reason, setting in reasons:
        if (zones := np.flatnonzero(marked & ~untested)).size:
            text = f"No test for {plural(len(zones), 'zone')} ({data.name_zones(zones)}): {reason}."
            notes.append(Note(text, setting))
        untested |= marked
    return untested, notes


def _few_differ_note(data: ZoneData) -> Note | None:
    values, times = np.unique(data.values, return_counts=True)
    differing = len(data) - int(times.max())
    if differing >= min(_FEW, _RARE * len(data)):
        return None
    text = (
        f"{data.variable.name} is {format_number(float(values[times.argmax()]))} in all but "
        f"{plural(differing, 'zone')}, and the normal curve cannot judge so few. No zone has a p. "
        "Ask for simulation runs."
    )
    return Note(text, "runs", warning=True)


def _normality_note(data: ZoneData, index: LocalIndex) -> Note:
    deviations = index.spatial_lag.deviations
    skewness = float(np.mean((deviations / deviations.std()) ** 3))
    if abs(skewness) <= _SKEWED:
        text = "Each p comes from the normal curve, which is a rough guide. 999 runs give a true p."
        return Note(text, "runs")
    text = (
        f"Each p comes from the normal curve, but {data.variable.name} is skewed (skewness "
        f"{format_number(skewness, digits=2)}), so it can flag zones that chance explains. Ask for "
        "999 simulation runs."
    )
    return Note(text, "runs", warning=True)
