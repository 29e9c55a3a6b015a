"""The methods of distance analysis."""

from pinstat.routines.methods.sources import DIXON, fourth_manual, through
from pinstat.routines.registry import Method

_COUNTED = "[d ≤ t] is 1 for a pair within the radius t and otherwise 0; e is the edge correction"

NEAREST_NEIGHBOR = Method(
    "The average distance from each incident to the nearest other is compared with that among "
    "points scattered at random. An index under 1 means clustered, and over 1 spread out.",
    (
        "Index = the mean distance to the nearest neighbour / the expected distance",
        "Expected = 0.5·√(A/N); with indirect distance, 0.5·L/(N − 1) for streets of length L",
        "Z = (mean − expected) / (0.26136/√(N²/A)); against a length of streets, t = (mean − "
        "expected) / (s/√N), where s is the standard deviation of the distances",
        "Network distance gets both indices: that of the area, and that of the streets",
    ),
    (through("Clark and Evans (1954), and Hammond and McCullagh (1978)", fourth_manual(6)),),
    page="distance/nearest-neighbor",
)
RIPLEY = Method(
    "Wider and wider circles are drawn around every incident, and the other incidents inside are "
    "counted. Where the count is above that of points scattered at random, incidents cluster at "
    "that distance.",
    (
        "K(t) = A/(Σw)² · Σᵢ Σⱼ wᵢ·wⱼ·e·[d ≤ t], over pairs of different points",
        "L(t) = √(K/π) − t for direct distance; above 0 is clustered",
        _COUNTED,
    ),
    (through("Ripley (1976)", fourth_manual(6)), DIXON),
    page="distance/ripley",
)
CROSS_K = Method(
    "Wider and wider circles are drawn around each incident of one type, and those of the other "
    "type inside are counted. More than chance gives means that the types gather together, and "
    "fewer that they keep apart.",
    (
        "K₁₂(t) = A/(N₁·N₂) · Σ e·[d ≤ t], over pairs with one of the N₁ points of type 1 "
        "and one of the N₂ of type 2",
        "K* = (N₂·K₁₂ + N₁·K₂₁) / (N₁ + N₂)",
        "L* = √(K*/π) − t for direct distance; above 0 is attraction",
        _COUNTED,
    ),
    (DIXON,),
    page="distance/cross-k",
)
FIT_K = Method(
    "A simple model, such as incidents scattered around unseen centres, is tuned until it "
    "clusters at each distance as the real incidents do. Its settings then describe the pattern, "
    "such as how many clusters there are and how wide.",
    (
        "The fit has the least Σ(⁴√(the data's K) − ⁴√(the model's K))² over the radii",
        "Thomas model: K(t) = πt² + (1 − exp(−t²/4σ²))/ρ, for ρ clusters per unit of area, each "
        "with the standard deviation σ",
    ),
    (DIXON,),
    page="distance/fit-k",
)
ASSIGN = Method(
    "Each incident goes to the zone with the nearest centre, or to the zone whose outline holds "
    "it. The incidents of each zone are then added up, and none counts twice.",
    (
        "FREQ = Σw of the points that go to the zone",
        "ADJFREQ = FREQ × the zone's ratio of the true to the recorded count, if one is given",
    ),
    (fourth_manual(6),),
    page="distance/assign",
)
MATRIX = Method(
    "The distance between each pair of places is measured, in a straight line, around the blocks "
    "or along the streets. The result is a table like the mileage chart of a road atlas.",
    (
        "Direct: d = √(Δx² + Δy²), or the great circle between degrees",
        "Indirect: d = |Δx| + |Δy|",
        "Network: d = the shortest path between the nearest places on the streets",
    ),
    (fourth_manual(6),),
    page="distance/matrix",
)
