"""Two ways to make random points keep their distance: thinning them, and moving them."""

import math

import numpy as np

from pinstat.arrays import Floats, Ints
from pinstat.compute.kernels import kernel, launch
from pinstat.compute.progress import Progress
from pinstat.stats.search.metric import EUCLIDEAN, DistanceMetric
from pinstat.stats.search.strips import StripIndex

SWEEPS = 60
"""How many moves each point is offered."""
_LOOKS_AT_ONCE = 2_000_000


def without_close_pairs(points: Floats, distance: float, progress: Progress) -> Floats:
    """Those of the points (a row of x and a row of y) with no other within the distance."""
    if not points.size:
        return points
    silent = progress.silent()
    strips = StripIndex(
        DistanceMetric(True, EUCLIDEAN, (0.0, 0.0), 0.0), points[0], points[1], distance
    )
    spans, ones = strips.spans(strips.places, silent), np.ones(points.shape[1], dtype=np.int64)
    return points[:, strips.places.order[strips.count_near(distance**2, spans, ones, silent) == 1]]


def repel(
    points: Floats,
    sides: Floats,
    interaction: float,
    distance: float,
    random: np.random.Generator,
    progress: Progress,
) -> None:
    """Move the points into a Strauss pattern on a torus, by Metropolis's method.

    Each in turn is offered a random place, and takes it with the chance γ^(close pairs gained).
    """
    count = points.shape[1]
    cell = max(distance, math.sqrt(sides.prod() / max(count, 1)))
    columns, rows = np.maximum(sides // cell, 1).astype(np.int64)
    # Each cell's points are a chain: `first` starts it, `following` goes on, and -1 ends it.
    first, following = np.full((columns, rows), -1), np.full(count, -2)
    step = max(1, int(_LOOKS_AT_ONCE / (1 + 18 * count / first.size)))
    for start in range(0, count * SWEEPS, step):
        draws = random.random((min(step, count * SWEEPS - start), 3))
        state = points, sides, first, following
        launch(progress, _offer_moves, *state, interaction, distance, start, draws)


@kernel
def _offer_moves(
    points: Floats,
    sides: Floats,
    first: Ints,
    following: Ints,
    interaction: float,
    distance: float,
    start: int,
    draws: Floats,
) -> None:
    """In the first sweep a point is not yet in a chain (-2), and meets only those before it."""
    (columns, rows), width, height = first.shape, sides[0], sides[1]
    for move in range(len(draws)):
        i = (start + move) % points.shape[1]
        old, new = (points[0, i], points[1, i]), (draws[move, 0] * width, draws[move, 1] * height)
        gained = 0
        for sign, (x, y) in ((1, new), (-1, old)):
            column = min(int(x / width * columns), columns - 1)
            row = min(int(y / height * rows), rows - 1)
            for across in range(min(3, columns)):
                for up in range(min(3, rows)):
                    j = first[(column + across - 1) % columns, (row + up - 1) % rows]
                    while j >= 0:
                        dx, dy = abs(points[0, j] - x), abs(points[1, j] - y)
                        square = min(dx, width - dx) ** 2 + min(dy, height - dy) ** 2
                        gained += sign * (j != i and square < distance**2)
                        j = following[j]
        moves = gained <= 0 or draws[move, 2] < interaction**gained
        if following[i] != -2:
            if not moves:
                continue
            j = first[column, row]
            if j == i:
                first[column, row] = following[i]
            else:
                while following[j] != i:
                    j = following[j]
                following[j] = following[i]
        if moves:
            points[0, i], points[1, i] = new
            column = min(int(new[0] / width * columns), columns - 1)
            row = min(int(new[1] / height * rows), rows - 1)
        following[i] = first[column, row]
        first[column, row] = i
