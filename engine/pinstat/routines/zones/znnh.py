"""Nearest neighbour hierarchical clustering of zones, plain and adjusted for risk."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from pinstat.compute.progress import Progress
from pinstat.data.wording import left_out
from pinstat.messages import Note
from pinstat.report.parts import Findings
from pinstat.routines.citations import fourth_manual
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.zones.zone_amounts import amounts, chosen_variable
from pinstat.routines.zones.zone_baseline import zone_baseline
from pinstat.routines.zones.zone_clusters import LEAST_ZONES, ZoneClusterOptions, zone_clusters
from pinstat.settings import Labels
from pinstat.stats.hotspots.attribute import Attribute

_USES = Input.INTENSITY, Input.WEIGHT, Input.METRIC


class ZnnhOptions(ZoneClusterOptions):
    simulate: Annotated[
        Literal["permute", "scatter"],
        Labels({"permute": "Shuffle the values", "scatter": "Scatter the zones"}),
    ] = Field(
        "permute",
        title="Simulation",
        description="Shuffle the values among the zones, or scatter the zones over the study "
        "area, which also tests whether zones crowd together.",
    )


@routine(
    "znnh",
    title="Clusters of zones",
    question="Which groups of neighbouring zones hold the most?",
    tab=Tab.ZONES,
    order=30,
    prefix="Znnh",
    uses=_USES,
    least_points=LEAST_ZONES,
    method=Method(
        summary="The zone that has the largest total together with the zones close by forms a "
        "cluster with them. The search then repeats among the zones that are left.",
        formula=(
            "Sum of a zone = Σ of the values of the zones at d < the threshold, its own included",
            "With runs, p = (1 + runs whose largest total is at least the cluster's) / (1 + runs)",
        ),
        sources=(fourth_manual(9),),
        page="zones/znnh",
    ),
)
def plain(inputs: Inputs, options: ZnnhOptions, progress: Progress) -> Findings:
    variable, notes = chosen_variable(inputs.points, options.cluster_by)
    attribute = Attribute(amounts(inputs.points, variable, variable))
    return zone_clusters(inputs, options, variable, attribute, options.simulate, notes, progress)


@routine(
    "rznnh",
    title="Risk-adjusted clusters of zones",
    question="Which groups of neighbouring zones hold more than a baseline, such as their "
    "population, explains?",
    tab=Tab.ZONES,
    order=40,
    prefix="RZnnh",
    needs=(Input.PLACES, Input.SECONDARY),
    uses=_USES,
    least_points=LEAST_ZONES,
    method=Method(
        summary="Each zone is expected to have incidents in proportion to a baseline, such as its "
        "population. Nearby zones are grouped where together they exceed that expectation most.",
        formula=(
            "Expected = b·Z/B, for a zone's baseline b, the total baseline B and the total value Z",
            "Excess = value − expected, summed over the zones at d < the threshold",
            "Relative risk = a cluster's total / its expected total",
        ),
        sources=(f"{fourth_manual(9)}, for the form without a baseline",),
        page="zones/znnh",
    ),
)
def adjusted(inputs: Inputs, options: ZoneClusterOptions, progress: Progress) -> Findings:
    zones = inputs.points
    variable, notes = chosen_variable(zones, options.cluster_by)
    baseline, summing = zone_baseline(inputs, progress.part(0, 0.1))
    notes += summing
    if (unknown := np.isnan(baseline)).any():
        text = left_out(zones.source.path.name, zones.row_numbers[unknown], "with no baseline")
        notes.append(Note(text, "secondary", warning=bool(unknown.mean() > 0.05)))
        inputs = replace(inputs, primary=zones.only(~unknown))
    attribute = Attribute.against(amounts(inputs.points, variable, variable), baseline[~unknown])
    return zone_clusters(inputs, options, variable, attribute, "deal", notes, progress.part(0.1, 1))
