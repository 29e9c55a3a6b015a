"""The accuracy of a forecast: its hit rate's interval, and the most hits possible in hindsight."""

import math
from statistics import NormalDist

import numpy as np

from pinstat.arrays import Floats, Mask
from pinstat.stats.hotspots.ranking import DatedIncidents, ForecastFrame

_Z = NormalDist().inv_cdf(0.975)


def variance_of_mean(values: Floats, day: Floats) -> float:
    """The variance clustered by day, and never below that of independent incidents."""
    residuals = values - values.mean()
    by_day = np.bincount(np.unique(day, return_inverse=True)[1], residuals)
    together = (by_day**2).sum() * len(by_day) / max(len(by_day) - 1, 1)
    return float(max(together, (residuals**2).sum())) / len(values) ** 2


def hit_rate_interval(hit: Mask, day: Floats) -> tuple[float, float]:
    """Wilson's 95% interval, for the number of independent incidents that would vary as much."""
    rate, variance = float(hit.mean()), variance_of_mean(hit.astype(float), day)
    count = rate * (1 - rate) / variance if variance else len(hit)
    half = _Z * math.sqrt(variance + _Z**2 / (4 * count**2))
    middle, scale = rate + _Z**2 / (2 * count), 1 + _Z**2 / count
    low, high = (middle - half) / scale, (middle + half) / scale
    return min(rate, max(0.0, low)), max(rate, min(1.0, high))


def hindsight_hits(frame: ForecastFrame, incidents: DatedIncidents, areas: Floats) -> Floats:
    """The most incidents that grid cells of each total area hold; a part of a cell, pro rata."""
    column, row = frame.steps(incidents)
    counts = np.sort(np.unique(column + 1j * row, return_counts=True)[1])[::-1]
    held = np.append(0, np.cumsum(counts))
    return np.asarray(np.interp(areas / frame.grid.cell**2, np.arange(len(held)), held))
