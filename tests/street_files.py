"""Synthetic streets, and distances along them by brute force."""

import itertools

import numpy as np
import shapely
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

import brute_force
from point_files import clumps


def crooked_grid(seed, side=7):
    """Metres, over the square of `clumps`. The streets cross at shared vertices, and have bends,
    gaps, a crescent, a loop, a bridge that joins nothing on its way, and a piece cut off."""
    random = np.random.default_rng(seed)
    steps = np.linspace(1000, 3000, side)
    grid = np.stack(np.meshgrid(steps, steps), axis=2) + random.uniform(-60, 60, (side, side, 2))
    lines = list(grid)
    for row, column in itertools.product(range(side - 1), range(side)):
        if column == 0 or random.random() < 0.6:
            a, b = grid[row, column], grid[row + 1, column]
            lines.append([a, (a + b) / 2 + random.uniform(-50, 50, 2), b])
    a, b, c = grid[0, 1], grid[0, 2], grid[-1, -1]
    lines += [
        [a, a - [200, 300], b - [-200, 300], b],
        [c, c + np.array([200, 0]), c + np.array([200, 200]), c],
        [grid[1, 1], grid[4, 3]],
        [[700, 1500], [720, 1900], [700, 2300]],
    ]
    return [shapely.LineString(line) for line in lines]


def along_streets(lines, a, b, distance=brute_force.direct):
    """From each of `a` to each of `b`, in a graph that has every snapped point as a node."""
    corners = [shapely.get_coordinates(line) for line in lines]
    ends = np.array([pair for line in corners for pair in itertools.pairwise(line)])
    vertices, vertex = np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)
    segments, points = shapely.linestrings(ends), shapely.points(np.vstack([a, b]))
    nearest = shapely.distance(points[:, None], segments).argmin(axis=1)
    share = shapely.line_locate_point(segments[nearest], points, normalized=True)
    links = np.full((len(points) + len(vertices),) * 2, np.inf)
    for number, (start, end) in enumerate(vertex.reshape(-1, 2) + len(points)):
        on = sorted(np.flatnonzero(nearest == number), key=share.__getitem__)
        chain = [start, *on, end]
        links[chain[:-1], chain[1:]] = np.diff([0, *share[on], 1]) * distance(*ends[number])
    graph = csgraph_from_dense(links, null_value=np.inf)
    return shortest_path(graph, directed=False, indices=range(len(a)))[:, len(a) : len(points)]


def town(lines, seed, count=200):
    """Points about a `crooked_grid`: some coincident, some at junctions, and one cut off."""
    xy = clumps(seed, count, 10, 90).clip(950, None)
    xy[:8], xy[8:14], xy[14] = xy[20], shapely.get_coordinates(lines)[:6], (690, 1700)
    return xy
