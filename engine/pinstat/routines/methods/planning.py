"""The methods that foretell incidents, place patrols and compare periods."""

from pinstat.routines.registry import Method

SCORE = Method(
    "The incidents are split at a date, and each method picks hot spots from the earlier ones, "
    "within the same small share of the area. It is then scored by how many of the later "
    "incidents fell inside them.",
    (
        "Hit rate = later incidents inside the hot spots / all later incidents",
        "PAI = hit rate / the share of the area covered; random areas score 1",
        "PEI = hits / the most that grid cells of the same total area hold in hindsight",
    ),
    page="hotspots/score",
)
FORECAST = Method(
    "A hot spot method is tuned by testing how well older incidents foretold newer ones, and is "
    "then applied to all that have a date. Its strongest hot spots are kept, up to a set share of "
    "the area.",
    (
        "Hot spots are kept in order while the area of their union ≤ the coverage × A",
        "Mixed kernels: f = Σₖ aₖ·fₖ, over 15 surfaces fₖ of five bandwidths and three memories, "
        "with the weights aₖ under which the newer incidents were likeliest",
    ),
    page="hotspots/score",
)
PATROL = Method(
    "Circles of one size are put on the busiest places, without overlapping, and are then moved "
    "for as long as that takes in more incidents. They fit past incidents, and will hold a "
    "smaller share of future ones.",
    (
        "Count of a circle = Σw of the points at d ≤ half the diameter",
        "The search seeks the largest total count, with centres over a diameter apart",
    ),
    page="hotspots/patrol",
)
CHANGE = Method(
    "Circles are laid over the busiest places, and each circle's share of all incidents is "
    "compared before and after a chosen date. A hot spot is called new or gone only if its "
    "share changed by more than chance explains.",
    (
        "Expected = a circle's earlier count × (later / earlier incidents outside it)",
        "p = Fisher's exact test, two-sided, of earlier and later against inside and outside",
        "Adjusted p = Σ, over all the circles, of the chance that each gives a p so small",
    ),
    page="spacetime/change",
)
