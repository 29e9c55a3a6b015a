"""The result of a local index: each zone's numbers and class, on a map and counted."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from pinstat.arrays import Floats, Ints
from pinstat.messages import Note, and_list, plural, quote
from pinstat.report.parts import (
    CategorizedTheme,
    Column,
    Findings,
    Graph,
    Listing,
    Series,
    Table,
    Tone,
    Value,
)
from pinstat.routines.autocorrelation.neighborhood import Neighborhood
from pinstat.routines.autocorrelation.zone_data import ZoneData
from pinstat.routines.common.simulation import percentile_columns
from pinstat.routines.measures import NUMBER
from pinstat.routines.zones.local_significance import LocalTests
from pinstat.stats.significance import LEVEL

_OTHERS = {"not significant": Tone.NEUTRAL, "no test": Tone.UNKNOWN}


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
    data: ZoneData
    neighborhood: Neighborhood
    tests: LocalTests
    terms: LocalWording
    standardize: bool

    @cached_property
    def _tones(self) -> dict[str, Tone]:
        return {**self.terms.tones, **_OTHERS}

    def _classes(self, p: Floats) -> Ints:
        sides, other = self.tests.sides(p), len(self.terms.tones)
        named = self.terms.classify(sides, self.tests.index.around.deviations)
        return np.where(sides != 0, named, other + ~self.tests.tested)

    @cached_property
    def classes(self) -> Ints:
        return self._classes(self.tests.adjusted)

    @cached_property
    def _counts(self) -> tuple[Ints, Ints]:
        """Of each class, by the raw p and by the adjusted."""
        size = len(self._tones)
        raw = np.bincount(self._classes(self.tests.p), minlength=size)
        return raw, np.bincount(self.classes, minlength=size)

    def findings(self) -> Findings:
        data, terms, zones = self.data, self.terms, self.data.zones
        found, (raw, adjusted) = self._columns(), self._counts
        names = zones.free_names([column.key for column in found])
        added = [replace(column, key=name) for column, name in zip(found, names, strict=True)]
        title = f"Local {terms.symbol} of {data.variable.name}".replace('"', "")
        layer = zones.layer(terms.prefix, title, added, "zones")
        counts = [
            Column("class", "Class", pl.Series(list(self._tones))),
            Column("raw", "By the raw p", pl.Series(raw)),
            Column("adjusted", "By the adjusted p", pl.Series(adjusted)),
        ]
        tables = [
            Table("classes", "Zones of each class", counts, f"{terms.prefix}Classes"),
            Table("zones", "Zones", [zones.ids, *found[:10], *zones.centers, *found[10:]]),
        ]
        notes = [*data.notes, *self.neighborhood.notes, *self.tests.notes(data), *zones.notes]
        if renamed := [
            f"{quote(column.key)} is {quote(name)}"
            for column, name in zip(found, names, strict=True)
            if column.key != name
        ]:
            changes = and_list(renamed, len(found))
            notes.append(Note(f"The file's columns keep their names, so in exports {changes}."))
        theme = CategorizedTheme(names[0], self._tones)
        themed = replace(layer, theme=theme, listing=self._listing(added))
        return Findings(self._sentence(), self._values(), tables, [themed], notes=notes)

    def _listing(self, columns: Sequence[Column]) -> Listing:
        """The hot zones, the most significant first."""
        kind, value, _, z = columns[:4]
        hot = [name for name, tone in self._tones.items() if tone is Tone.HOT]
        rows = np.flatnonzero(kind.data.is_in(hot).to_numpy())
        order = rows[np.argsort(-z.data.to_numpy()[rows], kind="stable")]
        return Listing((self.data.zones.points.setup.id or "", kind.key, value.key), order)

    def _columns(self) -> list[Column]:
        data, tests, terms, moments = self.data, self.tests, self.terms, self.tests.index.moments
        weight, scale = tests.index.weight, np.ones(len(data))
        if self.standardize:
            scale = 1 / np.where(weight > 0, weight, 1)
        numbers = [
            ("value", "Value", data.values),
            (terms.key, terms.symbol, moments.index * scale),
            ("z", "Z", moments.z),
            ("p", "p", tests.p),
            ("p_fdr", "Adjusted p", tests.adjusted),
            ("expected", "Expected", moments.expected * scale),
            ("difference", "Difference", (moments.index - moments.expected) * scale),
            ("variance", "Variance", moments.variance * scale**2),
            (terms.error_key, "Standard error", np.sqrt(moments.variance) * scale),
        ]
        neighbors = pl.Series(self.neighborhood.weights.neighbors)
        columns = [
            Column("class", "Class", pl.Series(list(self._tones)).gather(self.classes)),
            *(NUMBER.column(*each) for each in numbers),
            Column("neighbors", "Neighbours", neighbors),
        ]
        if chance := tests.chance:
            scale[np.isnan(moments.index)] = np.nan
            scaled = {at: each * scale for at, each in chance.percentiles.items()}
            columns += percentile_columns(scaled, NUMBER)
        rows = data.in_file_order(np.arange(len(data)))
        return [column.at(rows) for column in columns]

    def _values(self) -> list[Value]:
        raw, adjusted = (counts[: len(self.terms.tones)].tolist() for counts in self._counts)
        return [
            self.data.size,
            Value("tested", "Zones tested", int(self.tests.tested.sum())),
            Value("significant_raw", "Significant by the raw p", sum(raw)),
            Value("significant", "Significant by the adjusted p", sum(adjusted)),
            *(
                Value(name.replace("-", "_"), f"Of those, {name}", count)
                for name, count in zip(self.terms.tones, adjusted, strict=True)
            ),
            *self.neighborhood.values,
        ]

    def _sentence(self) -> str:
        raw, adjusted = (counts[: len(self.terms.tones)].tolist() for counts in self._counts)
        name, tested = self.data.variable.name, int(self.tests.tested.sum())
        if not tested:
            return f"No zone could be tested for {name}; the notes say why."
        kinds = [f"{n:,} {kind}" for kind, n in zip(self.terms.tones, adjusted, strict=True) if n]
        verb = "stand" if sum(adjusted) > 1 else "stands"
        text = (
            f"For {name}, {f'{sum(adjusted):,}' if kinds else 'none'} of {plural(tested, 'zone')} "
            f"{verb} out at a false discovery rate of {LEVEL:.0%}"
        )
        text += f": {and_list(kinds, 4)}." if kinds else "."
        if not sum(raw):
            return text
        return f"{text} The raw p, which ignores the number of tests, flags {sum(raw):,}."

    def scatter_plot(self) -> Graph:
        """Each zone's value against the weighted mean of its neighbours' values."""
        around, x = self.tests.index.around, self.data.values
        mean = float(x.mean())
        y = mean + around.lag / np.where(around.weight > 0, around.weight, np.nan)
        series = [
            Series(name, "points", x[of], y[of], rows=self.data.order[of], tone=tone)
            for number, (name, tone) in enumerate(self._tones.items())
            if (of := (self.classes == number) & ~np.isnan(y)).any()
        ]
        low, high = min(np.nanmin(y), mean), max(np.nanmax(y), mean)
        across = np.array([x.min(), x.max(), np.nan, mean, mean])
        up = np.array([mean, mean, np.nan, low, high])
        series.append(Series("Mean", "line", across, up, tone=Tone.UNKNOWN))
        name = self.data.variable.name.replace('"', "")
        return Graph("Moran scatter plot", name, "Mean of its neighbours", series, table="zones")
