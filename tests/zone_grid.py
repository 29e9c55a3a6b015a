"""Zones on a grid with known patterns, and the global indices from whole tables of weights."""

import numpy as np

GRID = 100.0 * np.mgrid[:8, :8].reshape(2, -1).T + 1_000
SLOPE = GRID.sum(axis=1) - 1_900
CHEQUER = SLOPE // 100 % 2
BAND = {"neighbors": "band", "distance": "100m"}


def by_hand(kind, w, x):
    z, n = x - x.mean(), len(x)
    if kind == "getis-ord":
        return x @ (w > 0) @ x / (x.sum() ** 2 - x @ x)
    if kind == "moran":
        return n / w.sum() * (z @ w @ z) / (z @ z)
    return (n - 1) / (2 * w.sum()) * (w * (x - x[:, None]) ** 2).sum() / (z @ z)
