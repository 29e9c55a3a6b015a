"""What the window says about the study area and its streets."""

from pinstat.messages import Note, PinstatError
from pinstat.report.number_format import format_short
from pinstat.routines.inputs import Inputs
from pinstat.space.metric_space import Metric

_LITTLE = 0.05


def area_notes(inputs: Inputs) -> list[Note]:
    """Its size, where it comes from, and what it leaves out."""
    size = format_short(inputs.measures.area.value("area", "Area", inputs.study_area.size))
    assumed = inputs.outline is None and not inputs.measurement.area
    origin = ", the rectangle around the points" if assumed else ""
    left_out = [note for note in inputs.primary.notes if note.setting in ("boundary", "window")]
    notes = [Note(f"The study area is {size}{origin}."), *(Note(note.text) for note in left_out)]
    return [*notes, *inputs.notes, *_street_notes(inputs)]


def _street_notes(inputs: Inputs) -> list[Note]:
    """Whether they can be measured along, before any routine tries."""
    along = inputs.measurement.metric is Metric.NETWORK
    if inputs.streets is None:
        return [Note("Network distance needs a file of streets.", warning=True)] if along else []
    try:
        network = inputs.network
    except PinstatError as error:
        return [Note(str(error), warning=True)]
    length = format_short(inputs.measures.length.value("length", "Length", network.length))
    text = f"The {'study area' if inputs.outline else 'file'} has {length} of streets."
    if along and (share := network.cut_off_share) > _LITTLE:
        text += (
            f" {share:.0%} of the file's length is cut off from the main network: streets join "
            "only where they share a vertex."
        )
        return [Note(text, warning=True)]
    return [Note(text)]
