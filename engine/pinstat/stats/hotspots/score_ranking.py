"""A method's hot spots, densest first, as far as their union stays within an area."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely

from pinstat.arrays import Floats, Ints, Mask, Shapes
from pinstat.compute.progress import Progress
from pinstat.stats.hotspots.score_frame import Frame, Incidents

ROUNDING = 1 + 1e-9


@dataclass(frozen=True, eq=False)
class Ranking(ABC):
    area: Floats
    """Of the union of each hot spot with those before it."""

    def fitting(self, budget: float) -> int:
        """How many hot spots stay within an area."""
        return int(np.searchsorted(self.area, budget * ROUNDING, "right"))

    def holds(self, incidents: Incidents, budget: float) -> Mask:
        return self.first_holder(incidents) < self.fitting(budget)

    @abstractmethod
    def first_holder(self, incidents: Incidents) -> Ints:
        """The first hot spot that holds each incident, or else the number of hot spots."""

    @abstractmethod
    def shapes(self, count: int) -> Shapes:
        """The first hot spots, in the plane."""


@dataclass(frozen=True, eq=False)
class CellRanking(Ranking):
    frame: Frame
    cells: Ints

    @classmethod
    def of(cls, frame: Frame, surface: Floats) -> Self:
        """The cells above zero, highest first. Ties go to the smallest x, then the smallest y."""
        size = frame.grid.cell**2
        cells, most = np.flatnonzero(surface > 0), int(frame.budget * ROUNDING / size)
        if len(cells) > most > 0:
            cells = cells[surface[cells] >= np.partition(surface[cells], -most)[-most]]
        cells = cells[np.argsort(-surface[cells], kind="stable")[:most]]
        return cls(size * np.arange(1.0, len(cells) + 1), frame, cells)

    def first_holder(self, incidents: Incidents) -> Ints:
        # The spare last entry answers for the cell -1.
        rank = np.full(self.frame.cells + 1, len(self.cells))
        rank[self.cells] = np.arange(len(self.cells))
        return rank[self.frame.cell_of(incidents)]

    def shapes(self, count: int) -> Shapes:
        cells, corner = self.cells[:count], self.frame.corner
        return np.asarray(shapely.box(*corner(cells, 0, 0), *corner(cells, 1, 1)))


@dataclass(frozen=True, eq=False)
class ShapeRanking(Ranking):
    polygons: Shapes

    @classmethod
    def of(cls, polygons: Shapes, budget: float, progress: Progress) -> Self:
        """Ground that two polygons share counts once."""
        tree, total, areas = shapely.STRtree(polygons), 0.0, []
        for rank, polygon in enumerate(polygons):
            progress.check()
            fresh, near = polygon, tree.query(polygon)
            for other in polygons[np.sort(near[near < rank])]:
                fresh = fresh.difference(other)
            total += fresh.area
            if total > budget * ROUNDING:
                break
            areas.append(total)
        return cls(np.array(areas), polygons[: len(areas)])

    def first_holder(self, incidents: Incidents) -> Ints:
        places = incidents.places
        tree = shapely.STRtree(np.asarray(shapely.points(places.u, places.v)))
        holder, held = tree.query(self.polygons, "intersects")
        first = np.full(len(places), len(self.polygons))
        np.minimum.at(first, held, holder)
        return first[places.of_point]

    def shapes(self, count: int) -> Shapes:
        return self.polygons[:count]
