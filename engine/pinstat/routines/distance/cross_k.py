"""Cross K: whether two types of points gather together or keep apart."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Annotated, Literal

import numpy as np
import polars as pl
from pydantic import Field

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, plural, quote
from pinstat.report.parts import Column, Findings, Table, Value
from pinstat.routines.citations import DIXON
from pinstat.routines.common import simulation
from pinstat.routines.distance import k_models
from pinstat.routines.distance.k_cross_report import CrossReport
from pinstat.routines.distance.k_marks import Marked, marked
from pinstat.routines.distance.k_options import PAIR_SYMBOLS, KOptions, k_estimator, k_notes
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.setup import Runs
from pinstat.settings import ColumnName, Example, Labels, OnlyWith, ValueIn
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import Torus
from pinstat.stats.distance import two_types
from pinstat.stats.distance.fitting import Fitting
from pinstat.stats.distance.street_k import StreetK
from pinstat.stats.distance.two_types import CrossK, Null, TwoTypes
from pinstat.stats.significance import LEAST_RUNS

_PREFIX = "CrossK"
_TESTS = {
    "labelling": "Random labelling",
    "shift": "Independence, by shifts",
    "models": "Independence, by fitted models",
}
_BY_MODELS = OnlyWith("test", ("models",))


class CrossOptions(KOptions):
    mark: Annotated[str | None, ColumnName(guessed=True)] = Field(
        None,
        title="Types in",
        description="Column that holds the types. Without it the secondary file is the second "
        "type or, if there is none, the column is guessed.",
    )
    first: Annotated[str | None, ValueIn("mark"), Example("the commonest", "VALUE")] = Field(
        None, title="First type", description="The first type's value in that column."
    )
    second: Annotated[str | None, ValueIn("mark"), Example("the commonest other", "VALUE")] = Field(
        None, title="Second type", description="The second type's value in that column."
    )
    test: Annotated[Literal["labelling", "shift", "models"], Labels(_TESTS)] = Field(
        "labelling",
        title="Test",
        description="What the simulations do: deal the types out anew among the same places, "
        "shift the second type across a rectangle, or draw each type from a fitted model.",
    )
    runs: Runs = 0
    approximate: Annotated[bool, OnlyWith("test", ("labelling",))] = Field(
        False,
        title="Normal approximation",
        description="Test the differences of K at each radius by their exact mean and variance "
        "under random labelling. It needs no runs, and takes no edge correction.",
    )
    first_model: Annotated[k_models.ModelChoice, _BY_MODELS] = Field(
        "thomas", title="First's model", description="For the test by models: the first type's."
    )
    second_model: Annotated[k_models.ModelChoice, _BY_MODELS] = Field(
        "thomas", title="Second's model", description="For the test by models: the second type's."
    )
    min_distance: Annotated[k_models.MinDistance, _BY_MODELS] = None
    by_simulation: Annotated[k_models.BySimulation, _BY_MODELS] = False
    keep_random: simulation.KeepRandom = False


@dataclass(frozen=True)
class _Test:
    null: Null
    values: list[Value] = field(default_factory=list)
    notes: list[Note] = field(default_factory=list)


@routine(
    "cross-k",
    title="Cross K",
    question="Do two types of incidents gather together, or keep apart?",
    tab=Tab.DISTANCE_ANALYSIS,
    order=30,
    prefix=_PREFIX,
    uses=(Input.METRIC, Input.SECONDARY),
    least_points=2,
    method=Method(
        summary="Wider and wider circles are drawn around each incident of one type, and those of "
        "the other type inside are counted. More than chance gives means that the types gather "
        "together, and fewer that they keep apart.",
        formula=(
            "K₁₂(t) = A/(N₁·N₂) · Σ e·[d ≤ t], over pairs with one of the N₁ points of type 1 "
            "and one of the N₂ of type 2",
            "K* = (N₂·K₁₂ + N₁·K₂₁) / (N₁ + N₂)",
            "L* = √(K*/π) − t for direct distance; above 0 is attraction",
            PAIR_SYMBOLS,
        ),
        sources=(DIXON,),
        page="distance/cross-k",
    ),
)
def run(inputs: Inputs, options: CrossOptions, progress: Progress) -> Findings:
    types = marked(inputs, options.mark, options.first, options.second)
    inputs, runs, labelling = types.inputs, options.runs, options.test == "labelling"
    if options.keep_random:
        simulation.check_saved_size(sum(types.counts), runs)
    estimator = k_estimator(inputs, options, progress.silent())
    pair = TwoTypes.of(estimator, *(np.array(inputs.uv)[:, each] for each in types.members))
    test = _test_without_k(inputs, options, pair)
    settling = 200 * (test is None and options.by_simulation) + 2 * options.approximate
    work = np.cumsum([1, settling, runs])
    measured, settled, _ = work / work[-1]
    found = pair.k(progress.part(0, measured), inputs.threads)
    test = test or _by_models(types, options, pair, found, progress.part(measured, settled))
    moments = None
    if options.approximate:
        moments = pair.moments(inputs.threads, progress.part(measured, settled))
    replicates, step = inputs.replicates, progress.part(settled, 1)
    if isinstance(estimator, StreetK):
        many = partial(two_types.differences_along_streets, pair)
        most = estimator.together(3 * sum(types.counts))
        curves = [run for batch in replicates.run_together(many, runs, most, step) for run in batch]
    else:
        task = two_types.differences_by_chance if labelling else two_types.star_by_chance
        curves = replicates.run(partial(task, test.null), runs, step)
    report = CrossReport(types, pair, found, np.array(curves), labelling, moments)
    tables = report.tables(_PREFIX)
    if runs and options.keep_random:
        tables.append(_random_points(types, test.null, runs, progress))
    cautions = k_notes(inputs, options, estimator, min(types.counts), progress.silent())
    return Findings(
        report.sentence(),
        [*report.values(), *test.values],
        tables,
        graphs=report.graphs(),
        notes=[*types.notes, *cautions, *test.notes, *_notes(options, report)],
    )


def _test_without_k(inputs: Inputs, options: CrossOptions, pair: TwoTypes) -> _Test | None:
    """Refuses a test that cannot be made before any pair is counted."""
    if options.approximate and options.test != "labelling":
        raise PinstatError(
            "The normal approximation is of random labelling. Choose that test, or use runs.",
            setting="approximate",
        )
    if options.approximate and pair.estimator.correction != "none":
        raise PinstatError(
            "The normal approximation takes no edge correction, and needs none: both types meet "
            "the same edge. Choose no correction, or use runs.",
            setting="correction",
        )
    if options.test == "labelling":
        return _Test(pair.relabelled)
    metric = inputs.measurement.metric
    if metric is not Metric.DIRECT and (options.test, metric) != ("shift", Metric.INDIRECT):
        raise PinstatError(
            f"This test of independence cannot be made with {metric} distance. Use direct "
            "distance, or random labelling.",
            setting="test",
        )
    if options.test == "models":
        return None
    if (torus := Torus.of(inputs.study_area, inputs.outline)) is None:
        raise PinstatError(
            "Shifts wrap the points around a rectangle, and the study area is not one. Give a "
            "rectangle in place of the boundary, or test by models or by labelling.",
            setting="test",
        )
    if not torus.holds(np.hstack([pair.first, pair.second])).all():
        raise PinstatError(
            "Shifts need a rectangle that holds every point, and one of the given area is too "
            "small. Give the rectangle's corners, or test by models or by labelling.",
            setting="window",
        )
    return _Test(partial(pair.shifted, torus))


def _by_models(
    types: Marked, options: CrossOptions, pair: TwoTypes, found: CrossK, progress: Progress
) -> _Test:
    inputs, estimator = types.inputs, pair.estimator
    used = k_models.radii_used(inputs, estimator.radii, options.min_distance)
    fits, values = [], []
    notes: list[Note] = []
    for i, (which, k) in enumerate((("first", found.k11), ("second", found.k22))):
        fitting, setting = Fitting(estimator, types.counts[i], k, used), f"{which}_model"
        fit = k_models.fitted(
            inputs,
            fitting,
            getattr(options, setting),
            progress.part(i / 2, (i + 1) / 2),
            by_simulation=options.by_simulation,
            subject=quote(types.names[i]),
            setting=setting,
        )
        fits.append(fit)
        values += [
            Value(f"{which}_{v.key}", f"{types.names[i]}: {v.label}", v.value, v.unit)
            for v in k_models.parameters(fit.process, inputs.measures)
        ]
        notes += k_models.doubts(fitting, fit, inputs.measures, quote(types.names[i]), setting)
    if not options.by_simulation:
        notes += k_models.formula_notes(fitting, *fits)
    return _Test(partial(pair.modelled, [fit.process for fit in fits]), values, notes)


def _random_points(types: Marked, null: Null, runs: int, progress: Progress) -> Table:
    counts: list[int] = []

    def scatter(random: np.random.Generator) -> tuple[Floats, Floats]:
        drawn = null(random, progress.silent())
        counts.extend([drawn.first.shape[1], drawn.second.shape[1]])
        u, v = np.hstack([drawn.first, drawn.second])
        return u, v

    table = simulation.random_points(types.inputs, _PREFIX, runs, progress, scatter)
    names = pl.Series(types.names).gather(np.repeat([0, 1] * runs, counts))
    columns = [*table.columns, Column("type", "Type", names)]
    return Table(table.key, table.title, columns, table.prefix, raw=True)


def _notes(options: CrossOptions, report: CrossReport) -> Iterator[Note]:
    if options.approximate:
        text = (
            "The normal approximation tests each radius alone, and fails where few pairs are in "
            "reach or a type is rare. Runs give one test over all radii, which holds."
        )
        yield Note(text, "runs")
    if not options.runs and not options.approximate:
        yield Note("Nothing was tested: give simulation runs for envelopes and p-values.", "runs")
    elif 0 < options.runs < LEAST_RUNS:
        yield Note(f"With fewer than {LEAST_RUNS} runs, no p can reach 0.05.", "runs")
    if options.runs and not report.labelling and (shared := report.pair.shared):
        one, other = map(quote, report.types.names)
        text = (
            f"{other} has {plural(shared, 'point')} on the very spot of a point of {one}. A test "
            "of independence takes shared addresses for attraction; random labelling does not."
        )
        yield Note(text, "test", warning=True)
    if report.ignores_edge:
        text = (
            "With no edge correction, L* sinks below 0 as the distance grows, whatever the types."
        )
        yield Note(text, "correction")
