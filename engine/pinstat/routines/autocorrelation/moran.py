"""Moran's I, Geary's C and the Getis-Ord G."""

from dataclasses import replace
from functools import partial

from pinstat.compute.progress import Progress
from pinstat.messages import Note
from pinstat.report.parts import Findings
from pinstat.routines.autocorrelation.neighborhood import (
    PAIR_SUMS,
    Z_SCORE,
    ZONE_SYMBOLS,
    AdjustInverse,
    BinaryOptions,
    Neighborhood,
    WeightOptions,
)
from pinstat.routines.autocorrelation.overall import Overall
from pinstat.routines.autocorrelation.scatter import with_scatter
from pinstat.routines.autocorrelation.shuffling import NAMES, PREFIXES
from pinstat.routines.autocorrelation.zone_data import LEAST_ZONES, Compare, ZoneData
from pinstat.routines.citations import fourth_manual, through
from pinstat.routines.common.simulation import KeepRandom, check_saved_size
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.setup import Runs
from pinstat.stats.autocorrelation.indices import Kind


class MoranOptions(WeightOptions):
    compare: Compare = None
    runs: Runs = 0
    keep_random: KeepRandom = False


class GearyOptions(MoranOptions):
    adjust: AdjustInverse = True


class GetisOrdOptions(BinaryOptions):
    compare: Compare = None
    runs: Runs = 0
    keep_random: KeepRandom = False


_index = partial(
    routine,
    tab=Tab.SPATIAL_DESCRIPTION,
    needs=(Input.PLACES, Input.INTENSITY),
    uses=(Input.METRIC,),
    least_points=LEAST_ZONES,
)


@_index(
    "moran",
    title=NAMES["moran"],
    question="Are zones near one another alike?",
    prefix=PREFIXES["moran"],
    method=Method(
        summary="Each zone's value is compared with those of the zones around it. The index is "
        "high when high values lie beside high ones and low beside low, and near 0 when position "
        "does not matter.",
        formula=(
            "I = N·Σwᵢⱼ(xᵢ − x̄)(xⱼ − x̄) / (S₀·Σ(xᵢ − x̄)²), and chance expects −1 / (N − 1)",
            Z_SCORE,
            ZONE_SYMBOLS,
            PAIR_SUMS,
        ),
        sources=(through("Moran (1950), and Cliff and Ord (1973)", fourth_manual(5)),),
        page="autocorrelation/autocorrelation",
    ),
)
def moran(inputs: Inputs, options: MoranOptions, progress: Progress) -> Findings:
    found = _overall("moran", inputs, options, progress.part(0, 0.9))
    return with_scatter(found.findings(options.keep_random, progress), found, progress.part(0.9, 1))


@_index(
    "geary",
    title=NAMES["geary"],
    question="Do neighbouring zones differ less than other zones do?",
    prefix=PREFIXES["geary"],
    method=Method(
        summary="The differences between neighbouring zones are compared with those between any "
        "two zones. An index under 1 means that neighbours are more alike than chance would make "
        "them.",
        formula=(
            "C = (N − 1)·Σwᵢⱼ(xᵢ − xⱼ)² / (2S₀·Σ(xᵢ − x̄)²), and chance expects 1",
            Z_SCORE,
            ZONE_SYMBOLS,
            PAIR_SUMS,
        ),
        sources=(through("Geary (1954)", fourth_manual(5)),),
        page="autocorrelation/autocorrelation",
    ),
)
def geary(inputs: Inputs, options: GearyOptions, progress: Progress) -> Findings:
    found = _overall("geary", inputs, options, progress).findings(options.keep_random, progress)
    if not options.adjust or options.neighbors != "inverse-distance":
        return found
    text = (
        "The adjustment for small distances weighs all zones within a mile much alike, so it can "
        "hide likeness among small zones. Moran's I leaves it off by default."
    )
    return replace(found, notes=[*found.notes, Note(text, "adjust")])


@_index(
    "getis-ord",
    title=NAMES["getis-ord"],
    question="Do the zones with high values lie together?",
    prefix=PREFIXES["getis-ord"],
    method=Method(
        summary="The values of each pair of zones are multiplied, and the index is the share of "
        "the total that comes from neighbouring pairs. It is above chance when the high values "
        "lie together, and below when the low ones do.",
        formula=(
            "G = Σwᵢⱼxᵢxⱼ / Σxᵢxⱼ, and chance expects S₀ / (N(N − 1))",
            Z_SCORE,
            "xᵢ is the value of zone i; wᵢⱼ is 1 if zone j is its neighbour, and otherwise 0",
            PAIR_SUMS,
        ),
        sources=(through("Getis and Ord (1992)", fourth_manual(5)),),
        page="autocorrelation/autocorrelation",
    ),
)
def getis_ord(inputs: Inputs, options: GetisOrdOptions, progress: Progress) -> Findings:
    return _overall("getis-ord", inputs, options, progress).findings(options.keep_random, progress)


def _overall(
    kind: Kind, inputs: Inputs, options: MoranOptions | GetisOrdOptions, progress: Progress
) -> Overall:
    data = ZoneData.of(inputs, options.population, options.compare)
    if options.keep_random:
        check_saved_size(len(data), options.runs)
    neighborhood = Neighborhood.of(data, options, progress.part(0, 0.1))
    return Overall.of(kind, data, neighborhood, options.runs, progress.part(0.1, 1))
