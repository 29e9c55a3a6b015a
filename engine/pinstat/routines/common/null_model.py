"""Where random points fall: over the area, along the streets or as a baseline lies."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.messages import Note, PinstatError, quote
from pinstat.report.parts import Findings
from pinstat.report.verdict import HypothesisTest, Verdict
from pinstat.routines.common import snapping
from pinstat.routines.inputs import Inputs
from pinstat.routines.setup import Null
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import StudyArea, covers_xy
from pinstat.stats.baseline import PointBaseline, PolygonBaseline
from pinstat.stats.hotspots.rnnh import ClippedCells
from pinstat.stats.network.streets import Network, NetworkLocations

_MOST_DRAWS = 1000


@dataclass(frozen=True, eq=False)
class ClippedSource:
    """The points of a source that fall in an area, by rejection."""

    source: "PointSource"
    area: StudyArea

    def sample(self, random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        source, kept = self.source, np.empty((2, 0))
        # Rows that are each drawn once at most must all come from one draw.
        size = max(count, 1000)
        if isinstance(source, PointBaseline) and source.subset:
            size = len(source.u)
        for _ in range(_MOST_DRAWS):
            drawn = source.sample(random, size)
            u, v = (drawn.u, drawn.v) if isinstance(drawn, NetworkLocations) else drawn
            inside = covers_xy(self.area.shape, *self.area.plane.project(u, v))
            kept = np.hstack([kept, [u[inside], v[inside]]])
            if kept.shape[1] >= count:
                u, v = kept[:, random.choice(kept.shape[1], count, replace=False)]
                return u, v
        raise PinstatError(
            "Hardly any random point falls within the reference grid. Move its corners, or let "
            "the points fall elsewhere.",
            setting="corners",
        )


PointSource: TypeAlias = (
    StudyArea | ClippedCells | ClippedSource | Network | PointBaseline | PolygonBaseline
)


@dataclass(frozen=True, eq=False)
class NullModel:
    """It can be pickled for a cluster."""

    kind: Null
    source: PointSource
    spread: str
    """Follows "if they were" or "points": "spread evenly along the streets"."""
    notes: Sequence[Note] = ()
    too_coincident: bool = False
    """Whether random points share places for a reason that the real ones do not have."""

    def withhold_if_biased(self, findings: Findings, *, clustered: bool) -> Findings:
        """Such points look clustered, so beside them only clustering can be shown."""
        shown = clustered and findings.verdict is Verdict.PATTERN
        if not self.too_coincident or shown or findings.verdict is Verdict.UNTESTED:
            return findings
        sentence = (
            "This is not tested: random points pile up on the baseline's points, and real ones do "
            "not. To test it, give the baseline as polygons."
        )
        return replace(findings, sentence=sentence, test=HypothesisTest())

    def sample(self, random: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """In (u, v) coordinates."""
        points = self.source.sample(random, count)
        return (points.u, points.v) if isinstance(points, NetworkLocations) else points

    def sample_on(
        self, network: Network, random: np.random.Generator, count: int, progress: Progress
    ) -> NetworkLocations:
        """For network distance. Points that fall off the streets are snapped, as real ones are."""
        points = self.source.sample(random, count)
        return points if isinstance(points, NetworkLocations) else network.snap(*points, progress)


def null_model(inputs: Inputs, progress: Progress) -> NullModel:
    """The user's choice. Network distance has no place but the streets, so they are its area."""
    null, metric = inputs.measurement.null, inputs.measurement.metric
    if null is Null.BASELINE:
        return baseline_model(inputs)
    if null is Null.STREETS or metric is Metric.NETWORK:
        network, notes = snapping.network_of(inputs, progress), snapping.street_notes(inputs)
        return NullModel(Null.STREETS, network, "spread evenly along the streets", notes)
    inputs.require_area()
    return NullModel(Null.AREA, inputs.study_area, "spread evenly over the study area")


def baseline_model(inputs: Inputs, within: BaseGeometry | None = None) -> NullModel:
    """As the secondary file lies in the study area, by its intensity.

    Without a boundary the whole file counts, or else its part `within` a shape in the plane.
    """
    baseline = inputs.secondary
    assert baseline is not None, "the routine must declare that it uses the null model"
    name, column = baseline.source.path.name, baseline.setup.intensity or baseline.setup.weight
    polygons = baseline.shapes is not None and (shapely.get_dimensions(baseline.shapes) == 2).all()
    notes: list[Note] = []
    if not polygons:
        baseline, notes = inputs.secondary_within
    factors = [each for each in (baseline.intensity, baseline.weight) if each is not None]
    population = np.prod(factors, axis=0) if factors else None
    if population is not None and (population < 0).any():
        raise PinstatError(
            f"The baseline is negative in row {baseline.row_numbers[population < 0][0]} of {name}. "
            "Choose a column such as the population.",
            setting="secondary_intensity",
        )
    source: PointBaseline | PolygonBaseline
    if polygons:
        assert baseline.shapes is not None
        flat = inputs.plane.project_shapes(baseline.shapes)
        whole = shapely.make_valid(flat, method="structure", keep_collapsed=False)
        areas = np.maximum(shapely.area(whole), np.finfo(float).tiny ** 0.5)
        region = inputs.study_area.shape if inputs.outline else within
        inside = whole if region is None else shapely.intersection(whole, region)
        density = (1 if population is None else population) / areas
        source = PolygonBaseline.of(inputs.plane, inside, density)
        if population is None:
            text = f"Each polygon of {name} counts as one. Choose its population as the intensity."
            notes = [Note(text, "secondary_intensity", warning=True)]
    else:
        u, v = inputs.space.to_uv(baseline.x, baseline.y)
        if within is not None and inputs.outline is None:
            kept = covers_xy(within, *inputs.plane.project(u, v))
            u, v, population = u[kept], v[kept], None if population is None else population[kept]
        source = PointBaseline.of(u, v, population, inputs.uv)
    if not source.population.any():
        raise PinstatError(
            f"The baseline in {name} is 0 all over the study area. Choose another column, or check "
            "that both files are of one place.",
            setting="secondary_intensity",
        )
    too_coincident = isinstance(source, PointBaseline) and source.piles_up_beside(*inputs.uv)
    if too_coincident:
        text = (
            f"Random points pile up on the very points of {name}, where most {inputs.noun}s do not "
            "lie, so the test can miss real clusters. If those are the centres of zones, give the "
            "zones' polygons instead."
        )
        notes = [*notes, Note(text, "secondary", warning=True)]
    subject = f"{quote(column)} of {name}" if column else f"the rows of {name}"
    return NullModel(Null.BASELINE, source, f"spread like {subject}", notes, too_coincident)
