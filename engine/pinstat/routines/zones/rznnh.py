"""TODO pinstat.routines.zones.rznnh."""

from dataclasses import replace

import numpy as np

from pinstat.compute.progress import Progress
from pinstat.messages import Note, omission
from pinstat.report.parts import Findings
from pinstat.routines.citations import fourth_manual
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.routines.zones.znnh import _USES
from pinstat.routines.zones.zone_amounts import amounts, chosen_variable
from pinstat.routines.zones.zone_baseline import _zone_baseline
from pinstat.routines.zones.zone_clusters import LEAST_ZONES, ZoneClusterOptions, cluster_zones
from pinstat.stats.hotspots.nnh import ZoneValues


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
    baseline, summing = _zone_baseline(inputs, progress.part(0, 0.1))
    notes += summing
    if (unknown := np.isnan(baseline)).any():
        text = omission(zones.source.path.name, zones.row_numbers[unknown], "with no baseline")
        notes.append(Note(text, "secondary", warning=bool(unknown.mean() > 0.05)))
        inputs = replace(inputs, primary=zones.only(~unknown))
    attribute = ZoneValues.against(amounts(inputs.points, variable, variable), baseline[~unknown])
    return cluster_zones(inputs, options, variable, attribute, "deal", notes, progress.part(0.1, 1))
