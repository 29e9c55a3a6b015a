"""What simulations share in a report: envelopes, and the random data itself."""

from collections.abc import Callable, Mapping
from typing import Annotated, TypeAlias

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.report.parts import Column, Measure, Series, Table
from pinstat.routines.common.result_layers import xy_columns
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER
from pinstat.stats.significance import ENVELOPE, Envelope

MOST_SAVED_POINTS = 20_000_000

KeepRandom: TypeAlias = Annotated[
    bool,
    Field(
        title="Keep the random data",
        description="Add the data of every simulation run to the result, as a table.",
    ),
]
PointSampler: TypeAlias = Callable[[np.random.Generator], tuple[Floats, Floats]]
"""Draws one random pattern, in (u, v) coordinates."""


def envelope_columns(envelope: Envelope, measure: Measure, stem: str = "sim") -> list[Column]:
    """`sim_min`, `sim_0_5` and so on to `sim_max`, for a table with a row for each curve point."""
    return percentile_columns(envelope.percentiles, measure, stem)


def percentile_columns(
    percentiles: Mapping[float, Floats], measure: Measure, stem: str = "sim"
) -> list[Column]:
    names = {0.0: ("min", "Minimum"), 100.0: ("max", "Maximum")}
    columns = []
    for percentile, values in percentiles.items():
        key, label = names.get(percentile, (f"{percentile:g}", f"{percentile:g}%"))
        columns.append(measure.column(f"{stem}_{key.replace('.', '_')}", label, values))
    return columns


def envelope_bands(envelope: Envelope, x: Floats, divisor: float, subject: str) -> list[Series]:
    """The whole range of the runs and, where they are enough to tell, the middle 99% and 95%."""
    runs, at = len(envelope.simulated), envelope.percentiles
    bands = [(f"{subject}: all {runs:,} runs", 0.0, 1), ("99% of runs", 0.5, 499)]
    return [
        Series(label, "band", x, at[low] / divisor, at[100 - low] / divisor)
        for label, low, least_runs in [*bands, ("95% of runs", 2.5, 39)]
        if runs >= least_runs
    ]


def percentile_table(title: str, prefix: str, **statistics: tuple[str, Floats]) -> Table:
    """The table `simulation`, from each statistic's label and its value in every run."""
    columns = [NUMBER.column("percentile", "Percentile", ENVELOPE)]
    for key, (label, simulated) in statistics.items():
        columns.append(NUMBER.column(key, label, list(Envelope(simulated).percentiles.values())))
    return Table("simulation", title, columns, f"{prefix}Sim")


def check_saved_size(count: int, runs: int) -> None:
    if count * runs > MOST_SAVED_POINTS:
        raise PinstatError(
            f"{runs:,} runs of {count:,} points are past the limit of {MOST_SAVED_POINTS:,} "
            "random points that can be kept. Ask for fewer runs, or do not keep them.",
            setting="keep_random",
        )


def run_column(runs: int, rows: int | list[int]) -> Column:
    """For a table in which each run has so many rows."""
    return Column("run", "Run", pl.Series(np.repeat(np.arange(1, runs + 1), rows)), decimals=0)


def random_points(
    inputs: Inputs, prefix: str, runs: int, progress: Progress, scatter: PointSampler | None = None
) -> Table:
    """The simulations' points, drawn again from the same streams. By default they are uniform."""
    patterns = []
    for run in range(runs):
        progress.check()
        random = inputs.replicates.stream(run)
        u, v = scatter(random) if scatter else inputs.study_area.sample(random, len(inputs.points))
        patterns.append(inputs.space.to_xy(u, v))
    columns = [run_column(runs, [len(x) for x, _ in patterns])]
    columns += xy_columns(inputs, *np.hstack(patterns))
    return Table("random", "Random points", columns, f"{prefix}Random", raw=True)
