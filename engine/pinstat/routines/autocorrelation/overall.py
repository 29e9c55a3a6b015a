"""One index over all zones: its tests, and what a report says of them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import Note
from pinstat.report.number_format import format_number, format_p
from pinstat.report.parts import Findings, Graph, Series, Value
from pinstat.routines.autocorrelation import shuffling
from pinstat.routines.autocorrelation.neighborhood import Neighborhood
from pinstat.routines.autocorrelation.shuffling import NAMES, PREFIXES
from pinstat.routines.autocorrelation.zone_data import ZoneData
from pinstat.routines.common import simulation
from pinstat.routines.measures import NUMBER, P_VALUE
from pinstat.stats.autocorrelation.indices import GlobalIndex, Kind, permutation_p, runs_at_once
from pinstat.stats.autocorrelation.weights import WeightSums
from pinstat.stats.significance import LEAST_RUNS_TWO_SIDED, LEVEL, normal_p

_KEYS = {"moran": "i", "geary": "c", "getis-ord": "g"}
_FEW_ZONES = 10
"""N over the kurtosis is about how many zones carry the variance."""


@dataclass(frozen=True, eq=False)
class Overall:
    data: ZoneData
    neighborhood: Neighborhood
    sums: WeightSums
    index: GlobalIndex
    observed: float
    second: "Overall | None"
    """Of the variable that is compared."""
    simulated: Floats

    @classmethod
    def of(
        cls, kind: Kind, data: ZoneData, neighborhood: Neighborhood, runs: int, progress: Progress
    ) -> Self:
        weights, threads = neighborhood.weights, data.inputs.threads
        index, most = shuffling.index_of(kind, data.variable), runs_at_once(len(data))
        # In passes over half the pairs.
        costs = 2, 1, data.second is not None, math.ceil(runs / most) + runs / 60
        summing, observing, comparing, simulating = progress.parts(*costs)
        sums = weights.sums(threads, summing)
        observed, second = index.observed(weights, sums, threads, observing), None
        if data.second:
            other = shuffling.index_of(kind, data.second, "compare")
            found = other.observed(weights, sums, threads, comparing)
            second = cls(data, neighborhood, sums, other, found, None, np.empty(0))
        batches = []
        if runs:
            task = partial(index.simulated, weights, sums)
            batches = data.inputs.replicates.run_together(task, runs, most, simulating)
        return cls(data, neighborhood, sums, index, observed, second, np.hstack([[], *batches]))

    @cached_property
    def expected(self) -> float:
        return float(self.index.expected(self.sums.s0))

    @cached_property
    def se(self) -> float:
        return self.index.standard_error(self.sums)

    @property
    def z(self) -> float:
        tested = self.se and not shuffling.signed(self.index)
        return (self.observed - self.expected) / self.se if tested else math.nan

    @property
    def p_simulated(self) -> float:
        return float(permutation_p(self.observed, self.simulated)) if self.se else math.nan

    def findings(self, keep_random: bool, progress: Progress) -> Findings:
        data, kind, runs = self.data, self.index.kind, len(self.simulated)
        values = [data.size, *self._values(), *self.neighborhood.values]
        tables, graphs = [], []
        if runs:
            each = {_KEYS[kind]: (NAMES[kind], self.simulated)}
            if kind == "geary":
                each["adjusted_c"] = "Adjusted C", 1 - self.simulated
            tables.append(simulation.percentile_table("Among shuffles", PREFIXES[kind], **each))
            graphs += [self._histogram()] if self.se else []
        if runs and keep_random:
            tables.append(shuffling.random_values(data, PREFIXES[kind], runs, progress))
        notes = [*data.notes, *self.neighborhood.notes, *self._notes()]
        return Findings(self._sentence(), values, tables, graphs=graphs, notes=notes)

    def _values(self) -> Iterator[Value]:
        kind = self.index.kind
        yield NUMBER.value(_KEYS[kind], NAMES[kind], self.observed)
        if kind == "geary":
            yield NUMBER.value("adjusted_c", "Adjusted C (1 − C)", 1 - self.observed)
        yield NUMBER.value("expected", "Expected by chance", self.expected)
        if kind == "getis-ord":
            yield NUMBER.value("difference", "Difference", self.observed - self.expected)
            yield from _test("", "", math.nan if shuffling.signed(self.index) else self.se, self.z)
        else:
            se = self.index.standard_error(self.sums, normal=True)
            z = (self.observed - self.expected) / se if se else math.nan
            yield from _test("_normal", " under normality", se, z)
            yield from _test("_random", " under randomisation", self.se, self.z)
        if len(self.simulated):
            yield P_VALUE.value("p_simulated", "p from the shuffles", self.p_simulated)
        if second := self.second:
            z, key = self._z_difference, "difference"
            yield NUMBER.value(f"second_{_KEYS[kind]}", "The second variable's", second.observed)
            if kind == "getis-ord":
                key = "g_difference"
                yield NUMBER.value("second_z", "Z of the second variable", second.z)
            yield NUMBER.value(key, "First less second", self.observed - second.observed)
            yield NUMBER.value("z_difference", "Z of the difference", z)
            yield P_VALUE.value("p_difference", "p of the difference", normal_p(z))

    @property
    def _z_difference(self) -> float:
        """G has no standard error under normality, and takes the first variable's own."""
        assert self.second is not None
        se = self.index.standard_error(self.sums, normal=self.index.kind != "getis-ord")
        if not se or shuffling.signed(self.index) or shuffling.signed(self.second.index):
            return math.nan
        return (self.observed - self.second.observed) / se

    def _sentence(self) -> str:
        kind, name = self.index.kind, self.data.variable.name
        figures = (
            f"{NAMES[kind]} is {format_number(self.observed, digits=3)} against "
            f"{format_number(self.expected, digits=3)} by chance"
        )
        shuffles = len(self.simulated) >= LEAST_RUNS_TWO_SIDED
        p = self.p_simulated if shuffles else normal_p(self.z)
        if math.isnan(p):
            return f"For {name}, {figures}, and has no test."
        figures += f" ({format_p(p)}{' from the shuffles' if shuffles else ''})"
        above = self.observed > (np.median(self.simulated) if shuffles else self.expected)
        if p > LEVEL:
            verdict = f"Chance could have made the pattern of {name}"
        elif shuffling.signed(self.index):
            verdict = f"The pattern of {name} is not that of chance"
        elif kind == "getis-ord":
            verdict = (
                f"High values of {name} lie together {'more' if above else 'less'} than chance"
            )
            verdict += " would put them"
        else:
            alike = "more" if above == (kind == "moran") else "less"
            verdict = f"Neighbouring zones are {alike} alike in {name} than chance would make them"
        if self.data.second is None or self.second is None:
            return f"{verdict}: {figures}."
        z = self._z_difference
        test = "" if math.isnan(z) else f" (Z of the difference {format_number(z, digits=3)})"
        return (
            f"{verdict}: {figures}. For {self.data.second.name} it is "
            f"{format_number(self.second.observed, digits=3)}{test}."
        )

    def _notes(self) -> Iterator[Note]:
        runs, variable = len(self.simulated), self.data.variable
        yield from shuffling.few_runs(runs)
        if not self.se:
            text = (
                "Every arrangement of these values gives the same index, as when each zone is a "
                "neighbour of all the others, so there is nothing to test. Choose other neighbours."
            )
            yield Note(text, "neighbors", warning=True)
        if shuffling.signed(self.index):
            yield shuffling.sign_note(variable)
        elif (
            self.se
            and runs < LEAST_RUNS_TWO_SIDED
            and len(self.data) / self.index.kurtosis < _FEW_ZONES
        ):
            text = (
                f"A few zones hold most of the variation in {variable.name}, so Z does not follow "
                "the normal curve and its p may mislead. Simulation runs give a p that holds."
            )
            yield Note(text, "runs", warning=True)
        if self.data.second is None or self.second is None:
            return
        if shuffling.signed(self.second.index):
            yield shuffling.sign_note(self.data.second, "compare")
        elif not shuffling.signed(self.index):
            normal = "" if self.index.kind == "getis-ord" else " and the values as normal"
            yield Note(
                f"The Z of the difference takes the second index as exact{normal}, so it tends to "
                "overstate the evidence. Read it as a rough guide."
            )

    def _histogram(self) -> Graph:
        name = NAMES[self.index.kind]
        low, high = np.percentile(np.append(self.simulated, self.observed), [0, 100])
        margin = max(high - low, self.se, 1e-9 * abs(high)) / 100
        counts, edges = np.histogram(self.simulated, 80, (low - margin, high + margin))
        bars = Series("Shuffles", "bars", (edges[:-1] + edges[1:]) / 2, counts * 1.0)
        mark = Series("Observed", "line", np.full(2, self.observed), np.array([0.0, counts.max()]))
        return Graph(f"{name} among shuffles", name, "Runs", [bars, mark])


def _test(suffix: str, under: str, se: float, z: float) -> Iterator[Value]:
    yield NUMBER.value(f"se{suffix}", f"Standard error{under}", se)
    yield NUMBER.value(f"z{suffix}", f"Z{under}", z)
    yield P_VALUE.value(f"p{suffix}", f"p{under}", normal_p(z))
