"""Everything that a routine works on, brought into one coordinate system and one study area."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.arrays import Floats, Ints
from pinstat.compute.replicates import Replicates, draw_seed
from pinstat.compute.threads import available_threads
from pinstat.data.points import Points, Records
from pinstat.messages import Note, PinstatError, counted
from pinstat.routines.groups.splitting import Split
from pinstat.routines.measures import Measures
from pinstat.routines.setup import Computing, GridSetup, Measurement
from pinstat.routines.street_file import StreetFile
from pinstat.space.grid import Grid
from pinstat.space.ground import Ground, Plane, ground_for
from pinstat.space.study_area import StudyArea, covered
from pinstat.stats.groups import Groups
from pinstat.stats.network.streets import Network

_NEARLY_ALL = 0.9
_POINTS_AT_ONCE = 2_000_000
"""Each thread holds a whole random pattern, so a large file gets fewer unless the user asks."""


@dataclass(frozen=True, eq=False)
class Inputs:
    primary: Records
    secondary: Points | None = None
    """In the primary's system."""
    outline: BaseGeometry | None = None
    """The boundary or rectangle, in the primary's system. The primary's points are inside it."""
    measurement: Measurement = field(default_factory=Measurement)
    grid_setup: GridSetup = field(default_factory=GridSetup)
    computing: Computing = field(default_factory=Computing)
    notes: tuple[Note, ...] = ()
    other_files: tuple[Path, ...] = ()
    streets: StreetFile | None = None
    """Read only where the distance is not direct."""
    split: Split | None = None
    """Set if routines are to run once for each group."""

    def seeded(self) -> "Inputs":
        """With a seed, newly drawn unless the user gave one."""
        if self.computing.seed is not None:
            return self
        return replace(self, computing=self.computing.changed(seed=draw_seed()))

    @property
    def replicates(self) -> Replicates:
        assert self.computing.seed is not None, "a routine runs on seeded inputs"
        fitting = max(1, _POINTS_AT_ONCE // len(self.primary))
        threads = self.computing.threads or min(self.threads, fitting)
        return Replicates(self.computing.seed, threads, self.computing.scheduler)

    @property
    def threads(self) -> int:
        return self.computing.threads or available_threads()

    @property
    def points(self) -> Points:
        assert isinstance(self.primary, Points), "the routine must declare that it needs places"
        return self.primary

    @property
    def noun(self) -> str:
        """What a sentence calls a row."""
        if not isinstance(self.primary, Points):
            return "direction"
        shapes = self.primary.shapes
        if shapes is not None and shapely.get_dimensions(shapes[0]) == 2:
            return "zone"
        return "incident" if self.primary.weight is None else "point"

    @property
    def names(self) -> tuple[str, str]:
        """What a sentence calls the two files, which may be one file under two filters."""
        one = self.primary.source.path.stem
        other = self.secondary.source.path.stem if self.secondary else ""
        return (f"{one} (primary)", f"{other} (secondary)") if one == other else (one, other)

    @cached_property
    def ground(self) -> Ground:
        return ground_for(self.points.system, self.points.x, self.points.y)

    @cached_property
    def uv(self) -> tuple[Floats, Floats]:
        """The primary's points in ground coordinates."""
        return self.ground.inward(self.points.x, self.points.y)

    @cached_property
    def secondary_within(self) -> tuple[Points, list[Note]]:
        """The secondary file's points in the study area, for a routine that compares patterns."""
        points = self.secondary
        assert points is not None
        if self.outline is None:
            return points, []
        inside = covered(self.outline, points.x, points.y)
        if inside.all():
            return points, []
        name = points.source.path.name
        if not inside.any():
            raise PinstatError(
                f"Every point of {name} lies outside the study area. Check that both files are "
                "of one place, and their coordinate systems.",
                setting="secondary",
            )
        outside = counted(len(points) - int(inside.sum()), "point")
        return points.only(inside), [Note(f"Left out: {outside} of {name} outside the study area.")]

    @cached_property
    def plane(self) -> Plane:
        return Plane.about(self.ground, *self.uv)

    @cached_property
    def measures(self) -> Measures:
        return Measures.of(self.ground, self.measurement.units)

    @cached_property
    def study_area(self) -> StudyArea:
        if self.outline is not None:
            return StudyArea.within(self.plane, self.outline)
        area = self.measurement.area
        return StudyArea.around(self.plane, *self.uv, self.ground.area(area) if area else None)

    @cached_property
    def network(self) -> Network:
        """Its length and its random points keep to the boundary or rectangle."""
        assert self.streets is not None, "the routine must declare that it uses the metric"
        network = self.streets.network(self.ground, self.points)
        if self.outline is not None:
            network = network.within(self.outline)
        if not network.length:
            raise PinstatError(
                f"No street of {self.streets.outlines.name} lies in the study area. Check that "
                "both are of one place.",
                setting="network",
            )
        return network

    def require_area(self) -> None:
        if not self.study_area.size:
            raise PinstatError(
                "The points lie on one spot or line, so the rectangle around them has no area. "
                "Give the study area.",
                setting="area",
            )

    def assumed_area(self, dependants: str) -> list[Note]:
        """The notes that a result owes if it rests on the study area."""
        if self.outline is not None or self.measurement.area or not self.study_area.size:
            return self.emptied_area()
        text = (
            f"The study area is the rectangle around the points. {dependants} depend on it, so "
            "give the true area or boundary if you have it."
        )
        return [Note(text, "area")]

    def emptied_area(self) -> list[Note]:
        """Ground that a drawn filter has emptied still counts as ground without incidents."""
        drawn, outline = self.primary.setup.inside, self.outline
        if drawn is None or outline is None:
            return []
        shared = shapely.intersection(*shapely.make_valid([drawn.shape, outline])).area
        if shared >= _NEARLY_ALL * outline.area:
            return []
        text = (
            f"The filter's shape covers {shared / outline.area:.0%} of the study area. The rest "
            "counts as empty, so the points will seem more clustered than they are. To test for "
            "clustering, narrow the study area too."
        )
        return [Note(text, "boundary" if self.measurement.boundary else "window", warning=True)]

    @cached_property
    def grid(self) -> Grid:
        setup = self.grid_setup
        if setup.corners is not None:
            cover = StudyArea.within(self.plane, shapely.box(*setup.corners.bounds))
        else:
            cover = self.study_area if self.outline else StudyArea.around(self.plane, *self.uv)
        cell = self.ground.length(setup.cell) if setup.cell else None
        return Grid.over(self.plane, cover.shape.bounds, setup.columns, cell)

    @cached_property
    def frequencies(self) -> Floats:
        """How many times each row counts: its weight times its intensity, where there are any."""
        records, setup = self.primary, self.primary.setup
        product = np.ones(len(records)) if records.weight is None else records.weight
        if records.intensity is not None:
            if (negative := np.flatnonzero(records.intensity < 0)).size:
                raise PinstatError(
                    f'Column "{setup.intensity}" is negative in row '
                    f"{records.row_numbers[negative[0]]}, and this routine weights by it. "
                    "Choose no intensity, or a column without negative values.",
                    setting="intensity",
                )
            product = product * records.intensity
        if not product.any():
            columns = " × ".join(f'"{name}"' for name in (setup.weight, setup.intensity) if name)
            raise PinstatError(
                f"{columns} is 0 in every row, so nothing counts. Choose another column.",
                setting="weight" if setup.weight else "intensity",
            )
        return product

    @cached_property
    def counting(self) -> Ints:
        """The rows whose frequency is above zero."""
        return np.flatnonzero(self.frequencies)

    @cached_property
    def weighted(self) -> Groups:
        """The points that count, as one group with their frequencies."""
        u, v = self.uv
        return Groups.whole(u[self.counting], v[self.counting], self.frequencies[self.counting])
