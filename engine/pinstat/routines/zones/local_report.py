"""What local Moran and local G share: their options, each zone's test, and the report of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats, Ints, Mask
from pinstat.compute.progress import Progress
from pinstat.messages import Note, and_list, plural, quote
from pinstat.report.number_format import format_number
from pinstat.report.parts import CategorizedTheme, Column, Findings, Listing, Table, Tone, Value
from pinstat.routines.autocorrelation.neighborhood import Neighborhood, WeightOptions
from pinstat.routines.autocorrelation.zone_data import ZoneData
from pinstat.routines.common import simulation
from pinstat.routines.common.simulation import KeepRandom, run_column
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER
from pinstat.routines.setup import Runs
from pinstat.settings import Labels
from pinstat.stats.significance import LEVEL
from pinstat.stats.zones.local_indices import LocalIndex, SpatialLag
from pinstat.stats.zones.local_permutation import LocalPermutationResult, LocalPermutationTest

FDR_RULE = (
    "A zone is significant if its two-sided p, adjusted for the false discovery rate (FDR) by "
    "Benjamini and Hochberg's method, is at most 0.05"
)
_FEW, _RARE = 5, 0.1
"""With fewer zones than the first apart from a common value, and under the second as a share of
all, the normal curve would make a hot spot of every neighbour of a lone incident."""
_SKEWED = 1.0
_OTHERS = {"not significant": Tone.NEUTRAL, "no test": Tone.UNKNOWN}


class LocalOptions(WeightOptions):
    runs: Runs = 0
    permutation: Annotated[
        Literal["conditional", "total"],
        Labels({"conditional": "Keep the zone's own value", "total": "Shuffle all values"}),
    ] = Field(
        "conditional",
        title="Permutation",
        description="In each run, permute the values of the other zones only, or of all.",
    )
    keep_random: KeepRandom = False

    @property
    def conditional(self) -> bool:
        return self.permutation == "conditional"


@dataclass(frozen=True, eq=False)
class LocalWording:
    """What sets one index's report apart."""

    prefix: str
    key: str
    symbol: str
    error_key: str
    tones: Mapping[str, Tone]
    """The significant classes."""
    classify: Callable[[Floats, Floats], Ints]
    """A significant zone's place among them, from its side of neutral and its own deviation."""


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
        return self.gaps + (self._run_notes() if self.runs else [_normality_note(data, self.index)])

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


