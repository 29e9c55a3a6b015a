"""The tables, shapes and simulation summary that all cluster routines share."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal, TypeAlias

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.messages import counted
from pinstat.report.parts import Column, Graph, Layer, Series, Table, Value
from pinstat.report.spelling import spell
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import ANGLE, NUMBER, P_VALUE
from pinstat.routines.sketches import row_columns
from pinstat.settings import Labels, Steps
from pinstat.space.ground import Ground
from pinstat.stats.distribution.ellipse import Ellipses, ellipse_polygons, ellipses
from pinstat.stats.distribution.hull import hull_areas, hull_polygons
from pinstat.stats.groups import Groups
from pinstat.stats.hotspots.chance import PERCENTILES, Chance, Sizes, percentiles
from pinstat.stats.significance import p_value

Shape: TypeAlias = Annotated[
    Literal["ellipse", "hull"],
    Labels({"ellipse": "Ellipses", "hull": "Convex hulls"}),
    Field(title="Draw as", description="The shape of a cluster, which gives it its area."),
]
Size: TypeAlias = Annotated[
    float,
    Steps((1, 1.5, 2), "X"),
    Field(gt=0, le=3, title="Ellipse size", description="In standard deviations: 1, 1.5 or 2."),
]


@dataclass(frozen=True, eq=False)
class Drawn:
    """The clusters of one order, with the shape that the user chose for them."""

    ground: Ground
    groups: Groups
    shape: Shape
    size: float

    @cached_property
    def ellipses(self) -> Ellipses:
        return ellipses(self.ground, self.groups).scaled(self.size)

    @cached_property
    def sizes(self) -> Sizes:
        area = hull_areas(self.ground, self.groups) if self.shape == "hull" else self.ellipses.area
        return Sizes(self.groups.total, area)


def cluster_parts(
    inputs: Inputs,
    prefix: str,
    orders: Sequence[tuple[Drawn, Floats, Floats]],
    progress: Progress | None = None,
) -> tuple[Table, list[Layer]]:
    """The table of all clusters, and a layer for each order, from its clusters and centres."""
    layers, start, progress = [], 0, progress or Progress()
    for order, (drawn, u, v) in enumerate(orders, 1):
        progress.check()
        attributes = _columns(inputs, order, drawn, u, v)
        progress.check()
        count, hulls = len(drawn.groups), drawn.shape == "hull"
        kind = "Hull" if hulls else "Ell"
        layers.append(
            Layer(
                f"{'C' if hulls else ''}{prefix}{order}",
                "Hot spots" if order == 1 else f"Groups of hot spots (order {order})",
                "polygon",
                hull_polygons(drawn.ground, drawn.groups)
                if hulls
                else ellipse_polygons(drawn.ground, drawn.ellipses, progress),
                [f"{prefix}{order}{kind}{number}" for number in range(1, count + 1)],
                attributes,
                table="clusters",
                rows=range(start, start + count),
                filled=order == 1,
            )
        )
        start += count
    columns = [
        replace(parts[0], data=pl.concat([part.data for part in parts]))
        for parts in zip(*(layer.attributes for layer in layers), strict=True)
    ]
    return Table("clusters", "Clusters", columns), layers


def _columns(inputs: Inputs, order: int, drawn: Drawn, u: Floats, v: Floats) -> list[Column]:
    measures, shapes, count = inputs.measures, drawn.ellipses, len(drawn.groups)
    mean_x, mean_y = drawn.ground.outward(shapes.u, shapes.v)
    center_x, center_y = drawn.ground.outward(u, v)
    return [
        Column("order", "Order", pl.Series(np.full(count, order))),
        Column("cluster", "Cluster", pl.Series(np.arange(1, count + 1)), decimals=0),
        Column("points", "Points", pl.Series(drawn.sizes.points.astype(np.int64))),
        measures.area.column("area", "Area", drawn.sizes.area),
        measures.density.column("density", "Density", drawn.sizes.density),
        measures.coordinate.column("mean_x", "Mean X", mean_x),
        measures.coordinate.column("mean_y", "Mean Y", mean_y),
        ANGLE.column("rotation", "Rotation", shapes.rotation),
        measures.length.column("x_axis", "X semi-axis", shapes.x_axis),
        measures.length.column("y_axis", "Y semi-axis", shapes.y_axis),
        measures.coordinate.column("center_x", "Centre X", center_x),
        measures.coordinate.column("center_y", "Centre Y", center_y),
    ]


def membership_table(inputs: Inputs, prefix: str, labels: Sequence[Ints]) -> Table:
    """Each incident with its cluster of each order, blank where it is in none."""
    points, columns = inputs.points, row_columns(inputs)
    for order, label in enumerate(labels, 1):
        key, title = (
            ("cluster", "Cluster") if order == 1 else (f"cluster_{order}", f"Order {order}")
        )
        columns.append(Column(key, title, pl.Series(label + 1).replace(0, None), decimals=0))
    return Table("points", "Each incident's cluster", columns, f"{prefix}Points", points.rows)


def size_graph(sizes: Sizes, chance: Chance | None) -> Graph:
    numbers = np.arange(1.0, len(sizes.points) + 1)
    series = [Series("Found", "bars", numbers, sizes.points)]
    if chance is not None and (level := np.percentile(chance.largest, 95)):
        label = "Largest among random points (95th percentile)"
        series.append(Series(label, "level", numbers[:1], np.array([level])))
    return Graph("Size of the clusters", "Cluster", "Points", series)


@dataclass(frozen=True)
class Simulated:
    sentence: str
    values: list[Value]
    table: Table
    graph: Graph


def simulation_parts(inputs: Inputs, prefix: str, found: Sizes, chance: Chance) -> Simulated:
    measures, runs = inputs.measures, len(chance.counts)
    columns = [
        NUMBER.column("percentile", "Percentile", PERCENTILES),
        NUMBER.column("clusters", "Clusters", percentiles(chance.counts)),
        measures.area.column("area", "Area", percentiles(chance.pooled.area)),
        NUMBER.column("points", "Points", percentiles(chance.pooled.points)),
        measures.density.column("density", "Density", percentiles(chance.pooled.density)),
    ]
    p = p_value(len(found.points), chance.counts)
    p_largest = p_value(found.points.max(initial=0), chance.largest)
    values = [
        Value("runs", "Simulation runs", runs),
        P_VALUE.value("p", "p of so many clusters", p),
        P_VALUE.value("p_largest", "p of so large a cluster", p_largest),
    ]
    fewest, most = int(chance.counts.min()), int(chance.counts.max())
    gave = "none" if not most else f"{most:,}" if fewest == most else f"{fewest:,} to {most:,}"
    sentence = f"Random points gave {gave} in {counted(runs, 'run')} (p = {spell(p, digits=2)})"
    if most:
        # At a wide threshold chance makes many clusters too, and only their size sets them apart.
        largest = f"{chance.largest.max():,.0f} points (p = {spell(p_largest, digits=2)})"
        sentence += f", the largest with {largest}"
    counts, times = np.unique(chance.counts, return_counts=True)
    bars = Series("Runs", "bars", counts, times.astype(np.float64))
    graph = Graph("Clusters among random points", "Clusters in a run", "Runs", [bars])
    table = Table("simulation", "Clusters among random points", columns, f"{prefix}Sim")
    return Simulated(f"{sentence}.", values, table, graph)
