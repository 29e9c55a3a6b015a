"""The methods that find hot spots among points or zones."""

from pinstat.routines.methods.sources import fourth_manual, second_manual
from pinstat.routines.registry import Method

_T = "t is Student's quantile at the chosen probability, and 0 at the default"

MODE = Method(
    "Incidents with exactly the same coordinates are counted together, and the places are listed "
    "with the busiest first.",
    ("Count = Σw of the points on a place",),
    (second_manual(6),),
    page="hotspots/mode",
)
FUZZY_MODE = Method(
    "A small circle is drawn around each address that has an incident, and the addresses are "
    "ranked by the incidents inside. Circles overlap, so one incident can count for several.",
    ("Count = Σw of the points at d ≤ the radius, those on the place itself included",),
    (second_manual(6),),
    page="hotspots/mode",
)
NNH = Method(
    "The incident with the most others close by forms a cluster with them, and the search repeats "
    "among the rest until the groups become too small. Clusters that lie close together are then "
    "grouped into larger ones.",
    (
        "Two points are neighbours if d < the threshold",
        "Threshold = a fixed distance, or 0.5·√(A/N) + t·0.26136/√(N²/A) but at least 0",
        _T,
    ),
    (second_manual(6),),
    page="hotspots/nnh",
)
RNNH = Method(
    "Incidents that lie close together are grouped into clusters, but they must lie closer where "
    "many people are at risk than where few are. What remains are places with more incidents than "
    "their population explains.",
    (
        "Threshold of a cell = 0.5·√(Aᵢ/Nᵢ) + t·0.26136/√(Nᵢ²/Aᵢ), where the smoothed baseline "
        "expects Nᵢ incidents in its area Aᵢ",
        "It is at least 0, and at most 10 times the threshold of an even baseline",
        "Two points are neighbours if d is under the thresholds of both",
        _T,
    ),
    (second_manual(6),),
    page="hotspots/rnnh",
)
STAC = Method(
    "Overlapping circles are laid across the map, and the 25 that hold most incidents are kept. "
    "Those that share an incident merge into one hot spot.",
    (
        "Count of a circle = the points at d ≤ √2 × the search radius from a node of the scan",
        "A hot spot = circles linked by shared points, if they hold the minimum of points",
    ),
    (f"R. Block and C. R. Block, in {second_manual(7)}",),
    page="hotspots/stac",
)
KMEANS = Method(
    "Each incident joins the nearest of a given number of centres, each centre moves to the "
    "middle of its incidents, and this repeats until nothing changes. It makes groups whether or "
    "not the incidents cluster.",
    (
        "Centre of a cluster = the place with the least Σd to its points",
        "SSE = Σd², with d from each point to the mean of its cluster",
        "Seeds from the grid are at least the separation × 0.5·√(A/N) apart",
    ),
    (second_manual(7),),
    page="hotspots/kmeans",
)
DENSITY = Method(
    "Each incident is spread over its surroundings like a small heap of sand, and the heaps are "
    "added up into a smooth surface. Its highest parts are the hot spots.",
    (
        "f = Σw·K(d/h) / h² at the centre of each cell, for the kernel K and the bandwidth h",
        "Risk = f of the incidents / f of the baseline, if there is a secondary file",
    ),
    (f"{second_manual(6)}, for the five kernels",),
    page="hotspots/density",
)
ZNNH = Method(
    "The zone that has the largest total together with the zones close by forms a cluster with "
    "them. The search then repeats among the zones that are left.",
    (
        "Sum of a zone = Σ of the values of the zones at d < the threshold, its own included",
        "With runs, p = (1 + runs whose largest total is at least the cluster's) / (1 + runs)",
    ),
    (fourth_manual(9),),
    page="zones/znnh",
)
RZNNH = Method(
    "Each zone is expected to have incidents in proportion to a baseline, such as its population. "
    "Nearby zones are grouped where together they exceed that expectation most.",
    (
        "Expected = b·Z/B, for a zone's baseline b, the total baseline B and the total value Z",
        "Excess = value − expected, summed over the zones at d < the threshold",
        "Relative risk = a cluster's total / its expected total",
    ),
    (f"{fourth_manual(9)}, for the form without a baseline",),
    page="zones/znnh",
)
