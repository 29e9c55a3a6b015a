"""Methods that give each cell a number: its count, a kernel density, or a fitted mix of those."""

from dataclasses import dataclass
from itertools import product
from typing import Self

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.stats.hotspots.kde_estimate import density
from pinstat.stats.hotspots.kde_kernels import Kernel
from pinstat.stats.hotspots.score_frame import Frame, Incidents
from pinstat.stats.hotspots.score_squares import SquareRanking, finer, steps_in

MIXED_BANDWIDTHS = (0.0, 2.0, 4.0, 8.0, 16.0)
"""In cells."""
HALF_LIVES = (np.inf, 1 / 2, 1 / 8)
"""As shares of the incidents' median age."""
_MOST_ROUNDS = 500
_SETTLED = 1e-7


def surface(
    frame: Frame, past: Incidents, bandwidth: float, half_life: float, progress: Progress
) -> Floats:
    """The share of the incidents that each cell is to expect, from a quartic kernel; at a
    bandwidth of 0, from its own count. An incident's weight halves with each half-life of age."""
    progress.check()
    grid, cells = frame.grid, frame.cell_of(past)
    weights = 0.5 ** ((past.day[-1] - past.day) / half_life)
    weights /= weights.sum()
    counts = np.bincount(cells + 1, weights, frame.cells + 1)[1:]
    if not bandwidth:
        return counts.astype(np.float64)
    rows = density(
        grid, past.east, past.north, weights, Kernel.QUARTIC, bandwidth, frame.threads, progress
    )
    # No area is spent on water, or on the next town, unless an incident has been in that cell.
    return np.where(frame.inside | (counts > 0), rows.T.ravel() * grid.cell**2, 0)


@dataclass(frozen=True, eq=False)
class Mix:
    """A weighted sum of surfaces, narrow and wide, of long and of short memory."""

    bandwidths: Floats
    half_lives: Floats
    weights: Floats

    @classmethod
    def fitted(cls, frame: Frame, past: Incidents, progress: Progress) -> Self:
        """The weights under which the cells of the trials' later incidents are likeliest."""
        age = float(np.median(past.day[-1] - past.day)) + 1
        parts = np.array(list(product(MIXED_BANDWIDTHS, HALF_LIVES))) * [frame.grid.cell, age]
        chances, counts = [], []
        for number, (before, after) in enumerate(past.trials):
            cells, count = np.unique(frame.cell_of(after), return_counts=True)
            cells, count, quiet = cells[cells >= 0], count[cells >= 0], progress.silent()
            found: list[Floats] = []
            for wide, life in parts:
                progress.update((number + len(found) / len(parts)) / len(past.trials))
                found.append(surface(frame, before, wide, life, quiet)[cells])
            # An even surface takes the incidents that nothing foretold. It changes no ranking.
            chances.append(np.array([*found, np.full(len(cells), 1 / frame.cells)]))
            counts.append(count)
        weights = mixture_weights(np.hstack(chances), np.concatenate(counts), progress)[:-1]
        weights = weights if weights.any() else np.ones(len(parts))
        return cls(parts[:, 0], parts[:, 1], weights / weights.sum())

    def ranking(self, frame: Frame, past: Incidents, progress: Progress) -> SquareRanking:
        """The counts lie where their incidents do, and the kernels are interpolated."""
        from scipy.ndimage import zoom

        steps, quiet = steps_in(frame), progress.silent()
        fine = finer(frame, steps)
        sharp, smooth = np.zeros(fine.cells), np.zeros(frame.cells)
        for wide, life, weight in zip(self.bandwidths, self.half_lives, self.weights, strict=True):
            total, on = (smooth, frame) if wide else (sharp, fine)
            total += weight * surface(on, past, wide, life, quiet)
        spread = zoom(
            smooth.reshape(frame.grid.columns, -1), steps, order=1, mode="nearest", grid_mode=True
        )
        return SquareRanking.of(fine, sharp + spread.ravel() / steps**2, steps, progress)


def mixture_weights(chances: Floats, counts: Floats, progress: Progress) -> Floats:
    """The w ≥ 0, Σw = 1 that maximise Σᵢ countᵢ · log Σₖ wₖ · chanceₖᵢ, by the EM algorithm."""
    weights, best = np.full(len(chances), 1 / len(chances)), -np.inf
    shares = counts / max(counts.sum(), 1)
    for _ in range(_MOST_ROUNDS):
        progress.check()
        mixed = np.einsum("k,ki->i", weights, chances)
        before, best = best, float((shares * np.log(mixed)).sum())
        if best - before < _SETTLED:
            break
        weights = weights * np.einsum("ki,i->k", chances, shares / mixed)
    return weights
