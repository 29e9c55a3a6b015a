"""Risk-adjusted nearest neighbour hierarchical clustering."""

from dataclasses import replace
from typing import Annotated, Literal

from pydantic import Field

from pinstat.compute.progress import Progress
from pinstat.messages import PinstatError
from pinstat.report.parts import Findings
from pinstat.routines.citations import second_manual
from pinstat.routines.hotspots import hierarchy
from pinstat.routines.hotspots.hierarchy import STUDENT_T
from pinstat.routines.hotspots.nnh_points import NnhOptions, cluster_points
from pinstat.routines.hotspots.rnnh_risk import _baseline_cells, _baseline_points, _Risk
from pinstat.routines.hotspots.smoothing import Bandwidth, KernelChoice, Neighbors, estimate_density
from pinstat.routines.inputs import Inputs
from pinstat.routines.registry import Input, Method, Tab, routine
from pinstat.settings import Either, Labels
from pinstat.space.units import Length
from pinstat.stats.hotspots.kde import Kernel
from pinstat.stats.hotspots.rnnh import BaselineSurface


class RnnhOptions(NnhOptions):
    distance: Annotated[Length | None, Either("Random", "Fixed", "500ft")] = Field(
        None,
        title="Threshold",
        description="It holds where the baseline has its mean density, and is shorter where that "
        "is denser. Unless it is fixed, it is the distance to expect between random neighbours.",
    )
    kernel: KernelChoice = Kernel.NORMAL
    bandwidth: Bandwidth = None
    neighbors: Neighbors = 100
    simulate: Annotated[
        Literal["baseline", "scatter"],
        Labels({"baseline": "As the baseline lies", "scatter": "Evenly"}),
    ] = Field(
        "baseline",
        title="Random points fall",
        description="As the baseline lies, which tests for a higher risk, or scattered evenly, to "
        "compare with CrimeStat's simulation.",
    )


@routine(
    "rnnh",
    title="Risk-adjusted nearest neighbour clusters",
    question="Where do incidents lie closer together than the population at risk explains?",
    tab=Tab.HOT_SPOTS,
    order=40,
    prefix="Rnnh",
    needs=(Input.PLACES, Input.SECONDARY),
    uses=(Input.METRIC, Input.GRID),
    least_points=2,
    method=Method(
        summary="Incidents that lie close together are grouped into clusters, but they must lie "
        "closer where many people are at risk than where few are. What remains are places with "
        "more incidents than their population explains.",
        formula=(
            "Threshold of a cell = 0.5·√(Aᵢ/Nᵢ) + t·0.26136/√(Nᵢ²/Aᵢ), where the smoothed baseline "
            "expects Nᵢ incidents in its area Aᵢ",
            "It is at least 0, and at most 10 times the threshold of an even baseline",
            "Two points are neighbours if d is under the thresholds of both",
            STUDENT_T,
        ),
        sources=(second_manual(6),),
        page="hotspots/rnnh",
    ),
)
def run(inputs: Inputs, options: RnnhOptions, progress: Progress) -> Findings:
    inputs.require_area()
    distance, probability, share = options.distance, options.probability, 2 / (4 + options.runs)
    threshold = hierarchy.first_threshold(inputs, distance, probability, scatters=True)
    cells = _baseline_cells(inputs, progress.part(0, share / 5))
    mass, kernel = (
        _baseline_points(inputs, cells),
        (options.kernel, options.bandwidth, options.neighbors),
    )
    smoothed = estimate_density(inputs, cells.grid, mass, *kernel, progress.part(share / 5, share))
    if (baseline := BaselineSurface.of(cells, smoothed.density)) is None:
        raise PinstatError(
            "The smoothed baseline is 0 in every cell of the study area. Choose a wider bandwidth, "
            "or check that both files are of one place.",
            setting="bandwidth",
        )
    count, area = len(inputs.points), inputs.study_area.size
    stretch = baseline.spacing if distance else baseline.random_stretch(count, area, probability)
    risk = _Risk(inputs, baseline, threshold, stretch, evenly=options.simulate == "scatter")

    found = cluster_points(inputs, options, threshold, risk, progress.part(share, 1))
    values = [
        replace(value, label=f"{value.label} at the mean baseline")
        if value.key.startswith("threshold")
        else value
        for value in found.values
    ]
    return replace(
        found,
        values=[*values, *risk.values(), smoothed.value],
        layers=[*found.layers, risk.layer()],
        notes=[*risk.notes(simulated=bool(options.runs)), *smoothed.notes, *found.notes],
    )
