"""Random points that lie as a population at risk does: on its points, or within its polygons."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from pinstat.arrays import Floats, Ints, Shapes
from pinstat.space.metric_space import Plane
from pinstat.space.study_area import sample_triangles, triangulate

_FEW_REPEATS, _ROUNDING = 0.99, 5e-5


@dataclass(frozen=True, eq=False)
class PointBaseline:
    """Places, such as all addresses or all offences, each with its population."""

    u: Floats
    v: Floats
    population: Floats
    subset: bool = False
    """Whether each row is drawn once at most, as when the cases are some of the rows."""

    @classmethod
    def of(
        cls, u: Floats, v: Floats, population: Floats | None, cases: tuple[Floats, Floats]
    ) -> Self:
        """Cases that could be distinct rows of the baseline are simulated as such (random
        labelling). Drawing with replacement would repeat places that the cases cannot."""
        order = np.lexsort((v, u) if population is None else (population, v, u))
        u, v = u[order], v[order]
        if population is not None:
            return cls(u, v, population[order])
        return cls(u, v, np.ones(len(u)), _is_subset(cases, (u, v)))

    def piles_up_beside(self, u: Floats, v: Floats) -> bool:
        """Whether as many draws as these cases repeat rows, while the cases lie elsewhere."""
        reached = (1 - (1 - self.population / self.population.sum()) ** len(u)).sum()
        if self.subset or reached > _FEW_REPEATS * len(u):
            return False
        from scipy.spatial import KDTree

        # Two files spell one place alike only to within their rounding.
        rounding = _ROUNDING * max(np.ptp(self.u), np.ptp(self.v))
        rows = KDTree(np.unique(np.column_stack([self.u, self.v]), axis=0))
        return bool(np.median(rows.query(np.column_stack([u, v]))[0]) > rounding)

    def sample(self, random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        if self.subset and count <= len(self.u):
            drawn = random.choice(len(self.u), count, replace=False)
        else:
            drawn = _draw(random, self.population, count)
        return self.u[drawn], self.v[drawn]


@dataclass(frozen=True, eq=False)
class PolygonBaseline:
    """Polygons, each with a population that is spread evenly over it."""

    plane: Plane
    corners: Floats
    """Of the triangles that the polygons are cut into."""
    population: Floats
    """Of each triangle."""

    @classmethod
    def of(cls, plane: Plane, polygons: Shapes, density: Floats) -> Self:
        """The polygons are valid and in the plane, and `density` is each one's."""
        corners, areas, polygon = triangulate(polygons)
        population = areas * density[polygon]
        order = np.lexsort((population, *corners.mean(axis=0).T))
        return cls(plane, corners[:, order], population[order])

    def sample(self, random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        first, second = random.random((2, count))
        corners = self.corners[:, _draw(random, self.population, count)]
        return self.plane.unproject(*sample_triangles(corners, first, second))


def _draw(random: np.random.Generator, population: Floats, count: int) -> Ints:
    return random.choice(len(population), count, p=population / population.sum())


def _is_subset(some: tuple[Floats, Floats], every: tuple[Floats, Floats]) -> bool:
    """Whether no place has more of `some` than of `every`."""
    if len(some[0]) > len(every[0]):
        return False
    u, v = (np.concatenate(axis) for axis in zip(some, every, strict=True))
    order = np.lexsort((v, u))
    starts = np.flatnonzero(np.r_[True, (np.diff(u[order]) != 0) | (np.diff(v[order]) != 0)])
    return bool((np.add.reduceat(np.where(order < len(some[0]), -1, 1), starts) >= 0).all())
