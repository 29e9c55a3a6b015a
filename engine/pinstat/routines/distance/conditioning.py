"""The null model of a study area that was drawn around the points, and not given."""

from dataclasses import replace

from pinstat.routines.common.null_model import NullModel
from pinstat.routines.inputs import Inputs
from pinstat.routines.setup import Null
from pinstat.stats.distance.sampling import BoundingRectangle

_MANY_POINTS = 1000
"""The rectangle around so many is within 0.2% of the one that they fell in."""


def is_drawn_around(inputs: Inputs) -> bool:
    return inputs.outline is None and not inputs.measurement.area


def conditional_model(inputs: Inputs, model: NullModel) -> NullModel:
    """The model for a verdict, which is `model` itself unless that would be unfair.

    The data touch every side of their own rectangle and random points in it do not, so a few
    random points would often seem spread out.
    """
    if model.kind is not Null.AREA or not is_drawn_around(inputs):
        return model
    if len(inputs.points) >= _MANY_POINTS:
        return model
    area = inputs.study_area
    return replace(model, source=BoundingRectangle(area.plane, area.shape, area.size, True))
