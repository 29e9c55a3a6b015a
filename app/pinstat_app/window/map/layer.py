"""What the map shows. A layer holds no widget, so any thread may build one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Self, TypeAlias

import numpy as np
import shapely

from pinstat.arrays import Floats, Shapes
from pinstat_app.window.map.geometry import PointSet, ShapeSet
from pinstat_app.window.map.image import CellSet
from pinstat_app.window.map.theme import Classes, Key

Describe: TypeAlias = Callable[[int], Sequence[tuple[str, str]]]


class Role(Enum):
    """What a layer is for, which sets its look. Later roles are drawn over earlier ones."""

    SHADED = auto()
    """Zones or cells in the colours of their classes. The backdrop over them is drawn faintly."""
    STREETS = auto()
    ZONES = auto()
    BOUNDARY = auto()
    """The study area. Its land lies under everything, and only its outline is drawn here."""
    SECONDARY = auto()
    INCIDENTS = auto()
    GRID = auto()
    OUTLIER = auto()
    """Points that the data check doubts. Each such layer has rings of its own shape."""
    FILTER = auto()
    """The outline that the user drew to choose rows. It is never hovered or picked."""
    THEMED = auto()
    """Points or lines in the colours or sizes of their classes."""
    OUTLINE = auto()
    HOT_SPOT = auto()
    MARKER = auto()

    @property
    def is_result(self) -> bool:
        return self in (Role.THEMED, Role.OUTLINE, Role.HOT_SPOT, Role.MARKER)


@dataclass(frozen=True, eq=False)
class MapLayer:
    key: str
    title: str
    role: Role
    items: PointSet | ShapeSet | CellSet
    describe: Describe | None = None
    """The (label, text) lines about an item. Without it, nothing can be hovered or picked."""
    shown: bool = True
    """Whether it starts switched on."""
    first_slot: int = 0
    """Where the search for a free colour starts, so that a result keeps its colour across runs."""
    classes: Classes | None = None

    @classmethod
    def of_points(
        cls,
        key: str,
        title: str,
        role: Role,
        x: Floats,
        y: Floats,
        describe: Describe | None = None,
        shown: bool = True,
    ) -> Self:
        return cls(key, title, role, PointSet(x, y), describe, shown)

    @classmethod
    def of_shapes(
        cls,
        key: str,
        title: str,
        role: Role,
        shapes: Shapes,
        describe: Describe | None = None,
        shown: bool = True,
    ) -> Self:
        shapes = np.asarray(shapes, dtype=object)
        kinds = shapely.get_type_id(shapes)
        if kinds.max(initial=shapely.GeometryType.MISSING) == shapely.GeometryType.POINT:
            x, y = shapely.bounds(shapes).T[:2]
            return cls.of_points(key, title, role, x, y, describe, shown)
        return cls(key, title, role, ShapeSet(shapes), describe, shown)

    @property
    def keys(self) -> list[Key]:
        return self.classes.keys if self.classes else []

    def __len__(self) -> int:
        return len(self.items)
