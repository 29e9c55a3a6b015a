"""One verdict on a curve among simulated ones, whether it strays at a few radii or at many."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pinstat.arrays import Floats
from pinstat.stats.significance import p_value


@dataclass(frozen=True)
class Gap:
    """Between a curve and the mean of the curves, which need not be 0 or any formula."""

    at: int
    """Where it is largest in units of the simulations' deviation."""
    above: bool
    p: float

    @classmethod
    def of(cls, observed: Floats, simulated: Floats) -> Self:
        """A curve's score is its largest gap or the sum of its gaps, whichever stands out more
        among the curves. The observed one is treated as one of them, so the test is exact."""
        curves = np.vstack([observed, simulated])
        gaps = curves - curves.mean(axis=0)
        rounding = 1e-10 * np.abs(curves).max()
        sizes = np.abs(gaps).max(axis=1), np.abs(gaps).sum(axis=1)
        if sizes[0].max() <= rounding:
            return cls(0, False, 1.0)
        scores = np.max([(each - each.mean()) / (each.std() + rounding) for each in sizes], axis=0)
        deviation = simulated.std(axis=0)
        clearness = np.abs(gaps[0]) / np.where(deviation > rounding, deviation, np.inf)
        at = int((clearness if clearness.any() else np.abs(gaps[0])).argmax())
        return cls(at, bool(gaps[0, at] > 0), p_value(scores[0], scores[1:]))
