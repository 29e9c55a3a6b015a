"""One pattern's K among its simulations, as values, tables, graphs and a sentence."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pinstat.arrays import Floats
from pinstat.messages import plural
from pinstat.report.number_format import format_number, format_p, format_short
from pinstat.report.parts import Graph, Measure, Series, Table, Value
from pinstat.routines.common import simulation
from pinstat.routines.distance.k_baseline import Baseline
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, P_VALUE
from pinstat.space.metric_space import Metric
from pinstat.stats.distance.ripley import KEstimator, limits_of_maximum
from pinstat.stats.significance import LEAST_RUNS, DeviationTest, Envelope, p_value


@dataclass(frozen=True, eq=False)
class KReport:
    inputs: Inputs
    estimator: KEstimator
    k: Floats
    simulated: Floats
    """A row of K for each run."""
    weighted: bool
    """If so, the runs permuted the weights and did not scatter points."""
    baseline: Baseline | None

    def values(self) -> list[Value]:
        measures, estimator = self.inputs.measures, self.estimator
        length, sizes = measures.length, np.abs(self._l)
        values = [
            measures.area.value("area", "Study area", estimator.area.size),
            length.value("max_distance", "Largest radius", estimator.radii[-1]),
            length.value("l_max", "Largest |L|", sizes.max()),
            length.value("l_max_distance", "Radius of it", estimator.radii[sizes.argmax()]),
            length.value("l_sum", "Sum of |L|", sizes.sum()),
        ]
        plain = estimator.metric is Metric.DIRECT and not self.weighted
        if plain and estimator.correction == "isotropic":
            limits = limits_of_maximum(len(self.inputs.points), estimator.area.size)
            values += [
                length.value(f"l_max_limit_{level}", f"Rough {level}% limit of |L|", limit)
                for level, limit in zip((5, 1), limits, strict=True)
            ]
        if self._runs:
            largest, sums = self._simulated_sizes
            values += [
                Value("runs", "Simulation runs", self._runs),
                P_VALUE.value("p_max", "p of the largest |L|", p_value(sizes.max(), largest)),
                P_VALUE.value("p_sum", "p of the sum of |L|", p_value(sizes.sum(), sums)),
                P_VALUE.value("p", "p of the curve as a whole", self._gap.p),
            ]
        if self.baseline:
            values.append(Value("secondary_n", "Points of the baseline", self.baseline.count))
        return values

    def tables(self, prefix: str) -> list[Table]:
        length, area = self.inputs.measures.length, self.inputs.measures.area
        columns = [
            length.column("distance", "Distance", self.estimator.radii),
            area.column("k", "K", self.k),
            area.column("expected", "K if random", self.estimator.expected),
            length.column("l", "L", self._l),
            NUMBER.column("excess", "Excess of neighbours", self._excess(self.k)),
        ]
        if self.baseline:
            columns += [
                area.column("baseline_k", "Baseline's K", self.baseline.k),
                length.column("baseline_l", "Baseline's L", self.estimator.l(self.baseline.k)),
            ]
        tables = []
        if self._runs:
            columns.append(NUMBER.column("p", "p", Envelope(self.simulated).p(self.k)))
            columns += simulation.envelope_columns(Envelope(self._simulated_l), length)
            largest, sums = (sizes / length.divisor for sizes in self._simulated_sizes)
            statistics = {
                "l_max": (f"Largest |L| ({length.unit})", largest),
                "l_sum": (f"Sum of |L| ({length.unit})", sums),
            }
            tables = [simulation.percentile_table(f"Among {self._null}", prefix, **statistics)]
        return [Table("k", "K at each radius", columns, f"{prefix}Curve"), *tables]

    def graphs(self) -> list[Graph]:
        length, area = self.inputs.measures.length, self.inputs.measures.area
        allowed = (
            self.estimator.correction == "isotropic" or self.estimator.metric is Metric.NETWORK
        )
        label = "Random" if allowed else "Random, but for the edge"
        level = Series(label, "level", np.zeros(1), np.zeros(1))
        expected = Series(label, "line", self._x, self.estimator.expected / area.divisor)
        return [
            self._graph("L: above chance is clustered", "L", self.estimator.l, length, level),
            self._graph("Excess of neighbours", "Excess", self._excess, NUMBER, level),
            self._graph("Ripley's K", "K", np.asarray, area, expected),
        ]

    def sentence(self) -> str:
        reading = self._tested() if self._runs >= LEAST_RUNS else self._described()
        return reading + (self._compared(self.baseline) if self.baseline else "")

    @property
    def _runs(self) -> int:
        return len(self.simulated)

    @property
    def _null(self) -> str:
        return "shuffled weights" if self.weighted else "random points"

    @property
    def _x(self) -> Floats:
        return self.estimator.radii / self.inputs.measures.length.divisor

    @cached_property
    def _l(self) -> Floats:
        return self.estimator.l(self.k)

    @cached_property
    def _simulated_l(self) -> Floats:
        return self.estimator.l(self.simulated)

    @cached_property
    def _simulated_sizes(self) -> tuple[Floats, Floats]:
        sizes = np.abs(self._simulated_l)
        return sizes.max(axis=1), sizes.sum(axis=1)

    @cached_property
    def _gap(self) -> DeviationTest:
        """Unlike the tests of |L|, this holds its power where chance does not centre L on 0."""
        return DeviationTest.of(self._l, self._simulated_l)

    def _excess(self, k: Floats) -> Floats:
        return k / self.estimator.expected - 1

    def _graph(
        self, title: str, name: str, of_k: Callable[[Floats], Floats], y: Measure, random: Series
    ) -> Graph:
        curves = [(self.inputs.names[0], self.k)]
        curves += [(f"Baseline: {self.baseline.name}", self.baseline.k)] if self.baseline else []
        series = [Series(label, "line", self._x, of_k(k) / y.divisor) for label, k in curves]
        series.append(random)
        if self._runs:
            envelope = Envelope(of_k(self.simulated))
            series += simulation.envelope_bands(
                envelope, self._x, y.divisor, self._null.capitalize()
            )
        x_label = f"Distance ({self.inputs.measures.length.unit})"
        return Graph(title, x_label, f"{name} ({y.unit})" if y.unit else name, series)

    def _radius(self, at: int) -> str:
        return format_short(self.inputs.measures.length.value("t", "t", self.estimator.radii[at]))

    @property
    def _subject(self) -> str:
        return plural(len(self.inputs.points), self.inputs.noun)

    def _neighbors(self, ratio: float) -> str:
        """What the points have, up to the word that the other side of the comparison follows."""
        things, more, less = ("neighbours", "many", "fewer")
        if self.weighted:
            things, more, less = ("weight nearby", "much", "less")
        if ratio >= 2:
            return f"{format_number(ratio, digits=3)} times as {more} {things} as"
        share = "over 99" if 0 < ratio < 0.01 else format_number(100 * abs(ratio - 1), digits=2)
        return f"{share}% {'more' if ratio >= 1 else less} {things} than"

    def _described(self) -> str:
        uncorrected = self.estimator.correction == "none"
        if uncorrected and self.estimator.metric is not Metric.NETWORK:
            # The edge alone pulls L under 0, so only a peak is worth telling.
            at, extreme = int(self._l.argmax()), "highest"
            if self._l[at] <= 0:
                return (
                    f"The {self._subject} show no excess of neighbours up to {self._radius(-1)}, "
                    "though without an edge correction or a simulation the edge can hide one."
                )
        else:
            at, extreme = int(np.abs(self._l).argmax()), "farthest from 0"
        ratio = float(self.k[at] / self.estimator.expected[at])
        return (
            f"L is {extreme} at {self._radius(at)}, within which the {self._subject} have "
            f"{self._neighbors(ratio)} their mean density would give them."
        )

    def _tested(self) -> str:
        found, subject = self._gap, f"The {self._subject}"
        if self.weighted:
            subject = f"The weights of the {self._subject}"
        if found.p > 0.05:
            keener = "Shorter radii"
            if self.estimator.correction == "none" and self.estimator.metric is not Metric.NETWORK:
                keener += ", or the isotropic correction,"
            return (
                f"{subject} do not differ clearly from {self._null}, over the radii up to "
                f"{self._radius(-1)} as a whole ({format_p(found.p)}). {keener} would test more "
                "keenly for small clusters."
            )
        how = "more clustered" if found.above else "more spread out"
        verdict = (
            f"{subject} are {how} than {self._null} ({format_p(found.p)}). That is clearest "
            f"at {self._radius(found.at)}"
        )
        if usual := float(self.simulated[:, found.at].mean()):
            neighbors = self._neighbors(float(self.k[found.at]) / usual)
            verdict += f", within which the {self.inputs.noun}s have {neighbors} in the average run"
        return f"{verdict}."

    def _compared(self, baseline: Baseline) -> str:
        above = self.k > baseline.k * (1 + 1e-9)
        count, first = int(above.sum()), int(above.argmax())
        where = f"at {count:,} of the {len(above):,} radii"
        if count in (0, len(above)):
            where = "at every radius" if count else "at no radius"
        elif count > 1 and above[first : first + count].all():
            where = f"from {self._radius(first)} to {self._radius(first + count - 1)}"
        return f" Their L lies above that of {baseline.name} {where}."
