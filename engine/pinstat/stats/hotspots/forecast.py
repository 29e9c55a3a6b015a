"""The methods that predict hot spots, and their tuning by rolling-origin validation.

Some give each cell a number: its count, a kernel density, or a fitted mixture of those. The others
give polygons, densest first. No polygon is smaller than a cell: incidents repeat on their
addresses, so specks on those would hold many of them in almost no area, and be of no use to a
patrol.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from itertools import product
from typing import Self

import numpy as np
import shapely

from pinstat.arrays import Floats, Shapes
from pinstat.compute.progress import Progress
from pinstat.space.metric_space import Metric
from pinstat.stats.distribution.ellipse import ellipse_polygons, ellipses
from pinstat.stats.distribution.hull import hull_polygons
from pinstat.stats.groups import Groups
from pinstat.stats.hotspots import ranking
from pinstat.stats.hotspots.kde import Kernel, kernel_density
from pinstat.stats.hotspots.kmeans import KMeans, separation
from pinstat.stats.hotspots.mode import fuzzy_counts, rank_order
from pinstat.stats.hotspots.nnh import Nnh
from pinstat.stats.hotspots.ranking import DatedIncidents, ForecastFrame, HotSpotRanking
from pinstat.stats.hotspots.score import variance_of_mean
from pinstat.stats.hotspots.stac import Stac


class ForecastMethod(StrEnum):
    GRID = "grid"
    DENSITY = "density"
    MIXED = "mixed"
    FUZZY_MODE = "fuzzy-mode"
    NNH = "nnh"
    STAC = "stac"
    KMEANS = "kmeans"


DISTANCES = {
    ForecastMethod.DENSITY: (1.5, 2, 3, 4, 6, 8),
    ForecastMethod.FUZZY_MODE: (0.6, 1, 1.5, 2),
    ForecastMethod.NNH: (0.5, 1, 2, 4),
    ForecastMethod.STAC: (0.5, 1, 2, 4),
}
"""The bandwidths, radii and thresholds to try, in cells."""
CLUSTERS = (25, 100, 400)
CLEAR_LEAD = 2.0
"""In standard errors: what another method needs in the trials to be preferred to the mix."""
MIXED_BANDWIDTHS = (0.0, 2.0, 4.0, 8.0, 16.0)
"""In cells."""
HALF_LIVES = (np.inf, 1 / 2, 1 / 8)
"""As shares of the incidents' median age."""
_MOST_ROUNDS = 500
_TOLERANCE = 1e-7
MIN_POINTS = 5
_SEPARATION = 4
_QUARTER_SIDES = 8
_UNIT_DISC = 2 * _QUARTER_SIDES * math.sin(math.pi / 2 / _QUARTER_SIDES)
"""The area of the polygon that stands for a circle of radius 1."""
_MARGIN = 0.05
"""In cells. A hull's corners are addresses, which rounding must not put outside it."""
_MOST_OVERLAP = 4
"""Circles whose centres are a radius apart cover more than a quarter of their summed area."""


