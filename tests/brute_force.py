"""Slow, plain versions of the statistics, which share no code with the library."""

import math

import numpy as np
from scipy import optimize, stats

RADIUS = 6_371_008.8


def direct(a, b):
    return np.hypot(a[..., 0] - b[..., 0], a[..., 1] - b[..., 1])


def indirect(a, b):
    return np.abs(a - b).sum(axis=-1)


def great_circle(a, b):
    a, b = np.radians(a), np.radians(b)
    half = np.sin((a - b) / 2) ** 2
    across = np.cos(a[..., 1]) * np.cos(b[..., 1]) * half[..., 0]
    return 2 * RADIUS * np.arcsin(np.sqrt(half[..., 1] + across))


def indirect_in_degrees(a, b):
    steps = RADIUS * np.radians(np.abs(a - b))
    return steps[..., 0] * np.cos(np.radians(a[..., 1] + b[..., 1]) / 2) + steps[..., 1]


def local_plane(degrees, center):
    east = (degrees[:, 0] - center[0]) * np.cos(np.radians((degrees[:, 1] + center[1]) / 2))
    return RADIUS * np.radians(np.column_stack([east, degrees[:, 1] - center[1]]))


def center(xy):
    n = len(xy)
    squares = ((xy - xy.mean(axis=0)) ** 2).sum(axis=0)
    return {
        "sd_x": math.sqrt(squares[0] / (n - 1)),
        "sd_y": math.sqrt(squares[1] / (n - 1)),
        "standard_distance": math.sqrt(squares.sum() / (n - 2)),
    }


def ellipse(xy, lost=2):
    x, y = (xy - xy.mean(axis=0)).T
    _, axes = np.linalg.eigh(np.cov(x, y))
    turn = math.atan2(axes[0, 0], axes[1, 0]) % (math.pi / 2)
    along_y = x * math.sin(turn) + y * math.cos(turn)
    along_x = x * math.cos(turn) - y * math.sin(turn)
    x_sd, y_sd = (math.sqrt(2 * (u**2).sum() / (len(xy) - lost)) for u in (along_x, along_y))
    area = math.pi * x_sd * y_sd
    return {"rotation": math.degrees(turn), "x_sd": x_sd, "y_sd": y_sd, "area": area}


def direction(angles, lengths):
    turn = np.exp(1j * np.radians(angles))
    plain, weighted = turn.mean(), (turn * lengths).sum() / lengths.sum()
    return {
        "mean_angle": np.degrees(np.angle(plain)) % 360,
        "weighted_mean_angle": np.degrees(np.angle(weighted)) % 360,
        "circular_variance": 1 - abs(plain),
        "weighted_circular_variance": 1 - abs(weighted),
    }


def minimum_distance(xy, weights=None, distance=direct):
    """The best of every data point and a simplex search."""
    weights = np.ones(len(xy)) if weights is None else weights

    def total(at):
        return (weights * distance(xy, at)).sum()

    best = min(xy, key=total)
    span = np.ptp(xy, axis=0).max() or 1.0
    start = np.average(xy, axis=0, weights=weights)
    found = optimize.minimize(
        lambda step: total(start + step * span),
        [0, 0],
        method="Nelder-Mead",
        options={
            "xatol": 1e-10,
            "fatol": np.inf,
            "maxiter": 600,
            "initial_simplex": [[0, 0], [0.1, 0], [0, 0.1]],
        },
    )
    return best if total(best) <= found.fun * (1 + 1e-14) else start + found.x * span


def random_threshold(n, area, probability=0.5):
    error = 0.26136 / math.sqrt(n * n / area)
    return 0.5 * math.sqrt(area / n) + stats.t.ppf(probability, 120) * error


def clusters(xy, threshold, fewest, distance=direct):
    """The rows of each cluster, in the order found."""
    near = distance(xy[:, None], xy[None]) < threshold
    left = np.ones(len(xy), bool)
    found = []
    while left.any():
        counts = (near & left).sum(axis=1)
        seed = min(np.flatnonzero(left), key=lambda i: (-counts[i], xy[i, 0], xy[i, 1]))
        if counts[seed] < fewest:
            break
        found.append(np.flatnonzero(near[seed] & left))
        left[found[-1]] = False
    return found


def refined(xy, groups, threshold, fewest, distance=direct):
    while groups:
        centers = np.array([minimum_distance(xy[rows]) for rows in groups])
        apart = distance(xy[:, None], centers[None])
        nearest = np.where(apart.min(axis=1) < threshold, apart.argmin(axis=1), -1)
        moved = [np.flatnonzero(nearest == k) for k in range(len(groups))]
        moved = [rows for rows in moved if len(rows) >= fewest]
        if [list(rows) for rows in moved] == [list(rows) for rows in groups]:
            break
        groups = moved
    return groups
