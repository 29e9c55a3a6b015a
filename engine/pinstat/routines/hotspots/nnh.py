"""Nearest neighbour hierarchical clustering."""

from pinstat.compute.progress import Progress
from pinstat.report.parts import Findings
from pinstat.routines.citations import second_manual
from pinstat.routines.hotspots import hierarchy
from pinstat.routines.hotspots.hierarchy import STUDENT_T
from pinstat.routines.hotspots.nnh_points import NnhOptions, cluster_points
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine


@routine(
    "nnh",
    title="Nearest neighbour clusters",
    question="Where do many incidents lie closer together than chance would put them?",
    tab=Tab.HOT_SPOTS,
    order=30,
    prefix="Nnh",
    uses=(Input.METRIC,),
    least_points=2,
    method=Method(
        summary="The incident with the most others close by forms a cluster with them, and the "
        "search repeats among the rest until the groups become too small. Clusters that lie close "
        "together are then grouped into larger ones.",
        formula=(
            "Two points are neighbours if d < the threshold",
            "Threshold = a fixed distance, or 0.5·√(A/N) + t·0.26136/√(N²/A) but at least 0",
            STUDENT_T,
        ),
        sources=(second_manual(6),),
        page="hotspots/nnh",
    ),
)
def run(inputs: Inputs, options: NnhOptions, progress: Progress) -> Findings:
    threshold = hierarchy.first_threshold(
        inputs, options.distance, options.probability, scatters=bool(options.runs)
    )
    return cluster_points(inputs, options, threshold, None, progress)
