"""The layers of a map, with the toggle and the colour that each has been given."""

import math
from dataclasses import dataclass, field
from itertools import count

import numpy as np

from pinstat.arrays import Bounds, Ints
from pinstat.space.units import Unit
from pinstat_app.window.map.geometry import extent
from pinstat_app.window.map.layer import MapLayer, Role

# A layer that would stretch the home view further than this many times is left out of it.
_HOME_STRETCH = 4.0


@dataclass(eq=False)
class Entry:
    layer: MapLayer
    slot: int
    """Its number among the layers of its role, which chooses its colour and symbol."""
    shown: bool


@dataclass(frozen=True, eq=False)
class Choice:
    """Some items of one layer."""

    entry: Entry
    indices: Ints


@dataclass
class Scene:
    entries: dict[str, Entry] = field(default_factory=dict)
    selection: tuple[Choice, ...] = ()
    unit: Unit = "mi"

    def put(self, layer: MapLayer) -> None:
        former = self.entries.get(layer.key)
        if former and former.layer.role is layer.role:
            slot = former.slot
        else:
            taken = {each.slot for each in self.entries.values() if each.layer.role is layer.role}
            slot = next(number for number in count(layer.first_slot) if number not in taken)
            if layer.role is Role.SHADED:
                # The newest shading lies on top.
                slot = min(taken, default=0) - 1
        self._unselect(layer.key)
        self.entries[layer.key] = Entry(layer, slot, former.shown if former else layer.shown)

    def remove(self, key: str) -> None:
        self._unselect(key)
        self.entries.pop(key, None)

    def _unselect(self, key: str) -> None:
        self.selection = tuple(each for each in self.selection if each.entry.layer.key != key)

    def from_top(self) -> list[Entry]:
        """As the legend lists them. The first hot spots lie over the wider ones that follow."""
        return sorted(self.entries.values(), key=lambda each: (-each.layer.role.value, each.slot))

    def visible_entries(self) -> list[Entry]:
        return in_sight(self.from_top())

    @property
    def has_shading(self) -> bool:
        return any(each.shown and each.layer.role is Role.SHADED for each in self.entries.values())

    def home(self, bulk: Bounds | None, period: float | None) -> Bounds | None:
        """The extent at which a map opens: the `bulk` of the data with the boundaries and results
        that lie about it, or without a bulk all visible layers."""
        if bulk is None:
            return extent_of(self.visible_entries(), period)
        boxes = [bulk]
        for entry in self.visible_entries():
            role = entry.layer.role
            frames = role in (Role.BOUNDARY, Role.SHADED) or role.is_result
            if frames and (own := extent(entry.layer.items.boxes(), period)):
                both = extent(np.array([bulk, own]).T, period) or bulk
                if math.dist(both[:2], both[2:]) <= _HOME_STRETCH * math.dist(bulk[:2], bulk[2:]):
                    boxes.append(own)
        return extent(np.array(boxes).T, period)


def in_sight(from_top: list[Entry]) -> list[Entry]:
    """Those that are switched on. Of shadings, which would mix, that is only the topmost."""
    shown = [entry for entry in from_top if entry.shown]
    covered = [entry for entry in shown if entry.layer.role is Role.SHADED][1:]
    return [entry for entry in shown if entry not in covered]


def extent_of(entries: list[Entry], period: float | None) -> Bounds | None:
    each = [extent(entry.layer.items.boxes(), period) for entry in entries]
    return extent(np.array([bounds for bounds in each if bounds]).T, period)