def expected_shares(
    frame: ForecastFrame,
    past: DatedIncidents,
    bandwidth: float,
    half_life: float,
    progress: Progress,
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
    rows = kernel_density(
        grid, past.east, past.north, weights, Kernel.QUARTIC, bandwidth, frame.threads, progress
    )
    # No area is spent on water, or on the next town, unless an incident has been in that cell.
    return np.where(frame.inside | (counts > 0), rows.T.ravel() * grid.cell**2, 0)


@dataclass(frozen=True, eq=False)
class KernelMixture:
    """A weighted sum of surfaces, narrow and wide, of long and of short memory."""

    bandwidths: Floats
    half_lives: Floats
    weights: Floats

    @classmethod
    def fit(cls, frame: ForecastFrame, past: DatedIncidents, progress: Progress) -> Self:
        """The weights under which the cells of the trials' later incidents are likeliest."""
        age = float(np.median(past.day[-1] - past.day)) + 1
        parts = np.array(list(product(MIXED_BANDWIDTHS, HALF_LIVES))) * [frame.grid.cell, age]
        likelihoods, counts = [], []
        for number, (before, after) in enumerate(past.trials):
            cells, count = np.unique(frame.cell_of(after), return_counts=True)
            cells, count, quiet = cells[cells >= 0], count[cells >= 0], progress.silent()
            found: list[Floats] = []
            for wide, life in parts:
                progress.update((number + len(found) / len(parts)) / len(past.trials))
                found.append(expected_shares(frame, before, wide, life, quiet)[cells])
            # An even surface takes the incidents that nothing predicted. It changes no ranking.
            likelihoods.append(np.array([*found, np.full(len(cells), 1 / frame.cells)]))
            counts.append(count)
        weights = mixture_weights(np.hstack(likelihoods), np.concatenate(counts), progress)[:-1]
        weights = weights if weights.any() else np.ones(len(parts))
        return cls(parts[:, 0], parts[:, 1], weights / weights.sum())

    def ranking(
        self, frame: ForecastFrame, past: DatedIncidents, progress: Progress
    ) -> HotSpotRanking:
        """The counts lie where their incidents do, and the kernels are interpolated."""
        from scipy.ndimage import zoom

        (fine, steps), quiet = frame.subdivide(), progress.silent()
        sharp, smooth = np.zeros(fine.cells), np.zeros(frame.cells)
        for wide, life, weight in zip(self.bandwidths, self.half_lives, self.weights, strict=True):
            total, on = (smooth, frame) if wide else (sharp, fine)
            total += weight * expected_shares(on, past, wide, life, quiet)
        table = smooth.reshape(frame.grid.columns, -1)
        spread = zoom(table, steps, order=1, mode="nearest", grid_mode=True)
        return ranking.SquareRanking.of(fine, sharp + spread.ravel() / steps**2, steps, progress)


def mixture_weights(likelihoods: Floats, counts: Floats, progress: Progress) -> Floats:
    """The w ≥ 0, Σw = 1 that maximise Σᵢ countᵢ · log Σₖ wₖ · likelihoodₖᵢ, by the EM algorithm."""
    weights, best = np.full(len(likelihoods), 1 / len(likelihoods)), -np.inf
    shares = counts / max(counts.sum(), 1)
    for _ in range(_MOST_ROUNDS):
        progress.check()
        mixed = np.einsum("k,ki->i", weights, likelihoods)
        before, best = best, float((shares * np.log(mixed)).sum())
        if best - before < _TOLERANCE:
            break
        weights = weights * np.einsum("ki,i->k", likelihoods, shares / mixed)
    return weights


def least_radius(frame: ForecastFrame) -> float:
    """Of a circle with the area of a cell."""
    return frame.grid.cell / math.sqrt(_UNIT_DISC)


def fuzzy_circles(
    frame: ForecastFrame, past: DatedIncidents, radius: float, progress: Progress
) -> Shapes:
    """Circles on the places with the highest fuzzy counts, but for places in an earlier circle."""
    from scipy.spatial import KDTree

    places, space = past.places, frame.grid.plane.space
    counts = fuzzy_counts(space, Metric.DIRECT, places, radius, progress, frame.threads)
    tree, free = KDTree(np.column_stack([places.u, places.v])), np.ones(len(places), dtype=bool)
    chosen, enough = [], _MOST_OVERLAP * frame.budget / (_UNIT_DISC * radius**2)
    for place in rank_order(counts):
        if free[place]:
            progress.check()
            chosen.append(place)
            free[tree.query_ball_point(tree.data[place], radius)] = False
            if len(chosen) > enough:
                break
    return _discs(places.u[chosen], places.v[chosen], radius)


def _densest_first(
    frame: ForecastFrame, clusters: Groups, progress: Progress, hulls: bool
) -> Shapes:
    if not len(clusters):
        return np.empty(0, dtype=object)
    space, cell = frame.grid.plane.space, frame.grid.cell
    if hulls:
        shapes = shapely.buffer(hull_polygons(space, clusters), _MARGIN * cell, quad_segs=2)
    else:
        shapes = ellipse_polygons(space, ellipses(space, clusters), progress)
    (east, north), small = clusters.center, shapely.area(shapes) < cell**2
    discs = _discs(east[small], north[small], least_radius(frame))
    for at, disc in zip(np.flatnonzero(small), discs, strict=True):
        progress.check()
        shapes[at] = shapes[at].union(disc)
    # Rounded, so that equal discs tie and go by their place.
    density = np.round(clusters.total * cell**2 / shapely.area(shapes), 6)
    return np.asarray(shapes[np.lexsort((north, east, -density))])


def _discs(east: Floats, north: Floats, radius: float) -> Shapes:
    return np.asarray(shapely.buffer(shapely.points(east, north), radius, quad_segs=_QUARTER_SIDES))


@dataclass(frozen=True, eq=False)
class ForecastRule:
    """A method with its setting."""

    method: ForecastMethod
    setting: float = 0.0
    """A distance, or the number of clusters of K-means."""
    mix: KernelMixture | None = None

    def ranking(
        self, frame: ForecastFrame, past: DatedIncidents, progress: Progress
    ) -> HotSpotRanking:
        if self.mix:
            return self.mix.ranking(frame, past, progress)
        quiet = progress.silent()
        if self.method is ForecastMethod.FUZZY_MODE:
            polygons = fuzzy_circles(frame, past, self.setting, quiet)
        elif self.method in (ForecastMethod.NNH, ForecastMethod.STAC, ForecastMethod.KMEANS):
            clusters = self._clusters(frame, past, quiet)
            polygons = _densest_first(frame, clusters, quiet, self.method is ForecastMethod.NNH)
        else:
            shares = expected_shares(frame, past, self.setting, np.inf, quiet)
            return ranking.CellRanking.of(frame, shares)
        return ranking.ShapeRanking.of(polygons, frame.budget, progress)

    def _clusters(self, frame: ForecastFrame, past: DatedIncidents, progress: Progress) -> Groups:
        plane, east, north = frame.grid.plane, past.east, past.north
        if self.method is ForecastMethod.NNH:
            nnh = Nnh(plane.space, Metric.DIRECT, self.setting, MIN_POINTS)
            return nnh.cluster(east, north, progress).clusters
        if self.method is ForecastMethod.STAC:
            stac = Stac(plane, Metric.DIRECT, self.setting, MIN_POINTS)
            return stac.cluster(east, north, progress).partition.clusters
        kmeans = KMeans(plane, Metric.DIRECT, frame.threads)
        area = frame.outline.area if frame.outline else float(np.ptp(east) * np.ptp(north))
        apart = separation(_SEPARATION, area, len(past))
        seeds = kmeans.seeds(east, north, int(self.setting), apart, progress)
        return kmeans.cluster(east, north, seeds, progress).partition.clusters


@dataclass(frozen=True, eq=False)
class TrialScore:
    """How a rule did in the trials."""

    rule: ForecastRule
    hits: Floats
    """For each incident, the number of trials in which it was a later one, and a hit."""
    trials: Floats
    """The number in which it was a later one."""

    @property
    def rate(self) -> float:
        return float(self.hits.sum() / self.trials.sum())


def tune_method(
    method: ForecastMethod, frame: ForecastFrame, past: DatedIncidents, progress: Progress
) -> TrialScore:
    """The setting with most hits in the trials; of equals, the smallest."""
    if method is ForecastMethod.MIXED:
        rules = [ForecastRule(method, mix=KernelMixture.fit(frame, past, progress.part(0, 0.5)))]
    elif method is ForecastMethod.KMEANS:
        rules = [ForecastRule(method, count) for count in CLUSTERS]
    else:
        distances = DISTANCES.get(method, [0])
        rules = [ForecastRule(method, cells * frame.grid.cell) for cells in distances]
    trial_scores = []
    for number, rule in enumerate(rules):
        progress.update(number / len(rules))
        hits, trials = np.zeros((2, len(past)))
        for before, after in past.trials:
            hits[len(before) :] += rule.ranking(frame, before, progress).holds(after, frame.budget)
            trials[len(before) :] += 1
        trial_scores.append(TrialScore(rule, hits, trials))
    return max(trial_scores, key=lambda each: each.rate)


def recommend_method(trial_scores: Sequence[TrialScore], past: DatedIncidents) -> TrialScore:
    """The mix, unless the best in the trials leads it by more than their noise."""
    mixed = next(each for each in trial_scores if each.rule.mix)
    best, later = max(trial_scores, key=lambda each: each.rate), mixed.trials > 0
    lead = (best.hits - mixed.hits)[later]
    noise = variance_of_mean(lead, past.day[later]) ** 0.5
    return best if lead.mean() > CLEAR_LEAD * noise else mixed
