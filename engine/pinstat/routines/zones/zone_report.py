"""The parts of a report that clusters of zones have, and clusters of points do not."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import polars as pl

from pinstat.arrays import Floats, Ints
from pinstat.messages import Note, cite_rows, plural, quote
from pinstat.report.number_format import format_number, format_short
from pinstat.report.parts import Column, GraduatedTheme, Layer, Table, Value
from pinstat.routines.common.simulation import run_column
from pinstat.routines.common.zone_layer import ZoneLayer
from pinstat.routines.hotspots.clusters import membership_columns
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, P_VALUE, PERCENT
from pinstat.routines.zones.zone_amounts import Variable, _amount_column
from pinstat.stats.hotspots.clusters import ClusterSimulation
from pinstat.stats.hotspots.nnh import ZoneValues
from pinstat.stats.significance import LEAST_RUNS, LEVEL
from pinstat.stats.zones.znnh import ZonePattern


@dataclass(frozen=True, eq=False)
class _ZoneReport:
    inputs: Inputs
    variable: Variable
    attribute: ZoneValues
    """Of each zone."""
    labels: Sequence[Ints]
    """Each zone's cluster of each order."""
    sums: Sequence[ZoneValues]
    """Of the clusters of each order."""
    chance: ClusterSimulation | None

    @cached_property
    def _name(self) -> str:
        return str(getattr(self.inputs.points.setup, self.variable))

    @cached_property
    def _whole(self) -> bool:
        return not (self.attribute.value % 1).any()

    @cached_property
    def _zones(self) -> ZoneLayer:
        return ZoneLayer(self.inputs.points, self.inputs.measures.coordinate)

    @cached_property
    def _p(self) -> Floats:
        score = self.sums[0].score
        return self.chance.p_of(score) if self.chance else score * np.nan

    def _amounts(self, key: str, label: str, of: ZoneValues) -> list[Column]:
        columns = [_amount_column(key, label, of.value, whole=self._whole)]
        if of.baseline is not None:
            columns += [
                NUMBER.column("expected", "Expected", of.expected),
                NUMBER.column("excess", "Excess", of.score),
                NUMBER.column("relative_risk", "Relative risk", of.relative_risk),
            ]
        return columns

    def cluster_columns(self, order: int) -> list[Column]:
        """For the clusters of an order, counted from 0."""
        sums = self.sums[order]
        zones = np.bincount(self.labels[order] + 1)[1:]
        columns = [
            Column("zones", "Zones", pl.Series(zones)),
            *self._amounts("total", "Total", sums),
        ]
        if self.chance:
            columns.append(P_VALUE.column("p", "p", zones * np.nan if order else self._p))
        return columns

    def zone_parts(self, prefix: str) -> tuple[Table, Layer]:
        zones, clusters = self._zones, membership_columns(self.labels)
        value, *risk = self._amounts("value", self._name, self.attribute)
        columns = [zones.ids, *clusters, value, *risk, *zones.centers]
        found = [*clusters, value, *risk]
        names = dict(zip(found, zones.free_names([c.key for c in found]), strict=True))
        shade = risk[1] if risk else value
        added = [replace(column, key=name) for column, name in names.items()]
        layer = zones.layer(f"{prefix}Zones", f"{shade.label} by zone", added, "zones")
        table = Table("zones", "Each zone's cluster", columns, raw=True)
        return table, replace(layer, theme=GraduatedTheme(names[shade]))

    def random_table(self, prefix: str, patterns: Sequence[ZonePattern], rank: Ints) -> Table:
        """`rank` is each zone's position in a pattern."""
        runs, coordinate = len(patterns), self.inputs.measures.coordinate
        u, v, value = np.hstack([(p.u[rank], p.v[rank], p.attribute.value[rank]) for p in patterns])
        x, y = self.inputs.space.to_xy(u, v)
        columns = [
            run_column(runs, len(rank)),
            self._zones.ids.at(np.tile(np.arange(len(rank)), runs)),
            coordinate.column("x", "X", x),
            coordinate.column("y", "Y", y),
            _amount_column("value", self._name, value, whole=self._whole),
        ]
        return Table("random", "Random data", columns, f"{prefix}Random", raw=True)

    @cached_property
    def held(self) -> dict[str, Value]:
        """What the first-order clusters hold."""
        total, inside = math.fsum(self.attribute.value), math.fsum(self.sums[0].value)
        zones = int(np.count_nonzero(self.labels[0] >= 0))
        values = [
            Value("clustered", "Zones in clusters", zones),
            PERCENT.value("clustered_share", "Share of the zones", zones / len(self.labels[0])),
            NUMBER.value("total", "Total of all zones", total),
            NUMBER.value("clustered_total", "Total in clusters", inside),
            PERCENT.value("total_share", "Share of the total", inside / total),
        ]
        if self.chance:
            significant = int(np.count_nonzero(self._p <= LEVEL))
            values.append(Value("significant", "Clusters with p ≤ 0.05", significant))
        return {value.key: value for value in values}

    @property
    def sentence(self) -> str:
        """For a result with a cluster."""
        first, held = self.sums[0], self.held
        several, top = len(first.value) > 1, int(np.argmax(first.score))
        sentence = (
            f"{plural(len(first.value), 'cluster')} {'hold' if several else 'holds'} "
            f"{format_short(held['total_share'])} of {quote(self._name)}, in "
            f"{format_short(held['clustered'])} of the {plural(len(self.labels[0]), 'zone')}. "
        )
        subject = "It" if not several else "The largest" + " excess" * (first.baseline is not None)
        total = format_number(float(first.value[top]), digits=3)
        if first.baseline is None:
            zones = np.bincount(self.labels[0] + 1)[1:]
            low = int(np.count_nonzero(first.value < zones * self.attribute.value.mean()))
            cool = f" {low:,} of them {'hold' if low > 1 else 'holds'} less for each zone "
            cool += f"than the average, and {'are no hot spots' if low > 1 else 'is no hot spot'}."
            return f"{sentence}{subject} has a total of {total}.{cool if low else ''}"
        expected = format_number(float(first.expected[top]), digits=3)
        verb = "is in one that has" if several else "has"
        return f"{sentence}{subject} {verb} {total} where the baseline would give {expected}."

    @property
    def verdict(self) -> str:
        """What the simulation says of each cluster."""
        if self.chance is None:
            return "Chance makes clusters too, so run a simulation to test them."
        if len(self._p) and len(self.chance.counts) < LEAST_RUNS:
            return f"It takes {LEAST_RUNS} runs to tell a cluster from chance at p ≤ 0.05."
        count = int(np.count_nonzero(self._p <= LEVEL))
        which = plural(count, "cluster is", "clusters are") if count else "No cluster is"
        return f"{which} larger than chance explains (p ≤ 0.05)."

    def notes(self) -> Iterator[Note]:
        value, baseline, name = self.attribute.value, self.attribute.baseline, quote(self._name)
        yield from self._zones.notes
        if baseline is None and value.min() == value.max():
            text = f"{name} is the same in every zone, so clusters show only where zones crowd."
            yield Note(text, self.variable, warning=True)
        if empty := int(np.count_nonzero(self.sums[0].value == 0)):
            text = f"{plural(empty, 'cluster has', 'clusters have')} a total of 0."
            yield Note(f"{text} A minimum total leaves such clusters out.", "min_total")
        if baseline is None:
            return
        if (unexpected := (baseline == 0) & (value > 0)).any():
            text = (
                f"The baseline is 0 in {plural(int(unexpected.sum()), 'zone')} where {name} is "
                f"not ({cite_rows(self.inputs.points.row_numbers[unexpected])}). All of it counts "
                "as excess there, and no simulation deals any to such a zone."
            )
            yield Note(text, "secondary", warning=bool(value[unexpected].sum() > value.sum() / 100))
        if self.chance and not self._whole:
            text = (
                f"{name} has fractions, but the simulation deals it out as a count of incidents. "
                "Its p-values do not hold for a rate or a mean."
            )
            yield Note(text, self.variable, warning=True)
