"""The ticks and bars of a graph, alike on the screen and on paper."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from pinstat.report.parts import Series


def round_step(least: float) -> float:
    """The first of 1, 2 and 5 times a power of ten that reaches `least`."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10, 20) if power * factor >= least)


def format_tick(value: float, step: float) -> str:
    return f"{value:z,.{max(0, -math.floor(math.log10(step) + 1e-9))}f}"


def is_whole(numbers: ArrayLike) -> bool:
    finite = np.asarray(numbers)[np.isfinite(numbers)]
    return bool(np.all(finite == np.round(finite)))


def bar_place(bars: Sequence[Series], series: Series) -> tuple[float, float]:
    """The width of its bars, and their shift from x: series that share an x stand side by side."""
    x = np.concatenate([each.x for each in bars])
    places = np.unique(x[np.isfinite(x)])
    width = 0.8 * (float(np.diff(places).min()) if len(places) > 1 else 1.0)
    if len(places) == len(x):
        return width, 0.0
    return width / len(bars), width / len(bars) * (bars.index(series) - (len(bars) - 1) / 2)
