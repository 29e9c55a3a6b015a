"""Chooses each method's setting, and a method, by rehearsing forecasts on the incidents given."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from pinstat.arrays import Floats, Shapes
from pinstat.compute.progress import Progress
from pinstat.stats.hotspots import score_outlines
from pinstat.stats.hotspots.score_accuracy import variance_of_mean
from pinstat.stats.hotspots.score_frame import Frame, Incidents
from pinstat.stats.hotspots.score_ranking import CellRanking, Ranking, ShapeRanking
from pinstat.stats.hotspots.score_surfaces import Mix, surface

CLEAR_LEAD = 2.0
"""In standard errors: what another method needs in the trials to be preferred to the mix."""


class ForecastMethod(StrEnum):
    GRID = "grid"
    DENSITY = "density"
    MIXED = "mixed"
    FUZZY_MODE = "fuzzy-mode"
    NNH = "nnh"
    STAC = "stac"
    KMEANS = "kmeans"


_DRAWN: dict[ForecastMethod, Callable[[Frame, Incidents, float, Progress], Shapes]] = {
    ForecastMethod.FUZZY_MODE: score_outlines.fuzzy_circles,
    ForecastMethod.NNH: score_outlines.nnh_hulls,
    ForecastMethod.STAC: score_outlines.stac_ellipses,
    ForecastMethod.KMEANS: score_outlines.kmeans_ellipses,
}
DISTANCES = {
    ForecastMethod.DENSITY: (1.5, 2, 3, 4, 6, 8),
    ForecastMethod.FUZZY_MODE: (0.6, 1, 1.5, 2),
    ForecastMethod.NNH: (0.5, 1, 2, 4),
    ForecastMethod.STAC: (0.5, 1, 2, 4),
}
"""The bandwidths, radii and thresholds to try, in cells."""
CLUSTERS = (25, 100, 400)


@dataclass(frozen=True, eq=False)
class Rule:
    """A method with its setting."""

    method: ForecastMethod
    setting: float = 0.0
    """A distance, or the number of clusters of K-means."""
    mix: Mix | None = None

    def ranking(self, frame: Frame, past: Incidents, progress: Progress) -> Ranking:
        if self.mix:
            return self.mix.ranking(frame, past, progress)
        if draw := _DRAWN.get(self.method):
            polygons = draw(frame, past, self.setting, progress.silent())
            return ShapeRanking.of(polygons, frame.budget, progress)
        return CellRanking.of(frame, surface(frame, past, self.setting, np.inf, progress.silent()))


@dataclass(frozen=True, eq=False)
class Tried:
    rule: Rule
    hits: Floats
    """For each incident, the number of trials in which it was a later one, and a hit."""
    chances: Floats
    """The number in which it was a later one."""

    @property
    def rate(self) -> float:
        return float(self.hits.sum() / self.chances.sum())


def tuned(method: ForecastMethod, frame: Frame, past: Incidents, progress: Progress) -> Tried:
    """The setting with most hits in the trials; of equals, the smallest."""
    if method is ForecastMethod.MIXED:
        rules = [Rule(method, mix=Mix.fitted(frame, past, progress.part(0, 0.5)))]
    elif method is ForecastMethod.KMEANS:
        rules = [Rule(method, count) for count in CLUSTERS]
    else:
        rules = [Rule(method, cells * frame.grid.cell) for cells in DISTANCES.get(method, [0])]
    tried = []
    for number, rule in enumerate(rules):
        progress.update(number / len(rules))
        hits, chances = np.zeros((2, len(past)))
        for before, after in past.trials:
            hits[len(before) :] += rule.ranking(frame, before, progress).holds(after, frame.budget)
            chances[len(before) :] += 1
        tried.append(Tried(rule, hits, chances))
    return max(tried, key=lambda each: each.rate)


def recommended(tried: Sequence[Tried], past: Incidents) -> Tried:
    """The mix, unless the best in the trials leads it by more than their noise."""
    mixed = next(each for each in tried if each.rule.mix)
    best, later = max(tried, key=lambda each: each.rate), mixed.chances > 0
    lead = (best.hits - mixed.hits)[later]
    return (
        best if lead.mean() > CLEAR_LEAD * variance_of_mean(lead, past.day[later]) ** 0.5 else mixed
    )
