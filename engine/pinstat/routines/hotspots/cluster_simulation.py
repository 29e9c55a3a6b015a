"""Clusters beside those that chance makes: the simulation summary of every cluster routine."""

from dataclasses import dataclass

import numpy as np

from pinstat.messages import counted
from pinstat.report.parts import Graph, Series, Table, Value
from pinstat.report.spelling import spell
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, P_VALUE
from pinstat.stats.hotspots.chance import PERCENTILES, Chance, Sizes, percentiles
from pinstat.stats.significance import LEVEL, p_value


@dataclass(frozen=True)
class Terms:
    """What a routine calls its simulated data, and the score by which a cluster is large."""

    random: str = "random points"
    score: str = "Points"
    amount: str = "{} points"


@dataclass(frozen=True)
class Simulated:
    sentence: str
    values: list[Value]
    table: Table
    graph: Graph


def size_graph(sizes: Sizes, chance: Chance | None, terms: Terms) -> Graph:
    numbers = np.arange(1.0, len(sizes.points) + 1)
    series = [Series("Found", "bars", numbers, sizes.score)]
    if chance is not None and (level := np.percentile(chance.largest, 95)):
        label = f"Largest among {terms.random} (95th percentile)"
        series.append(Series(label, "level", numbers[:1], np.array([level])))
    return Graph("Size of the clusters", "Cluster", terms.score, series)


def simulation_parts(
    inputs: Inputs, prefix: str, found: Sizes, chance: Chance, terms: Terms
) -> Simulated:
    runs, table = len(chance.counts), simulation_table(inputs, prefix, chance, terms)
    p = p_value(len(found.points), chance.counts)
    p_largest = p_value(found.score.max(initial=0), chance.largest)
    values = [
        Value("runs", "Simulation runs", runs),
        P_VALUE.value("p", "p of so many clusters", p),
        P_VALUE.value("p_largest", "p of so large a cluster", p_largest),
    ]
    fewest, most = int(chance.counts.min()), int(chance.counts.max())
    gave = "none" if not most else f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    sentence = (
        f"{terms.random.capitalize()} gave {gave} in {counted(runs, 'run')} "
        f"(p = {spell(p, digits=2)})"
    )
    if most:
        # At a wide threshold chance makes many clusters too, and only their size sets them apart.
        largest = terms.amount.format(spell(float(chance.largest.max()), digits=3))
        sentence += f", the largest with {largest} (p = {spell(p_largest, digits=2)})"
    counts, times = np.unique(chance.counts, return_counts=True)
    bars = Series("Runs", "bars", counts, times.astype(np.float64))
    graph = Graph(table.title, "Clusters in a run", "Runs", [bars])
    verdict = f" {_verdict(p, p_largest, runs)}" if len(found.points) else ""
    return Simulated(f"{sentence}.{verdict}", values, table, graph)


def _verdict(p: float, p_largest: float, runs: int) -> str:
    if 1 / (runs + 1) > LEVEL:
        return "That is too few runs to rule out chance."
    if p <= LEVEL and p_largest <= LEVEL:
        return "Chance would seldom make so many, or one so large."
    if p <= LEVEL:
        return "Chance would seldom make so many, though it could make any one of them."
    if p_largest <= LEVEL:
        return "Chance would seldom make one so large, though it could make as many."
    return "So chance could explain what was found."


def simulation_table(inputs: Inputs, prefix: str, chance: Chance, terms: Terms) -> Table:
    measures, pooled = inputs.measures, chance.pooled
    held = {"points": pooled.points}
    if (sums := pooled.sums) is not None:
        held = {"zones": pooled.points, "total": sums.value}
        held |= {} if sums.baseline is None else {"excess": sums.score}
    columns = [
        NUMBER.column("percentile", "Percentile", PERCENTILES),
        NUMBER.column("clusters", "Clusters", percentiles(chance.counts)),
        measures.area.column("area", "Area", percentiles(pooled.area)),
        *(NUMBER.column(key, key.capitalize(), percentiles(sizes)) for key, sizes in held.items()),
        measures.density.column("density", "Density", percentiles(pooled.density)),
    ]
    return Table("simulation", f"Clusters among {terms.random}", columns, f"{prefix}Sim")
