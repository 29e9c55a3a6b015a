"""The methods of centres, spreads and directions, and of the data check."""

from pinstat.routines.methods.sources import second_manual, through
from pinstat.routines.registry import Method


CENTER = Method(
    "The mean centre is the average position of the incidents, where the map would balance. The "
    "standard distance says how far from it a typical incident lies.",
    (
        "Mean centre: x̄ = Σw·x / Σw and ȳ = Σw·y / Σw",
        "Standard distance = √(Σw·d² / (Σw − 2)), with d from the mean centre",
    ),
    (second_manual(4),),
    page="distribution/description",
)
MEDIAN = Method(
    "One line is drawn with half of the incidents to its east, and another with half to its "
    "north. The median centre is where they cross, so a few far-off incidents hardly move it.",
    ("Median centre = (the median of x, the median of y), each point counting w times",),
    (second_manual(4),),
    page="distribution/description",
)
MIN_DISTANCE = Method(
    "A trial place is moved, step by step, until the straight distances from it to all the "
    "incidents add up to as little as they can.",
    ("Centre = the place with the least Σw·d, with d from that place to each point",),
    (through("Kuhn and Kuenne (1962)", second_manual(4)),),
    page="distribution/description",
)
ELLIPSE = Method(
    "An ellipse is drawn about the average position of the incidents, and turned to lie along the "
    "direction in which they spread most. Its length and width show the spread along and across "
    "that direction.",
    (
        "The axes are the principal axes of the scatter about the mean centre",
        "Semi-axis = √(2·Σw·t² / (Σw − 2)), with t a point's offset along that axis",
        "Area = π × both semi-axes",
    ),
    (through("Ebdon (1988)", second_manual(4)),),
    page="distribution/description",
)
DIRECTION = Method(
    "Each incident is seen as a compass bearing from one origin, and the bearings are averaged. "
    "The circular variance runs from 0, when all point one way, to 1, when they cancel out.",
    (
        "Mean angle = atan2(Σw·sin θ, Σw·cos θ), with θ clockwise from north",
        "Circular variance = 1 − √((Σw·sin θ)² + (Σw·cos θ)²) / Σw",
    ),
    (second_manual(4),),
    page="distribution/description",
)
HULL = Method(
    "The outline is that of a rubber band stretched around all the incidents. Only the outermost "
    "ones shape it, so one misplaced incident can change it greatly.",
    ("Hull = the smallest convex polygon that holds every point",),
    (),
    page="distribution/description",
)
INSPECT = Method(
    "Every row is checked for missing, swapped or impossible coordinates and for a repeated ID. "
    "Points far from all others, and addresses with suspiciously many rows, are listed too.",
    (
        "A stray is over 3 + 20/P reaches from the median, and not linked to nearer places; P is "
        "the number of distinct places, and the reach holds 95% of them",
        "A pile has at least 20 times the rows of the median place, and 2.5 times those of the "
        "busiest place that is no pile",
    ),
)
