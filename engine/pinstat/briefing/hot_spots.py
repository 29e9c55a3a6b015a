"""A result's hot spots, ranked and named."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.arrays import Ints
from pinstat.briefing.columns import Breakdown
from pinstat.briefing.place_names import Gazetteer, bearing_from_middle, coordinates
from pinstat.briefing.text import shorten
from pinstat.briefing.timestamps import Timestamps, format_day
from pinstat.data.cells import cell_text, count_values
from pinstat.report.number_format import UNDEFINED, format_number
from pinstat.report.parts import Column, Layer, Report
from pinstat.report.verdict import LEVEL
from pinstat.routines.inputs import Inputs


@dataclass(frozen=True)
class ListCell:
    """A cell of a list of hot spots."""

    text: str
    detail: str = ""
    """In small print under the text."""


@dataclass(frozen=True)
class RankedHotSpot:
    """A row of a list of hot spots."""

    rank: int
    shape: int
    """Its place in the layer."""
    name: str
    details: tuple[str, ...]
    numbers: tuple[str, ...]
    cells: tuple[ListCell, ...]
    streets: tuple[str, ...]
    """The nearest, whose names a map should try to show."""


@dataclass(frozen=True, eq=False)
class HotSpotList:
    """The foremost hot spots of a result, with the headings of their list."""

    layer: Layer
    number_headings: tuple[str, ...]
    cell_headings: tuple[str, ...]
    spots: tuple[RankedHotSpot, ...]
    more: int
    """How many are not listed."""


@dataclass(frozen=True, eq=False)
class HotSpotNamer:
    """Names the hot spots of one group."""

    inputs: Inputs
    gazetteer: Gazetteer
    timestamps: Timestamps | None
    address: str | None
    breakdown: Breakdown | None

    def ranking(self, report: Report, most: int) -> HotSpotList | None:
        layer = next((layer for layer in report.layers if layer.listing), None)
        if layer is None or layer.listing is None:
            return None
        listing, by_key = layer.listing, {column.key: column for column in layer.attributes}
        order = np.arange(len(layer.shapes)) if listing.order is None else listing.order
        columns = [by_key[key] for key in listing.columns if key in by_key]
        labels = next((t.frame["cluster"] for t in report.tables if t.key == listing.members), None)
        shapes = order[:most].tolist()
        members = [
            self._inside(layer.shapes[shape])
            if labels is None
            else (labels == shape + 1).arg_true().to_numpy().astype(np.int64)
            for shape in shapes
        ]
        textual = [column for column in columns if not column.data.dtype.is_numeric()]
        ranks = list(range(1, len(shapes) + 1))
        # A cluster's number, by which its export is found, is mostly the same as its rank.
        plain = [c for c in columns if c.decimals == 0 and c.data.gather(shapes).to_list() == ranks]
        columns = [column for column in columns if column not in textual + plain]
        described = [
            {column.heading: ListCell(_number(column, shape)) for column in textual}
            | self._cells(own, len(shapes))
            for shape, own in zip(shapes, members, strict=True)
        ]
        headings = [h for h in next(iter(described), ()) if any(row[h] for row in described)]
        spots = []
        for rank, (shape, own, row) in enumerate(zip(shapes, members, described, strict=True), 1):
            middle = label_point(layer.shapes[shape])
            streets = tuple(self.gazetteer.streets_near(self.inputs, *middle))
            name, *details = self._names(*middle, streets, own)
            numbers = tuple(_number(column, shape) for column in columns)
            cells = tuple(row[heading] or ListCell(UNDEFINED) for heading in headings)
            spots.append(RankedHotSpot(rank, shape, name, tuple(details), numbers, cells, streets))
        titles = tuple(column.heading for column in columns)
        return HotSpotList(layer, titles, tuple(headings), tuple(spots), len(order) - len(spots))

    def _inside(self, shape: BaseGeometry) -> Ints:
        points = self.inputs.points
        x, (left, bottom, right, top) = points.x, shape.bounds
        if points.crs.is_geographic:
            # A shape may run on past the date line.
            turn = 360 / points.crs.unit_size
            x = x - turn * np.round((x - (left + right) / 2) / turn)
        near = np.flatnonzero((x >= left) & (x <= right) & (points.y >= bottom) & (points.y <= top))
        return near[shapely.intersects_xy(shape, x[near], points.y[near])]

    def _names(self, x: float, y: float, streets: Sequence[str], members: Ints) -> list[str]:
        """The best name first."""
        points, names = self.inputs.points, [" near ".join(map(shorten, streets))]
        if counts := self._tally(self.address, members):
            address, count = counts[0]
            if count > 1 or len(members) == 1:
                share = f"{count:,} of {len(members):,}"
                names += (
                    [f"{share} at {shorten(address)}"]
                    if names[0]
                    else [shorten(address), f"{share} there"]
                )
            elif not names[0]:
                names.append(f"Around {shorten(self._nearest_address(members, x, y))}")
        names = list(filter(None, names)) or [bearing_from_middle(self.inputs, x, y)]
        coincident = points.coincident is not None and points.coincident[members].any()
        warnings = ["may be false: see the warning"] if coincident else []
        return [*names, coordinates(points, x, y), *warnings]

    def _nearest_address(self, members: Ints, x: float, y: float) -> str:
        space, (u, v) = self.inputs.space, self.inputs.uv
        apart = space.distance(u[members], v[members], *space.to_uv(np.r_[x], np.r_[y]))
        assert self.address is not None
        cells = self.inputs.points.cells(self.address, members[np.argsort(apart, kind="stable")])
        return str(cell_text(cells).drop_nulls()[0])

    def _cells(self, members: Ints, listed: int) -> dict[str, ListCell | None]:
        """By their heading. Busy hours must stand out among those of all the `listed`."""
        cells: dict[str, ListCell | None] = {}
        if self.inputs.noun != "incident":
            return cells
        if self.breakdown:
            counts = self._tally(self.breakdown.column, members)
            tied, commonest = [value for value, count in counts if count == counts[0][1]], None
            if 0 < len(tied) <= 2:
                share = f"{counts[0][1]:,}{' each' * (len(tied) > 1)} of {len(members):,}"
                commonest = ListCell(shorten(", ".join(tied)), share)
            cells[f"Commonest {self.breakdown.label}"] = commonest
        if timestamps := self.timestamps:
            cell = None
            if busiest := timestamps.busiest_hours(members):
                cell = ListCell(busiest.hours, f"{busiest.held:,} of {busiest.timed:,}")
                cell = cell if busiest.p * listed <= LEVEL else ListCell("No clear peak")
            cells["Busiest hours"] = cell
            latest = None if timestamps.period.monthly else timestamps.latest(members)
            cells["Latest"] = ListCell(format_day(latest, "%b")) if latest else None
        return cells

    def _tally(self, column: str | None, members: Ints) -> list[tuple[str, int]]:
        if column is None or not len(members):
            return []
        counts = count_values(self.inputs.points.cells(column, members))
        return [(value, count) for value, count in counts if value]


def label_point(shape: BaseGeometry) -> tuple[float, float]:
    """The shape's centroid, unless that lies outside it."""
    middle = shape.centroid
    if shapely.get_dimensions(shape) and not shape.intersects(middle):
        middle = shape.representative_point()
    return middle.x, middle.y


def _number(column: Column, shape: int) -> str:
    decimals = 1 if column.unit == "%" else column.decimals
    return shorten(format_number(column.data[shape], decimals, digits=3))
