"""Counts the primary file's points in the secondary file's zones."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import numpy as np
import polars as pl
from pydantic import Field, field_validator

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.data.cells import cell_text
from pinstat.data.points import Points
from pinstat.messages import Note, PinstatError, plural, quote
from pinstat.report.number_format import format_number
from pinstat.report.parts import AsPrimary, Column, Findings, GraduatedTheme, Table, Value
from pinstat.routines.citations import fourth_manual
from pinstat.routines.common.zone_layer import ZoneLayer
from pinstat.routines.distance.assign_search import Assigned, by_center, by_polygon
from pinstat.routines.distance.assign_weighting import zone_factors
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER
from pinstat.routines.registry import Input, Method, Options, Tab, routine
from pinstat.settings import Example, Labels, SecondaryColumn
from pinstat.space.study_area import covers_xy

_LONGEST_NAME = 60


class AssignOptions(Options):
    method: Annotated[
        Literal["nearest", "polygon"],
        Labels({"nearest": "Nearest centre", "polygon": "Point in polygon"}),
    ] = Field(
        "nearest",
        title="Method",
        description="Give each point to the zone whose centre is nearest, or to the polygon that "
        "holds it.",
    )
    freq_name: Annotated[str, Example("FREQ", "NAME")] = Field(
        "FREQ", title="Count's name", description="The name of the new column of counts."
    )
    weighting: Annotated[
        str | None, SecondaryColumn("weighting_file"), Example("none", "COLUMN")
    ] = Field(
        None,
        title="Weighting column",
        description="Column with each zone's ratio of the true to the recorded count, by which a "
        "second count is multiplied.",
    )
    weighting_file: Path | None = Field(
        None,
        title="Weighting file",
        description="The file with the weighting column, if that is not the secondary file. Its "
        "rows are matched to the zones by ID.",
    )
    weighting_id: Annotated[str | None, Example("named as the zones' ID", "COLUMN")] = Field(
        None, title="Its ID column", description="The weighting file's column of zone IDs."
    )
    adjfreq_name: Annotated[str, Example("ADJFREQ", "NAME")] = Field(
        "ADJFREQ",
        title="Weighted name",
        description="The name of the new column of weighted counts.",
    )

    @field_validator("freq_name", "adjfreq_name")
    @classmethod
    def _usable_name(cls, name: str) -> str:
        name = " ".join(name.split())
        if not (0 < len(name) <= _LONGEST_NAME and name.isprintable()):
            raise ValueError(f"Give a name of 1 to {_LONGEST_NAME} letters.")
        return name


@routine(
    "assign",
    title="Assign points to zones",
    question="How many incidents fall in each zone of the secondary file?",
    tab=Tab.DISTANCE_ANALYSIS,
    order=50,
    prefix="Assign",
    needs=(Input.PLACES, Input.SECONDARY),
    uses=(Input.WEIGHT, Input.METRIC),
    method=Method(
        summary="Each incident goes to the zone with the nearest centre, or to the zone whose "
        "outline holds it. The incidents of each zone are then added up, and none counts twice.",
        formula=(
            "FREQ = Σw of the points that go to the zone",
            "ADJFREQ = FREQ × the zone's ratio of the true to the recorded count, if one is given",
        ),
        sources=(fourth_manual(6),),
        page="distance/assign",
    ),
)
def run(inputs: Inputs, options: AssignOptions, progress: Progress) -> Findings:
    from pinstat.stats.distance.assignment import zone_totals

    assert inputs.secondary is not None
    points, zones = inputs.points, ZoneLayer(inputs.secondary, inputs.measures.coordinate)
    factors, notes = _factors(zones.points, options, progress.part(0, 0.05))
    method = by_polygon if options.method == "polygon" else by_center
    found = method(inputs, zones.points, progress.part(0.05, 0.95))
    freq = zone_totals(found.zone, points.weight, len(zones.points))
    whole = not (freq % 1).any() and freq.sum() < 2**53
    counts = [
        Column("freq", options.freq_name, pl.Series(freq.astype(np.int64) if whole else freq))
    ]
    if factors is not None:
        counts.append(NUMBER.column("adjfreq", options.adjfreq_name, freq * factors))
    names = zones.free_names([column.label for column in counts])
    notes += [
        Note(
            f"The name {quote(column.label)} is taken, so the new column is {quote(name)}.",
            f"{column.key}_name",
        )
        for column, name in zip(counts, names, strict=True)
        if name != column.label
    ]
    counts = [replace(column, label=name) for column, name in zip(counts, names, strict=True)]
    added = [replace(column, key=column.label) for column in counts]
    layer = replace(
        zones.layer("Assign", f"{names[-1]} by zone", added, "zones"),
        theme=GraduatedTheme(names[-1]),
        as_primary=AsPrimary(names[-1], zones.points.setup.id or None),
    )
    tables = [
        Table("zones", "Zones", [zones.ids, *counts, *zones.centers]),
        _points_table(inputs, zones, found),
        Table("zone_file", "All columns", layer.attributes, raw=True),
    ]
    return Findings(
        _sentence(inputs, zones, found, freq, options),
        _values(inputs, found, counts),
        tables,
        [layer],
        notes=[*found.notes, *notes, *zones.notes, *_on_zones(inputs, zones)],
    )


def _factors(
    zones: Points, options: AssignOptions, progress: Progress
) -> tuple[Floats | None, list[Note]]:
    file, ids = options.weighting_file, options.weighting_id
    if ids and not file:
        text = f"{quote(ids)} names the IDs of a weighting file. Choose that file."
        raise PinstatError(text, setting="weighting_file")
    if options.weighting:
        return zone_factors(zones, options.weighting, file, ids, progress)
    if file:
        text = f"Say which column of {file.name} holds the weighting."
        raise PinstatError(text, setting="weighting")
    return None, []


def _on_zones(inputs: Inputs, zones: ZoneLayer) -> list[Note]:
    notes, ids, centers = [], zones.ids.data.drop_nulls(), zones.points
    if len(repeated := ids.filter(ids.is_duplicated())):
        text = (
            f"{plural(len(repeated), 'zone')} share an ID, such as {quote(repeated[0])}. Each "
            "row has its own count."
        )
        notes.append(Note(text, "secondary_id"))
    if inputs.outline is not None and (
        outside := int((~covers_xy(inputs.outline, centers.x, centers.y)).sum())
    ):
        text = (
            f"The study area leaves out the centre of {plural(outside, 'zone')}. Only points "
            "inside it were counted."
        )
        notes.append(Note(text, "boundary" if inputs.measurement.boundary else "window"))
    return notes


def _points_table(inputs: Inputs, zones: ZoneLayer, found: Assigned) -> Table:
    points, measures = inputs.points, inputs.measures
    columns = [Column("row", "Row", pl.Series(points.row_numbers), decimals=0)]
    if points.ids is not None:
        columns.append(Column("id", "ID", points.ids, decimals=0))
    columns += [
        measures.coordinate.column("x", "X", points.x),
        measures.coordinate.column("y", "Y", points.y),
        Column(
            "zone",
            "Zone",
            zones.ids.data.gather(pl.Series(found.zone).replace(-1, None)),
            decimals=0,
        ),
    ]
    if found.distance is not None:
        columns.append(measures.length.column("distance", "To its centre", found.distance))
    return Table("points", "Points", columns, "AssignPoints", source_rows=points.rows)


def _values(inputs: Inputs, found: Assigned, counts: list[Column]) -> list[Value]:
    placed, freq = found.zone >= 0, counts[0].data
    values = [
        Value("assigned", "Points assigned", int(placed.sum())),
        Value("unassigned", "Points in no zone", int((~placed).sum())),
        Value("zones", "Zones", len(freq)),
        Value("empty", "Zones with a count of 0", int((freq == 0).sum())),
        *(NUMBER.value(f"total_{c.key}", f"Sum of {c.label}", float(c.data.sum())) for c in counts),
    ]
    if found.distance is not None:
        distance, length = np.sort(found.distance[placed]), inputs.measures.length
        values += [
            length.value("mean_distance", "Mean distance to the centre", distance.mean()),
            length.value("max_distance", "Greatest distance", distance[-1]),
        ]
    return values


def _sentence(
    inputs: Inputs, zones: ZoneLayer, found: Assigned, freq: Floats, options: AssignOptions
) -> str:
    placed, top = int((found.zone >= 0).sum()), int(freq.argmax())
    some = "" if placed == len(found.zone) else f"{placed:,} of "
    verb = "was" if placed == 1 else "were"
    how = "in" if options.method == "polygon" else "at the nearest of"
    text = f"{some}{plural(len(found.zone), inputs.noun)} {verb} counted {how} "
    text += f"{plural(len(freq), 'zone')}."
    if len(freq) == 1 or not freq[top]:
        return text
    name = cell_text(zones.ids.data[top : top + 1])[0] if zones.points.setup.id else None
    busiest = f"Zone {name}" if name else f"The zone in row {zones.points.row_numbers[top]}"
    if (level := int((freq == freq[top]).sum())) > 1:
        return f"{text} {level:,} zones share the highest count, {format_number(float(freq[top]))}."
    share = format_number(float(100 * freq[top] / freq.sum()), digits=2)
    return (
        f"{text} {busiest} has the most: {format_number(float(freq[top]))}, or {share}% of the "
        "total."
    )
