"""Ripley's K: how many neighbours the points have within each of many radii."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, plural
from pinstat.report.parts import Column, Findings, Table
from pinstat.routines.citations import DIXON, fourth_manual, through
from pinstat.routines.common import simulation
from pinstat.routines.distance.k_baseline import baseline
from pinstat.routines.distance.k_options import PAIR_SYMBOLS, KOptions, k_estimator, k_notes
from pinstat.routines.distance.k_report import KReport
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.setup import Runs
from pinstat.space.metric_space import Metric
from pinstat.stats.distance.ripley import KEstimator
from pinstat.stats.distance.street_k import StreetK
from pinstat.stats.significance import LEAST_RUNS

_PREFIX = "Ripley"
_MOST_INTERMEDIATE_ROWS = 10_000_000


class RipleyOptions(KOptions):
    runs: Runs = 0
    keep_random: simulation.KeepRandom = False
    intermediate: bool = Field(
        False,
        title="Keep each point's counts",
        description="Add the table RipleyTempOutput, with the count of neighbours and the edge "
        "weight of every point at every radius.",
    )


@routine(
    "ripley",
    title="Ripley's K",
    question="At which distances are incidents clustered, and by how much?",
    tab=Tab.DISTANCE_ANALYSIS,
    order=20,
    prefix=_PREFIX,
    uses=(Input.METRIC, Input.WEIGHT, Input.INTENSITY, Input.SECONDARY),
    least_points=2,
    method=Method(
        summary="Wider and wider circles are drawn around every incident, and the other incidents "
        "inside are counted. Where the count is above that of points scattered at random, "
        "incidents cluster at that distance.",
        formula=(
            "K(t) = A/(Σw)² · Σᵢ Σⱼ wᵢ·wⱼ·e·[d ≤ t], over pairs of different points",
            "L(t) = √(K/π) − t for direct distance; above 0 is clustered",
            PAIR_SYMBOLS,
        ),
        sources=(through("Ripley (1976)", fourth_manual(6)), DIXON),
        page="distance/ripley",
    ),
)
def run(inputs: Inputs, options: RipleyOptions, progress: Progress) -> Findings:
    count, runs = len(inputs.points), options.runs
    _check(inputs, options)
    # Sorted, so that the order of rows cannot change which place is dealt which weight.
    columns = np.array([*inputs.uv, inputs.frequencies])
    u, v, weight = columns.take(np.lexsort(columns), axis=1)
    weighted = bool(np.ptp(weight))
    preparing, measuring, comparing, listing, simulating = _steps(inputs, options, progress)

    estimator = k_estimator(inputs, options, preparing)
    k = estimator.k(u, v, measuring, weight, inputs.threads)
    compared, notes = baseline(inputs, estimator, comparing)
    raw = [_intermediate(inputs, estimator, listing)] if options.intermediate else []
    simulated = _simulated(inputs, estimator, (u, v, weight), runs, simulating)
    if runs and options.keep_random:
        scatter = (lambda _: (u, v)) if weighted else partial(estimator.sample, count=count)
        table = simulation.random_points(inputs, _PREFIX, runs, progress, scatter)
        raw.append(_with_weights(table, inputs, weight, runs) if weighted else table)

    report = KReport(inputs, estimator, k, simulated, weighted, compared)
    notes += k_notes(inputs, options, estimator, len(inputs.nonzero_rows), progress.silent())
    return Findings(
        report.sentence(),
        report.values(),
        [*report.tables(_PREFIX), *raw],
        graphs=report.graphs(),
        notes=[*notes, *_notes(estimator, runs, weighted)],
    )


def _simulated(
    inputs: Inputs,
    estimator: KEstimator,
    points: tuple[Floats, Floats, Floats],
    runs: int,
    progress: Progress,
) -> Floats:
    count, weighted = len(inputs.points), np.ptp(points[2])
    if not runs:
        return np.empty(0)
    if isinstance(estimator, StreetK):
        many = partial(estimator.many_by_chance, count)
        many = partial(estimator.many_by_permutation, *points) if weighted else many
        most = estimator.together(count)
        return np.vstack(inputs.replicates.run_together(many, runs, most, progress))
    one = partial(estimator.by_chance, count)
    one = partial(estimator.by_permutation, *points) if weighted else one
    return np.array(inputs.replicates.run(one, runs, progress))


def _check(inputs: Inputs, options: RipleyOptions) -> None:
    count = len(inputs.points)
    if len(inputs.nonzero_rows) < 2:
        raise PinstatError(
            "Ripley's K needs at least 2 points that weigh more than 0, and there is only one. "
            "Choose another column.",
            setting="weight" if inputs.points.setup.weight else "intensity",
        )
    if options.keep_random:
        simulation.check_saved_size(count, options.runs)
    if options.intermediate and count * options.bins > _MOST_INTERMEDIATE_ROWS:
        raise PinstatError(
            f"{count:,} points at {options.bins:,} radii are past the limit of "
            f"{_MOST_INTERMEDIATE_ROWS:,} rows of counts. Ask for fewer radii, or do not keep "
            "each point's counts.",
            setting="intermediate",
        )


def _steps(inputs: Inputs, options: RipleyOptions, progress: Progress) -> Iterator[Progress]:
    """Each with a share of the bar that follows its number of pairs."""
    second = (len(inputs.secondary) / len(inputs.points)) ** 2 if inputs.secondary else 0
    streets = inputs.measurement.metric is Metric.NETWORK
    ends = np.cumsum([0, streets, 1, second, 2 * options.intermediate, options.runs])
    return map(progress.part, ends[:-1] / ends[-1], ends[1:] / ends[-1])


def _intermediate(inputs: Inputs, estimator: KEstimator, progress: Progress) -> Table:
    """The manual's five fields, under its names."""
    weight, metres = inputs.frequencies, estimator.radii * inputs.space.metres
    count, edge = estimator.about_each(*inputs.uv, weight, inputs.threads, progress)
    counts = pl.Series(count.ravel())
    columns = [
        Column("POINT", "Point", pl.Series(np.arange(len(count)).repeat(len(metres))), decimals=0),
        NUMBER.column("SEARCHRADI", "Radius in metres", np.tile(metres, len(count))),
        Column("COUNT", "Neighbours", counts.cast(pl.Int64) if (weight == 1).all() else counts),
        NUMBER.column("WEIGHT", "Edge weight", edge.ravel()),
        NUMBER.column("CTIMESW", "Neighbours × weight", (count * edge).ravel()),
    ]
    return Table("intermediate", "Each point's counts", columns, f"{_PREFIX}TempOutput", raw=True)


def _with_weights(table: Table, inputs: Inputs, weight: Floats, runs: int) -> Table:
    dealt = [inputs.replicates.stream(run).permutation(weight) for run in range(runs)]
    column = NUMBER.column("weight", "Weight", np.concatenate(dealt))
    return replace(table, title="Shuffled weights", columns=[*table.columns, column])


def _notes(estimator: KEstimator, runs: int, weighted: bool) -> Iterator[Note]:
    if not runs:
        yield Note("Simulation runs would give an envelope and p-values.", "runs")
    elif runs < LEAST_RUNS:
        text = f"With {plural(runs, 'run')}, no p can reach 0.05. That takes {LEAST_RUNS} or more."
        yield Note(text, "runs")
    if runs and weighted:
        yield Note(
            "The runs deal the weights out anew among the same places. They test whether heavy "
            "points gather, and not whether the places do."
        )
    bias = {"none": "sinks below", "rectangular": "drifts from", "circular": "drifts from"}
    if estimator.correction in bias and estimator.metric is not Metric.NETWORK:
        text = (
            f"Without the isotropic correction, L {bias[estimator.correction]} 0 as the distance "
            "grows, even for random points. Read it against an envelope, and not against 0."
        )
        yield Note(text, "correction")
