"""What the window says about the study area."""

import shapely

from pinstat.messages import Note
from pinstat.report.spelling import roughly
from pinstat.routines.inputs import Inputs

_NEARLY_ALL = 0.9


def area_notes(inputs: Inputs) -> list[Note]:
    """Its size, where it comes from, and what it leaves out."""
    size = roughly(inputs.measures.area.value("area", "Area", inputs.study_area.size))
    assumed = inputs.outline is None and not inputs.measurement.area
    origin = ", the rectangle around the points" if assumed else ""
    left_out = [note for note in inputs.primary.notes if note.setting in ("boundary", "window")]
    notes = [Note(f"The study area is {size}{origin}."), *(Note(note.text) for note in left_out)]
    return [*notes, *inputs.notes]


def filter_warnings(inputs: Inputs) -> list[Note]:
    """Ground that a drawn filter has emptied still counts as ground without incidents."""
    drawn, outline = inputs.primary.setup.inside, inputs.outline
    if drawn is None or outline is None:
        return []
    shared = shapely.intersection(*shapely.make_valid([drawn.shape, outline])).area
    if shared >= _NEARLY_ALL * outline.area:
        return []
    text = (
        f"The filter's shape covers {shared / outline.area:.0%} of the study area. The rest counts "
        "as empty, so the points will seem more clustered than they are. To test for clustering, "
        "narrow the study area too."
    )
    return [Note(text, "boundary" if inputs.measurement.boundary else "window", warning=True)]
