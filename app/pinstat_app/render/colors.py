"""The colours of maps, graphs and messages, for a light and a dark theme."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PySide6.QtGui import QColor, QPalette

from pinstat.arrays import Floats
from pinstat.report.parts import Tone

# The hues of Okabe and Ito's set, which stay apart under the common colour blindnesses. Each is
# darkened or lightened to a contrast of at least 3 : 1 with its theme's background.
_SERIES = {
    False: ("#0072b2", "#d55e00", "#008a64", "#b85c94", "#a87400", "#2d2d2d", "#2f95cf"),
    True: ("#56b4e9", "#ff8a3d", "#2fc79b", "#e39bc3", "#f0e442", "#e8e8e8", "#4a8fe0"),
}
# Hot spots are told apart by lightness as well as hue, and from the cool grey of the incidents.
_HOT = {
    False: ("#d7301f", "#7b2d9b", "#b87700", "#00796b", "#c2408f", "#5c3a21"),
    True: ("#ff6242", "#cf9bff", "#ffd23f", "#3fd6b8", "#ff9ccf", "#d9b99b"),
}
SERIES_COLORS, HOT_COLORS = len(_SERIES[False]), len(_HOT[False])
# From least to most. Lightness alone orders the steps, and the least is the closest to the land.
_RAMP = {
    False: ("#fcf4dc", "#f9dd94", "#f3b04e", "#dd7a26", "#ac4a14", "#68280c"),
    True: ("#35302c", "#5f3f27", "#925426", "#c9772a", "#eeab48", "#fde79c"),
}
# Light, then dark. Red faces blue and never green.
_TONES = {
    Tone.HOT: ("#c22f27", "#ff6a4d"),
    Tone.COLD: ("#1f5fa8", "#58aef5"),
    Tone.WARM: ("#f5a97f", "#8f4a33"),
    Tone.COOL: ("#8fc3e6", "#2c5a94"),
    Tone.NEUTRAL: ("#ebe9e4", "#33383e"),
    Tone.UNKNOWN: ("#8b8b8b", "#858585"),
    Tone.NEW: ("#e06a00", "#ffb03a"),
    Tone.LASTING: ("#5a1a5e", "#d9558f"),
    Tone.GONE: ("#3b97d3", "#7cc8ff"),
}


def is_dark(palette: QPalette) -> bool:
    return palette.window().color().lightness() < palette.windowText().color().lightness()


def series_color(index: int, dark: bool) -> QColor:
    """The colour of the index-th curve or layer. The colours repeat after the seventh."""
    return QColor(_SERIES[dark][index % len(_SERIES[dark])])


def hot_color(index: int, dark: bool) -> QColor:
    """The colour of the index-th layer of hot spots, the strongest first."""
    return QColor(_HOT[dark][index % len(_HOT[dark])])


def shade_color(shade: Tone | float, dark: bool) -> QColor:
    """The colour of a tone, or of a place from 0 to 1 on the ramp of graded shading."""
    if isinstance(shade, Tone):
        return QColor(_TONES[shade][dark])
    return ramp_color(_RAMP[dark], shade)


def ramp_channels(stops: Sequence[QColor | str], places: Floats | float) -> Floats:
    """Red, green and blue, on the last axis, at places from 0 to 1 along evenly spaced stops."""
    channels = np.array([QColor(stop).getRgb() for stop in stops]).T[:3]
    along = np.linspace(0, 1, len(stops))
    return np.stack([np.interp(places, along, channel) for channel in channels], axis=-1)


def ramp_color(stops: Sequence[QColor | str], place: float) -> QColor:
    return QColor(*map(round, ramp_channels(stops, place).tolist()))


def tint(palette: QPalette, share: float) -> QColor:
    """The background of text, with this share of the text's colour in it."""
    return ramp_color([palette.base().color(), palette.text().color()], share)


def error_color(dark: bool) -> QColor:
    return QColor("#ff8f85" if dark else "#b3261e")


def warning_color(dark: bool) -> QColor:
    return QColor("#f2c14e" if dark else "#8a5a00")


@dataclass(frozen=True)
class MapColors:
    """What the map draws beneath and around the results."""

    paper: str
    land: str
    boundary: str
    street: str
    zone: str
    grid: str
    incident: str
    secondary: str
    selection: str
    ink: str
    faint_ink: str
    incident_ramp: tuple[str, str, str]
    """From the emptiest bin of points to the fullest."""
    secondary_ramp: tuple[str, str, str]


_LIGHT_MAP = MapColors(
    paper="#e9eef2",
    land="#fdfcf9",
    boundary="#8794a1",
    street="#d9d7d1",
    zone="#b9b2cc",
    grid="#5a2a14",
    incident="#35597c",
    secondary="#938a50",
    selection="#00c8f0",
    ink="#1d242b",
    faint_ink="#5b6670",
    incident_ramp=("#bcd2e6", "#4a7fb0", "#08203f"),
    secondary_ramp=("#e6e2c8", "#a8a06c", "#4a4420"),
)
_DARK_MAP = MapColors(
    paper="#14181d",
    land="#22272d",
    boundary="#6b7885",
    street="#3a4149",
    zone="#69638a",
    grid="#e0a878",
    incident="#8db4d9",
    secondary="#9a9260",
    selection="#3df0ff",
    ink="#e9edf1",
    faint_ink="#a2adb8",
    incident_ramp=("#2f4760", "#5f95c7", "#f0f8ff"),
    secondary_ramp=("#3d3b2b", "#8c8558", "#e6e0b4"),
)


def map_colors(dark: bool) -> MapColors:
    return _DARK_MAP if dark else _LIGHT_MAP
