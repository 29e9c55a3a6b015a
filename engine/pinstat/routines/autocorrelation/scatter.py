"""The Moran scatter plot, with the table and the layer that it is linked to."""

from dataclasses import replace

import numpy as np

from pinstat.compute.progress import Progress
from pinstat.report.number_format import format_number
from pinstat.report.parts import Findings, GraduatedTheme, Graph, Series, Table
from pinstat.routines.autocorrelation.overall import Overall
from pinstat.routines.autocorrelation.shuffling import PREFIXES
from pinstat.routines.measures import NUMBER


def with_scatter(findings: Findings, moran: Overall, progress: Progress) -> Findings:
    data, weights = moran.data, moran.neighborhood.weights
    scores = moran.index.deviations / moran.index.deviations.std()
    # Over the mean sum of a zone's weights, so that the slope is I whatever the weights are.
    lag = weights.lag(scores, data.inputs.threads, progress) * len(data) / moran.sums.s0
    ends = np.array([scores.min(), scores.max()])
    fit = lag.mean() + moran.observed * ends
    lag[weights.neighbors == 0] = np.nan
    values, scores, lag = (data.in_file_order(each) for each in (data.values, scores, lag))

    zones = data.zones
    found = [
        NUMBER.column("value", "Value", values),
        NUMBER.column("score", "Standard score", scores),
        NUMBER.column("lag", "Neighbours' score", lag),
    ]
    columns = [zones.ids, *zones.centers, *found]
    table = Table("zones", "Each zone", columns, source_rows=data.points.rows)
    keys = zones.free_names([column.key for column in found])
    attributes = [replace(column, key=key) for column, key in zip(found, keys, strict=True)]
    layer = zones.layer("MoranZones", data.variable.name.replace('"', ""), attributes, "zones")

    rows = np.flatnonzero(~np.isnan(lag))
    series = [
        Series("Zones", "points", scores[rows], lag[rows], rows=rows),
        Series(f"Slope: I = {format_number(moran.observed, digits=3)}", "line", ends, fit),
    ]
    label = f"Standard score of {data.variable.name}"
    graph = Graph("Moran scatter plot", label, "Neighbours' score", series, table="zones")
    # A report with a layer exports no table of its values unless it lists one.
    summary = [value.as_column() for value in findings.values]
    exported = Table("index", "The index", summary, PREFIXES["moran"], raw=True)
    return replace(
        findings,
        tables=[*findings.tables, table, exported],
        layers=[replace(layer, theme=GraduatedTheme(keys[0]))],
        graphs=[graph, *findings.graphs],
        notes=[*findings.notes, *zones.notes],
    )
