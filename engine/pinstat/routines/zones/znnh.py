"""Nearest neighbour hierarchical clustering of zones, plain and adjusted for risk."""

from typing import Annotated, Literal

from pydantic import Field

from pinstat.compute.progress import Progress
from pinstat.report.parts import Findings
from pinstat.routines.citations import fourth_manual
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.zones.zone_amounts import amounts, chosen_variable
from pinstat.routines.zones.zone_clusters import LEAST_ZONES, ZoneClusterOptions, cluster_zones
from pinstat.settings import Labels
from pinstat.stats.hotspots.nnh import ZoneValues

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
    attribute = ZoneValues(amounts(inputs.points, variable, variable))
    return cluster_zones(inputs, options, variable, attribute, options.simulate, notes, progress)