@dataclass(frozen=True, eq=False)
class LocalReport:
    """Each zone's numbers and class, on a map and counted."""

    data: ZoneData
    neighborhood: Neighborhood
    tests: LocalTests
    wording: LocalWording
    options: LocalOptions

    @cached_property
    def tones(self) -> dict[str, Tone]:
        return {**self.wording.tones, **_OTHERS}

    def _classes(self, p: Floats) -> Ints:
        sides, other = self.tests.sides(p), len(self.wording.tones)
        named = self.wording.classify(sides, self.tests.index.spatial_lag.deviations)
        return np.where(sides != 0, named, other + ~self.tests.tested)

    @cached_property
    def classes(self) -> Ints:
        return self._classes(self.tests.adjusted)

    @cached_property
    def _counts(self) -> tuple[Ints, Ints]:
        """Of each class, by the raw p and by the adjusted."""
        size = len(self.tones)
        raw = np.bincount(self._classes(self.tests.p), minlength=size)
        return raw, np.bincount(self.classes, minlength=size)

    def findings(self, progress: Progress) -> Findings:
        data, wording, zones = self.data, self.wording, self.data.zones
        found, (raw, adjusted) = self._columns(), self._counts
        names = zones.free_names([column.key for column in found])
        added = [replace(column, key=name) for column, name in zip(found, names, strict=True)]
        title = f"Local {wording.symbol} of {data.variable.name}".replace('"', "")
        layer = zones.layer(wording.prefix, title, added, "zones")
        counts = [
            Column("class", "Class", pl.Series(list(self.tones))),
            Column("raw", "By the raw p", pl.Series(raw)),
            Column("adjusted", "By the adjusted p", pl.Series(adjusted)),
        ]
        tables = [
            Table("classes", "Zones of each class", counts, f"{wording.prefix}Classes"),
            Table("zones", "Zones", [zones.ids, *found[:10], *zones.centers, *found[10:]]),
        ]
        if self.options.keep_random and self.options.runs:
            tables.append(self._random_table(progress))
        notes = [*data.notes, *self.neighborhood.notes, *self.tests.notes(data), *zones.notes]
        if renamed := [
            f"{quote(column.key)} is {quote(name)}"
            for column, name in zip(found, names, strict=True)
            if column.key != name
        ]:
            changes = and_list(renamed, len(found))
            notes.append(Note(f"The file's columns keep their names, so in exports {changes}."))
        theme = CategorizedTheme(names[0], self.tones)
        themed = replace(layer, theme=theme, listing=self._listing(added))
        return Findings(self._sentence(), self._values(), tables, [themed], notes=notes)

    def _listing(self, columns: Sequence[Column]) -> Listing:
        """The hot zones, the most significant first."""
        kind, value, _, z = columns[:4]
        hot = [name for name, tone in self.tones.items() if tone is Tone.HOT]
        rows = np.flatnonzero(kind.data.is_in(hot).to_numpy())
        order = rows[np.argsort(-z.data.to_numpy()[rows], kind="stable")]
        return Listing((self.data.zones.points.setup.id or "", kind.key, value.key), order)

    def _columns(self) -> list[Column]:
        data, tests, wording = self.data, self.tests, self.wording
        moments = tests.index.moments
        weight, scale = tests.index.weight, np.ones(len(data))
        if self.options.standardize:
            scale = 1 / np.where(weight > 0, weight, 1)
        numbers = [
            ("value", "Value", data.values),
            (wording.key, wording.symbol, moments.index * scale),
            ("z", "Z", moments.z),
            ("p", "p", tests.p),
            ("p_fdr", "Adjusted p", tests.adjusted),
            ("expected", "Expected", moments.expected * scale),
            ("difference", "Difference", (moments.index - moments.expected) * scale),
            ("variance", "Variance", moments.variance * scale**2),
            (wording.error_key, "Standard error", np.sqrt(moments.variance) * scale),
        ]
        neighbors = pl.Series(self.neighborhood.weights.neighbors)
        columns = [
            Column("class", "Class", pl.Series(list(self.tones)).gather(self.classes)),
            *(NUMBER.column(*each) for each in numbers),
            Column("neighbors", "Neighbours", neighbors),
        ]
        if permuted := tests.permuted:
            scale[np.isnan(moments.index)] = np.nan
            scaled = {at: each * scale for at, each in permuted.percentiles.items()}
            columns += simulation.percentile_columns(scaled, NUMBER)
        rows = data.in_file_order(np.arange(len(data)))
        return [column.at(rows) for column in columns]

    def _values(self) -> list[Value]:
        raw, adjusted = (counts[: len(self.wording.tones)].tolist() for counts in self._counts)
        return [
            self.data.size,
            Value("tested", "Zones tested", int(self.tests.tested.sum())),
            Value("significant_raw", "Significant by the raw p", sum(raw)),
            Value("significant", "Significant by the adjusted p", sum(adjusted)),
            *(
                Value(name.replace("-", "_"), f"Of those, {name}", count)
                for name, count in zip(self.wording.tones, adjusted, strict=True)
            ),
            *self.neighborhood.values,
        ]

    def _sentence(self) -> str:
        raw, adjusted = (counts[: len(self.wording.tones)].tolist() for counts in self._counts)
        name, tested = self.data.variable.name, int(self.tests.tested.sum())
        if not tested:
            return f"No zone could be tested for {name}; the notes say why."
        kinds = [f"{n:,} {kind}" for kind, n in zip(self.wording.tones, adjusted, strict=True) if n]
        verb = "stand" if sum(adjusted) > 1 else "stands"
        text = (
            f"For {name}, {f'{sum(adjusted):,}' if kinds else 'none'} of {plural(tested, 'zone')} "
            f"{verb} out at a false discovery rate of {LEVEL:.0%}"
        )
        text += f": {and_list(kinds, 4)}." if kinds else "."
        if not sum(raw):
            return text
        return f"{text} The raw p, which ignores the number of tests, flags {sum(raw):,}."

    def _random_table(self, progress: Progress) -> Table:
        data, index, options = self.data, self.tests.index, self.options
        replicates = data.inputs.replicates
        test = LocalPermutationTest(index, options.conditional, options.runs, replicates)
        values = test.permuted_values(progress)
        runs, count = values.shape
        places = np.tile(np.arange(count), runs)
        if index.spatial_lag.equal_weights:
            title, place = "Values drawn", Column("draw", "Draw", pl.Series(places), decimals=0)
        else:
            title, place = "Shuffled values", data.zones.ids.at(places)
            values = data.in_file_order(values.T).T
        columns = [run_column(runs, count), place, NUMBER.column("value", "Value", values.ravel())]
        return Table("random", title, columns, f"{self.wording.prefix}Random", raw=True)


def analyze(
    inputs: Inputs,
    options: LocalOptions,
    index_of: Callable[[SpatialLag], LocalIndex],
    wording: LocalWording,
    progress: Progress,
) -> LocalReport:
    from scipy.special import ndtr

    data, early = ZoneData.of(inputs, options.population), 0.1 if options.runs else 1.0
    if options.keep_random:
        simulation.check_saved_size(len(data), options.runs)
    # Standardising scales a zone's index and its runs alike, so the report does it last.
    plain = options.model_copy(update={"standardize": False})
    neighborhood = Neighborhood.of(data, plain, progress.part(0, early / 2))
    weights, step = neighborhood.weights, progress.part(early / 2, early)
    index = index_of(SpatialLag.of(data.values, weights, inputs.threads, step))
    p, upper, permuted = 2 * ndtr(-np.abs(index.moments.z)), index.moments.z > 0, None
    untested, gaps = _untestable_zones(data, index)
    if options.runs:
        test = LocalPermutationTest(index, options.conditional, options.runs, inputs.replicates)
        permuted = test.run(weights, progress.part(early, 1))
        p, upper = permuted.p, permuted.upper
    elif note := _few_differ_note(data):
        untested[:], gaps = True, [note]
    tests = LocalTests(index, np.where(untested, np.nan, p), upper, permuted, options.runs, gaps)
    return LocalReport(data, neighborhood, tests, wording, options)
