"""Risk-adjusted Nnh: where a baseline expects incidents, and the threshold that follows in each
cell of a grid (Levine 2002, chapter 6, equations 6.5 to 6.8)."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.arrays import Floats, Ints, Mask, Shapes
from pinstat.compute.progress import Progress
from pinstat.space.grid import Grid
from pinstat.space.study_area import covers_xy
from pinstat.stats.distance.nearest_neighbor import standard_error
from pinstat.stats.hotspots.nnh import random_threshold, student_t

MOST_FACTOR = 10
"""No cell's threshold is over this many times that of an even baseline."""
_SLIVER = 1e-9
_DRAWS_AT_ONCE = 200_000


@dataclass(frozen=True, eq=False)
class ClippedCells:
    """The cells of a grid that meet a region, cut to it. Shapes are in the grid's plane."""

    grid: Grid
    region: BaseGeometry
    numbers: Ints
    """Counted along each row, from the south-west."""
    pieces: Shapes

    @classmethod
    def of(cls, grid: Grid, region: BaseGeometry, progress: Progress) -> Self:
        east = grid.left + grid.cell * np.arange(grid.columns + 1)
        north = grid.bottom + grid.cell * np.arange(grid.rows + 1)
        rows = []
        for row in range(grid.rows):
            progress.update(row / grid.rows)
            bottom, top = north[row : row + 2]
            band = shapely.intersection(region, shapely.box(east[0], bottom, east[-1], top))
            rows.append(shapely.intersection(band, shapely.box(east[:-1], bottom, east[1:], top)))
        pieces = np.concatenate(rows)
        numbers = np.flatnonzero(shapely.area(pieces) > _SLIVER * min(grid.cell**2, region.area))
        polygons = shapely.make_valid(pieces[numbers], method="structure", keep_collapsed=False)
        return cls(grid, region, numbers, polygons)

    @cached_property
    def areas(self) -> Floats:
        return np.asarray(shapely.area(self.pieces))

    @cached_property
    def boxes(self) -> tuple[Floats, Floats]:
        """The south-west corner, and the width and height, of the rectangle around each piece."""
        bounds = shapely.bounds(self.pieces)
        return bounds[:, :2], bounds[:, 2:] - bounds[:, :2]

    def sample(self, random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Uniform points of the region, in (u, v) coordinates."""
        corners, sides = self.boxes
        boxed = sides.prod(axis=1)
        # Points fall in the rectangles around the pieces, and those that miss are drawn again.
        cut, tries = self.areas < boxed * (1 - _SLIVER), boxed.sum() / self.areas.sum()
        kept, missing = [], count
        while missing > 0:
            draws = min(int(missing * tries * 1.05) + 20, _DRAWS_AT_ONCE)
            piece = random.choice(len(boxed), draws, p=boxed / boxed.sum())
            points, hit = corners[piece] + random.random((draws, 2)) * sides[piece], ~cut[piece]
            if not hit.all():
                hit[cut[piece]] = covers_xy(self.region, *points[cut[piece]].T)
            kept.append(points[hit][:missing])
            missing -= len(kept[-1])
        return self.grid.plane.unproject(*np.concatenate(kept).T)


@dataclass(frozen=True, eq=False)
class ThresholdFactors:
    """The multiple of the threshold in each cell of a grid."""

    grid: Grid
    uncapped: Floats
    """Before the cap."""

    @cached_property
    def values(self) -> Floats:
        return np.minimum(self.uncapped, MOST_FACTOR)

    @property
    def capped(self) -> Mask:
        return self.uncapped > MOST_FACTOR

    def __call__(self, u: Floats, v: Floats) -> Floats:
        return self.values[cell_of(self.grid, u, v)]


def cell_of(grid: Grid, u: Floats, v: Floats) -> Ints:
    """A place on a line between cells goes east or north, and one off the grid to the nearest."""
    east, north = grid.plane.project(u, v)
    column, row = (
        np.floor(offset / grid.cell + _SLIVER).clip(0, count - 1).astype(np.int64)
        for offset, count in ((east - grid.left, grid.columns), (north - grid.bottom, grid.rows))
    )
    return np.asarray(row * grid.columns + column)


@dataclass(frozen=True, eq=False)
class BaselineSurface:
    """The intensity of the population at risk, on a grid."""

    cells: ClippedCells
    relative: Floats
    """The density in each cell of the grid, over the mean density in the region."""

    @classmethod
    def of(cls, cells: ClippedCells, density: Floats) -> Self | None:
        """From the density at the centres of the cells. None if the region has none of it."""
        density = density.ravel()
        mean = np.average(density[cells.numbers], weights=cells.areas)
        return cls(cells, density / mean) if mean > 0 else None

    @property
    def shares(self) -> Floats:
        """The share of the incidents to expect in each of `cells`."""
        areas = self.cells.areas
        return np.asarray(self.relative[self.cells.numbers] * areas / areas.sum())

    @cached_property
    def spacing_factors(self) -> ThresholdFactors:
        """Each cell's mean distance between random neighbours, over that of an even baseline."""
        with np.errstate(divide="ignore"):
            return ThresholdFactors(self.cells.grid, 1 / np.sqrt(self.relative))

    def random_factors(self, count: int, area: float, probability: float) -> ThresholdFactors:
        """0.5·√(Aᵢ/Nᵢ) + t·0.26136/√(Nᵢ²/Aᵢ), at least 0, over the same for the whole area.

        Aᵢ is the area of a whole cell, and Nᵢ the number of the `count` points to expect in it.
        """
        t, whole = student_t(probability), random_threshold(count, area, probability)
        if not t or not whole:
            return self.spacing_factors
        part = self.cells.grid.cell**2 / self.cells.region.area
        mean, error = random_threshold(count, area, 0.5), standard_error(count, area) / part**0.5
        spacing = self.spacing_factors.uncapped
        with np.errstate(over="ignore"):
            thresholds = spacing * (mean + t * error * spacing)
            return ThresholdFactors(self.cells.grid, np.maximum(thresholds, 0) / whole)
