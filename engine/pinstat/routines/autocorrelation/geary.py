"""Geary's C."""

from dataclasses import replace

from pinstat.compute.progress import Progress
from pinstat.messages import Note
from pinstat.report.parts import Findings
from pinstat.routines.autocorrelation.global_index import (
    NAMES,
    PAIR_SUMS,
    PREFIXES,
    Z_SCORE,
    IndexTest,
)
from pinstat.routines.autocorrelation.neighborhood import ZONE_SYMBOLS, AdjustInverse, WeightOptions
from pinstat.routines.autocorrelation.zone_data import LEAST_ZONES, Compare, ZoneData
from pinstat.routines.citations import fourth_manual, through
from pinstat.routines.common.simulation import KeepRandom
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.setup import Runs


class GearyOptions(WeightOptions):
    adjust: AdjustInverse = True
    compare: Compare = None
    runs: Runs = 0
    keep_random: KeepRandom = False


@routine(
    "geary",
    title=NAMES["geary"],
    question="Do neighbouring zones differ less than other zones do?",
    tab=Tab.SPATIAL_DESCRIPTION,
    order=20,
    prefix=PREFIXES["geary"],
    needs=(Input.PLACES, Input.INTENSITY),
    uses=(Input.METRIC,),
    least_points=LEAST_ZONES,
    method=Method(
        summary="The differences between neighbouring zones are compared with those between any "
        "two zones. An index under 1 means that neighbours are more alike than chance would make "
        "them.",
        formula=(
            "C = (N − 1)·Σwᵢⱼ(xᵢ − xⱼ)² / (2S₀·Σ(xᵢ − x̄)²), and chance expects 1",
            "Adjusted C = 1 − C",
            Z_SCORE,
            ZONE_SYMBOLS,
            PAIR_SUMS,
        ),
        sources=(through("Geary (1954)", fourth_manual(5)),),
        page="autocorrelation/autocorrelation",
    ),
)
def run(inputs: Inputs, options: GearyOptions, progress: Progress) -> Findings:
    data = ZoneData.of(inputs, options.population, options.compare)
    test = IndexTest.of("geary", data, options, options.runs, options.keep_random, progress)
    found = test.findings(progress)
    if not options.adjust or options.neighbors != "inverse-distance":
        return found
    text = (
        "The adjustment for small distances weighs all zones within a mile much alike, so it can "
        "hide likeness among small zones. Moran's I leaves it off by default."
    )
    return replace(found, notes=[*found.notes, Note(text, "adjust")])
