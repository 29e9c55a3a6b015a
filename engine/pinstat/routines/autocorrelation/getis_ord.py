"""The Getis-Ord general G."""

from pinstat.compute.progress import Progress
from pinstat.report.parts import Findings
from pinstat.routines.autocorrelation.global_index import (
    NAMES,
    PAIR_SUMS,
    PREFIXES,
    Z_SCORE,
    IndexTest,
)
from pinstat.routines.autocorrelation.neighborhood import BinaryOptions
from pinstat.routines.autocorrelation.zone_data import LEAST_ZONES, Compare, ZoneData
from pinstat.routines.citations import fourth_manual, through
from pinstat.routines.common.simulation import KeepRandom
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.setup import Runs


class GetisOrdOptions(BinaryOptions):
    compare: Compare = None
    runs: Runs = 0
    keep_random: KeepRandom = False


@routine(
    "getis-ord",
    title=NAMES["getis-ord"],
    question="Do the zones with high values lie together?",
    tab=Tab.SPATIAL_DESCRIPTION,
    order=30,
    prefix=PREFIXES["getis-ord"],
    needs=(Input.PLACES, Input.INTENSITY),
    uses=(Input.METRIC,),
    least_points=LEAST_ZONES,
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
def run(inputs: Inputs, options: GetisOrdOptions, progress: Progress) -> Findings:
    data = ZoneData.of(inputs, options.population, options.compare)
    test = IndexTest.of("getis-ord", data, options, options.runs, options.keep_random, progress)
    return test.findings(progress)
