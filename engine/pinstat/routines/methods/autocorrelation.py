"""The methods of spatial autocorrelation, over the whole map and zone by zone."""

from pinstat.routines.methods.sources import fourth_manual, through
from pinstat.routines.registry import Method

_SYMBOLS = "xᵢ is the value of zone i, x̄ the mean, and wᵢⱼ the weight of zone j as its neighbour"
_PAIRS = "Sums run over all pairs of different zones, and S₀ = Σwᵢⱼ"
_Z = "Z = (the index − its expected value) / its standard error"

MORAN = Method(
    "Each zone's value is compared with those of the zones around it. The index is high when "
    "high values lie beside high ones and low beside low, and near 0 when position does not "
    "matter.",
    (
        "I = N·Σwᵢⱼ(xᵢ − x̄)(xⱼ − x̄) / (S₀·Σ(xᵢ − x̄)²), and chance expects −1 / (N − 1)",
        _Z,
        _SYMBOLS,
        _PAIRS,
    ),
    (through("Moran (1950), and Cliff and Ord (1973)", fourth_manual(5)),),
    page="autocorrelation/autocorrelation",
)
GEARY = Method(
    "The differences between neighbouring zones are compared with those between any two zones. "
    "An index under 1 means that neighbours are more alike than chance would make them.",
    (
        "C = (N − 1)·Σwᵢⱼ(xᵢ − xⱼ)² / (2S₀·Σ(xᵢ − x̄)²), and chance expects 1",
        _Z,
        _SYMBOLS,
        _PAIRS,
    ),
    (through("Geary (1954)", fourth_manual(5)),),
    page="autocorrelation/autocorrelation",
)
GETIS_ORD = Method(
    "The values of each pair of zones are multiplied, and the index is the share of the total "
    "that comes from neighbouring pairs. It is above chance when the high values lie together, "
    "and below when the low ones do.",
    (
        "G = Σwᵢⱼxᵢxⱼ / Σxᵢxⱼ, and chance expects S₀ / (N(N − 1))",
        _Z,
        "xᵢ is the value of zone i; wᵢⱼ is 1 if zone j is its neighbour, and otherwise 0",
        _PAIRS,
    ),
    (through("Getis and Ord (1992)", fourth_manual(5)),),
    page="autocorrelation/autocorrelation",
)
CORRELOGRAM = Method(
    "The likeness of zones is measured among close pairs, and then again as pairs farther and "
    "farther apart are taken in. The graph shows how the likeness fades with distance.",
    (
        "Bin k of K = Moran's I, Geary's C or G over the pairs with d ≤ k/K × the largest distance",
        "N and the mean are those of all the zones; I and C weight a pair by 1/d",
    ),
    (fourth_manual(5),),
    page="autocorrelation/autocorrelation",
)
LOCAL_MORAN = Method(
    "Each zone and its neighbours are compared with the average of all zones. A zone is marked "
    "when it is high or low together with its neighbours, or stands out against them, beyond what "
    "chance explains among so many zones.",
    (
        "Iᵢ = (xᵢ − x̄)/m₂ · Σⱼ wᵢⱼ(xⱼ − x̄), with m₂ = Σ(x − x̄)² / N",
        "Chance expects −Σⱼ wᵢⱼ / (N − 1)",
        _SYMBOLS,
    ),
    (through("Anselin (1995)", fourth_manual(9)),),
    page="zones/local",
)
LOCAL_G = Method(
    "The values around each zone are added up, and compared with a fair share of the total. A "
    "zone is hot if they are too high for chance among so many zones, and cold if too low.",
    (
        "Gᵢ = Σⱼ wᵢⱼxⱼ / Σⱼ xⱼ over the N − 1 other zones, and chance expects Σⱼ wᵢⱼ / (N − 1)",
        "G* also counts zone i itself, among all N zones",
        "xⱼ is the value of zone j, and wᵢⱼ its weight as a neighbour of zone i",
    ),
    (through("Wong and Lee (2005)", fourth_manual(9)),),
    page="zones/local",
)
