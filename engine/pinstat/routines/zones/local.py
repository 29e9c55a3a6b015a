"""Hot spots of zones, by Anselin's local Moran and by Getis and Ord's local G."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, TypeAlias

import numpy as np
from pydantic import Field

from pinstat.arrays import Floats, Ints
from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError
from pinstat.report.parts import Findings, Tone
from pinstat.routines.autocorrelation.neighborhood import ZONE_SYMBOLS, Neighborhood, WeightOptions
from pinstat.routines.autocorrelation.zone_data import LEAST_ZONES, ZoneData
from pinstat.routines.citations import fourth_manual, through
from pinstat.routines.common.simulation import KeepRandom, check_saved_size
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.setup import Runs
from pinstat.routines.zones.local_random_data import _random_table
from pinstat.routines.zones.local_report import LocalReport, LocalWording
from pinstat.routines.zones.local_significance import LocalTests
from pinstat.settings import Labels
from pinstat.stats.zones.local_indices import LocalG, LocalIndex, LocalMoran, Neighborhoods
from pinstat.stats.zones.local_permutation import LocalPermutationTest

_NEIGHBORS = WeightOptions.model_fields["neighbors"]
_Permutation: TypeAlias = Annotated[
    Literal["conditional", "total"],
    Labels({"conditional": "Keep the zone's own value", "total": "Shuffle all values"}),
    Field(
        title="Permutation",
        description="In each run, deal out the values of the other zones only, or of all.",
    ),
]


class LocalMoranOptions(WeightOptions):
    runs: Runs = 0
    permutation: _Permutation = "conditional"
    keep_random: KeepRandom = False


class LocalGOptions(WeightOptions):
    neighbors: Annotated[
        Literal["inverse-distance", "band", "nearest", "queen", "rook"], _NEIGHBORS.metadata[0]
    ] = Field("band", title=_NEIGHBORS.title, description=_NEIGHBORS.description)
    star: bool = Field(
        False,
        title="Count the zone itself (G*)",
        description="Add each zone's own value to that of its neighbours.",
    )
    runs: Runs = 0
    permutation: _Permutation = "conditional"
    keep_random: KeepRandom = False


def _quadrant(sides: Floats, deviations: Floats) -> Ints:
    return np.asarray(2 * (sides < 0) + (deviations < 0))


def _hot_or_cold(sides: Floats, _: Floats) -> Ints:
    return (sides < 0).astype(np.int64)


_QUADRANTS = {
    "high-high": Tone.HOT,
    "low-low": Tone.COLD,
    "high-low": Tone.WARM,
    "low-high": Tone.COOL,
}
_MORAN = LocalWording("LMoran", "i", "I", "se", _QUADRANTS, _quadrant)
_G = LocalWording("LGetis-Ord", "g", "G", "sd", {"hot": Tone.HOT, "cold": Tone.COLD}, _hot_or_cold)


@routine(
    "local-moran",
    title="Local Moran",
    question="Which zones are like their neighbours, and which stand apart?",
    tab=Tab.ZONES,
    order=10,
    prefix="LMoran",
    needs=(Input.PLACES, Input.INTENSITY),
    uses=(Input.METRIC,),
    least_points=LEAST_ZONES,
    method=Method(
        summary="Each zone and its neighbours are compared with the average of all zones. A zone "
        "is marked when it is high or low together with its neighbours, or stands out against "
        "them, beyond what chance explains among so many zones.",
        formula=(
            "Iᵢ = (xᵢ − x̄)/m₂ · Σⱼ wᵢⱼ(xⱼ − x̄), with m₂ = Σ(x − x̄)² / N",
            "Chance expects −Σⱼ wᵢⱼ / (N − 1)",
            ZONE_SYMBOLS,
        ),
        sources=(through("Anselin (1995)", fourth_manual(9)),),
        page="zones/local",
    ),
)
def local_moran(inputs: Inputs, options: LocalMoranOptions, progress: Progress) -> Findings:
    report = _report(inputs, options, LocalMoran, _MORAN, progress)
    return replace(_findings(report, options, progress), graphs=[report.scatter_plot()])


@routine(
    "local-g",
    title="Getis-Ord local G",
    question="Which zones lie in a hot spot, and which in a cold one?",
    tab=Tab.ZONES,
    order=20,
    prefix="LGetis-Ord",
    needs=(Input.PLACES, Input.INTENSITY),
    uses=(Input.METRIC,),
    least_points=LEAST_ZONES,
    method=Method(
        summary="The values around each zone are added up, and compared with a fair share of the "
        "total. A zone is hot if they are too high for chance among so many zones, and cold if "
        "too low.",
        formula=(
            "Gᵢ = Σⱼ wᵢⱼxⱼ / Σⱼ xⱼ over the N − 1 other zones, and chance expects Σⱼ wᵢⱼ / (N − 1)",
            "G* also counts zone i itself, among all N zones",
            "xⱼ is the value of zone j, and wᵢⱼ its weight as a neighbour of zone i",
        ),
        sources=(through("Wong and Lee (2005)", fourth_manual(9)),),
        page="zones/local",
    ),
)
def local_g(inputs: Inputs, options: LocalGOptions, progress: Progress) -> Findings:
    if options.star and options.neighbors == "inverse-distance" and not options.adjust:
        raise PinstatError(
            "G* counts each zone as its own neighbour, where 1 / distance is infinite. Adjust for "
            "small distances, or choose other neighbours.",
            setting="adjust",
        )
    terms = replace(_G, symbol="G*") if options.star else _G
    report = _report(inputs, options, partial(LocalG, star=options.star), terms, progress)
    found = _findings(report, options, progress)
    if report.data.values.min() >= 0:
        return found
    text = (
        f"{report.data.variable.name} has negative values, so {terms.symbol} is no share of a "
        "total and is left blank. Z, p and the classes hold: hot is above the mean."
    )
    return replace(found, notes=[*found.notes, Note(text, "intensity")])


def _findings(
    report: LocalReport, options: LocalMoranOptions | LocalGOptions, progress: Progress
) -> Findings:
    found, data = report.findings(), report.data
    if not (options.keep_random and options.runs):
        return found
    conditional = options.permutation == "conditional"
    runs = LocalPermutationTest(
        report.tests.index, conditional, options.runs, data.inputs.replicates
    )
    table = _random_table(data, runs, report.terms.prefix, progress)
    return replace(found, tables=[*found.tables, table])


def _report(
    inputs: Inputs,
    options: LocalMoranOptions | LocalGOptions,
    index_of: Callable[[Neighborhoods], LocalIndex],
    terms: LocalWording,
    progress: Progress,
) -> LocalReport:
    data, early = ZoneData.of(inputs, options.population), 0.1 if options.runs else 1.0
    if options.keep_random:
        check_saved_size(len(data), options.runs)
    # Standardising scales a zone's index and its runs alike, so the report does it last.
    plain = options.model_copy(update={"standardize": False})
    neighborhood = Neighborhood.of(data, plain, progress.part(0, early / 2))
    weights, step = neighborhood.weights, progress.part(early / 2, early)
    tests = LocalTests.of(
        data,
        index_of(Neighborhoods.of(data.values, weights, inputs.threads, step)),
        weights,
        runs=options.runs,
        conditional=options.permutation == "conditional",
        progress=progress.part(early, 1),
    )
    return LocalReport(data, neighborhood, tests, terms, options.standardize)
