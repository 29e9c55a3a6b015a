"""What the window says about the study area."""

from pinstat.messages import Note
from pinstat.report.spelling import roughly
from pinstat.routines.inputs import Inputs


def area_notes(inputs: Inputs) -> list[Note]:
    """Its size, where it comes from, and what it leaves out."""
    size = roughly(inputs.measures.area.value("area", "Area", inputs.study_area.size))
    assumed = inputs.outline is None and not inputs.measurement.area
    origin = ", the rectangle around the points" if assumed else ""
    left_out = [note for note in inputs.primary.notes if note.setting in ("boundary", "window")]
    notes = [Note(f"The study area is {size}{origin}."), *(Note(note.text) for note in left_out)]
    return [*notes, *inputs.notes]
