"""What local Moran and local G share: their options, and the report of a local index."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.messages import Note, and_list, plural, quote
from pinstat.report.parts import CategorizedTheme, Column, Findings, Listing, Table, Tone, Value
from pinstat.routines.autocorrelation.neighborhood import Neighborhood, WeightOptions
from pinstat.routines.autocorrelation.zone_data import ZoneData
from pinstat.routines.common.simulation import (
    KeepRandom,
    check_saved_size,
    percentile_columns,
    run_column,
)
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER
from pinstat.routines.setup import Runs
from pinstat.routines.zones.local_significance import LocalTests
from pinstat.settings import Labels
from pinstat.stats.significance import LEVEL
from pinstat.stats.zones.local_indices import LocalIndex, SpatialLag
from pinstat.stats.zones.local_permutation import LocalPermutationTest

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
        data, tests, wording, moments = (
            self.data,
            self.tests,
            self.wording,
            self.tests.index.moments,
        )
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
            columns += percentile_columns(scaled, NUMBER)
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


def local_report(
    inputs: Inputs,
    options: LocalOptions,
    index_of: Callable[[SpatialLag], LocalIndex],
    wording: LocalWording,
    progress: Progress,
) -> LocalReport:
    data, early = ZoneData.of(inputs, options.population), 0.1 if options.runs else 1.0
    if options.keep_random:
        check_saved_size(len(data), options.runs)
    # Standardising scales a zone's index and its runs alike, so the report does it last.
    plain = options.model_copy(update={"standardize": False})
    neighborhood = Neighborhood.of(data, plain, progress.part(0, early / 2))
    weights, step = neighborhood.weights, progress.part(early / 2, early)
    tests = LocalTests.of(
        data,
        index_of(SpatialLag.of(data.values, weights, inputs.threads, step)),
        weights,
        runs=options.runs,
        conditional=options.conditional,
        progress=progress.part(early, 1),
    )
    return LocalReport(data, neighborhood, tests, wording, options)
