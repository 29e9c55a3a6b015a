"""The K functions of two types, and their test, as a sentence, values, tables and graphs."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pinstat.arrays import Floats
from pinstat.messages import quote
from pinstat.report.number_format import format_number, format_p
from pinstat.report.parts import Column, Graph, Measure, Series, Table, Value
from pinstat.routines.common import simulation
from pinstat.routines.distance.k_marks import Marked
from pinstat.routines.measures import NUMBER, P_VALUE
from pinstat.space.metric_space import Metric
from pinstat.stats.distance.ripley import KEstimator
from pinstat.stats.distance.two_types import CrossK, TwoTypes
from pinstat.stats.significance import LEAST_RUNS, Envelope, MaximumDeviationTest, normal_p, p_value

_DIFFERENCES = {
    "k11_k22": ("K₁₁ − K₂₂", "Is {0} more clustered than {1}?"),
    "k11_star": ("K₁₁ − K*", "Does {0} keep to its own type?"),
    "k22_star": ("K₂₂ − K*", "Does {1} keep to its own type?"),
}


@dataclass(frozen=True, eq=False)
class CrossReport:
    types: Marked
    pair: TwoTypes
    found: CrossK
    simulated: Floats
    """For each run: a row of K* and, under labelling, one for each difference."""
    labelling: bool
    moments: tuple[Floats, Floats] | None = None
    """The means and the deviations of the differences, for the normal approximation."""

    @property
    def estimator(self) -> KEstimator:
        return self.pair.estimator

    @property
    def ignores_edge(self) -> bool:
        """Along streets, the expectation meets the same edge as the points."""
        return self.estimator.correction == "none" and self.estimator.metric is not Metric.NETWORK

    def sentence(self) -> str:
        one, other = map(quote, self.types.names)
        if self._runs < LEAST_RUNS:
            # Without a correction the edge, not the types, decides the larger radii.
            edge = self.ignores_edge
            near = self._l[: -(-len(self._l) // 4)] if edge else self._l
            ratio = self._ratio(int(np.abs(near).argmax()), self.estimator.expected)
            return f"{ratio} independent types would give{', ignoring the edge' * edge}."
        p, chance = self._star.p, self.simulated[:, 0].mean(axis=0)
        if p > 0.05:
            mixed = "are as near each other as types dealt out at random could be"
            how = mixed if self.labelling else "could be independent of each other"
            return f"{one} and {other} {how} ({format_p(p)}).{self._more_clustered()}"
        null = "types dealt out at random" if self.labelling else "independent types"
        return (
            f"{one} and {other} {'gather together' if self._star.size > 0 else 'keep apart'} "
            f"({format_p(p)}). {self._ratio(self._star.at, chance)} {null} would give."
            f"{self._more_clustered()}"
        )

    def values(self) -> list[Value]:
        types, measures = self.types, self.types.inputs.measures
        values = [
            Value("n", "Points used", sum(types.counts)),
            Value("first", "Type 1", types.names[0]),
            Value("n1", "Points of type 1", types.counts[0]),
            Value("second", "Type 2", types.names[1]),
            Value("n2", "Points of type 2", types.counts[1]),
            measures.area.value("area", "Study area", self.estimator.area.size),
            measures.length.value("l_max", "Largest |L* − distance|", np.abs(self._l).max()),
        ]
        if self._runs:
            values += [
                Value("runs", "Simulation runs", self._runs),
                NUMBER.value("z", "L*: largest studentised", self._star.size),
                P_VALUE.value("p", "L*: p", self._star.p),
            ]
        if self._l_envelope and not self.labelling:
            p = p_value(np.abs(self._l).max(), np.abs(self._l_envelope.simulated).max(axis=1))
            values.append(P_VALUE.value("p_l_max", "Largest |L* − distance|: p", p))
        for (key, (label, _)), far in zip(_DIFFERENCES.items(), self._departures, strict=False):
            values += [
                NUMBER.value(f"z_{key}", f"{label}: largest studentised", far.size),
                P_VALUE.value(f"p_{key}", f"{label}: p", far.p),
            ]
        return values

    def tables(self, prefix: str) -> list[Table]:
        found, measures = self.found, self.types.inputs.measures
        distance = measures.length.column("distance", "Distance", self.estimator.radii)
        columns = [
            distance,
            measures.area.column("k11", "K₁₁", found.k11),
            measures.area.column("k22", "K₂₂", found.k22),
            measures.area.column("k12", "K₁₂", found.k12),
            measures.area.column("k21", "K₂₁", found.k21),
            measures.area.column("k12_star", "K*", found.star),
            measures.length.column("l12_star", "L* − distance", self._l),
            *_tested(self._l, self._l_envelope, measures.length),
        ]
        tables = [Table("k", "K of each type and across", columns, f"{prefix}Curve")]
        tested = self._differences() if self._departures or self.moments else ()
        for i, (key, label, _, curve, envelope) in enumerate(tested):
            own = measures.area.column("difference", label, curve)
            columns = [distance, own, *_tested(curve, envelope, measures.area), *self._normal(i)]
            tables.append(Table(key, label, columns, prefix + key.title().replace("_", "")))
        return tables

    def graphs(self) -> list[Graph]:
        (one, other), measures = self.types.names, self.types.inputs.measures
        length, to_l, across = measures.length, self.estimator.l, f"{one} with {other}"
        graphs = [
            self._graph(
                "L* of the two types", "L* − distance", length, {across: self._l}, self._l_envelope
            )
        ]
        differences = self._differences() if self.labelling else ()
        for i, (_, label, title, curve, envelope) in enumerate(differences):
            graph = self._graph(title, label, measures.area, {label: curve}, envelope)
            if self.moments:
                mean, sd = (each[i] / measures.area.divisor for each in self.moments)
                limits = graph.series[0].x, mean - 1.96 * sd, mean + 1.96 * sd
                band = Series("95% by the normal curve", "band", *limits)
                graph = replace(graph, series=[*graph.series, band])
            graphs.append(graph)
        each = {one: to_l(self.found.k11), other: to_l(self.found.k22), across: self._l}
        return [*graphs, self._graph("L of each type", "L − distance", length, each, None)]

    @property
    def _runs(self) -> int:
        return len(self.simulated)

    @cached_property
    def _l(self) -> Floats:
        return self.estimator.l(self.found.star)

    @cached_property
    def _l_envelope(self) -> Envelope | None:
        return Envelope(self.estimator.l(self.simulated[:, 0])) if self._runs else None

    @cached_property
    def _star(self) -> MaximumDeviationTest:
        assert self._l_envelope
        least = 0 if self.labelling else self.pair.counting_noise
        return MaximumDeviationTest.of(
            self._l, self._l_envelope.simulated, studentized=True, least=least
        )

    @cached_property
    def _departures(self) -> list[MaximumDeviationTest]:
        return [
            MaximumDeviationTest.of(curve, envelope.simulated, studentized=True)
            for *_, curve, envelope in self._differences()
            if envelope
        ]

    def _differences(self) -> Iterator[tuple[str, str, str, Floats, Envelope | None]]:
        for i, (key, (label, title)) in enumerate(_DIFFERENCES.items()):
            envelope = Envelope(self.simulated[:, 1 + i]) if self._runs and self.labelling else None
            yield key, label, title.format(*self.types.names), self.found.differences[i], envelope

    def _normal(self, difference: int) -> list[Column]:
        if self.moments is None:
            return []
        area, (mean, sd) = self.types.inputs.measures.area, (m[difference] for m in self.moments)
        z = (self.found.differences[difference] - mean) / np.where(sd > 0, sd, np.nan)
        return [
            area.column("expected", "Expected", mean),
            area.column("sd", "Standard deviation", sd),
            NUMBER.column("z", "Z", z),
            NUMBER.column("p_normal", "p of Z", [normal_p(each) for each in z]),
        ]

    def _ratio(self, at: int, expected: Floats) -> str:
        one, other = map(quote, self.types.names)
        radius = self.types.inputs.measures.rough_length(self.estimator.radii[at])
        times = self.found.star[at] / expected[at] if expected[at] else np.inf
        share = f"{times:.0%} of" if times < 2 else f"{format_number(float(times), digits=2)} times"
        return (
            f"Pairs of {one} and {other} within {radius} number "
            f"{share if times < np.inf else 'more than'} what"
        )

    def _more_clustered(self) -> str:
        if not self._departures or (far := self._departures[0]).p > 0.05:
            return ""
        names = self.types.names
        radius = self.types.inputs.measures.rough_length(self.estimator.radii[far.at])
        more = quote(names[0] if far.size > 0 else names[1])
        return f" At {radius}, {more} is the more clustered ({format_p(far.p)})."

    def _graph(
        self,
        title: str,
        y_label: str,
        measure: Measure,
        curves: dict[str, Floats],
        envelope: Envelope | None,
    ) -> Graph:
        length = self.types.inputs.measures.length
        x, per = self.estimator.radii / length.divisor, measure.divisor
        series = [Series(label, "line", x, curve / per) for label, curve in curves.items()]
        if envelope:
            # Labels dealt among clustered places put L* far above 0, so 0 is no reference here.
            subject = "Random labels" if self.labelling else "Independent types"
            mean = envelope.simulated.mean(axis=0) / per
            series.append(Series(f"{subject}: mean", "line", x, mean))
            series += simulation.envelope_bands(envelope, x, per, subject)
        else:
            level = "Random" if measure is length else "No difference"
            series.append(Series(level, "level", np.zeros(1), np.zeros(1)))
        return Graph(title, f"Distance ({length.unit})", f"{y_label} ({measure.unit})", series)


def _tested(curve: Floats, envelope: Envelope | None, measure: Measure) -> list[Column]:
    if envelope is None:
        return []
    p = NUMBER.column("p", "p", envelope.p(curve))
    return [p, *simulation.envelope_columns(envelope, measure)]
