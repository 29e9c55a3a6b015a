"""The font of paper, and text made fit for one line of a picture."""

from PySide6.QtGui import QFont, QFontDatabase, QGuiApplication

_FACES = ("Segoe UI", "Helvetica Neue", "Arial", "Liberation Sans", "Noto Sans", "DejaVu Sans")


def one_line(text: str) -> str:
    """Without line breaks, and the control characters that an SVG file may not hold."""
    return " ".join("".join(each if each.isprintable() else " " for each in text).split())


def page_font(pixels: int, *, bold: bool = False) -> QFont:
    face = next(filter(QFontDatabase.hasFamily, _FACES), QGuiApplication.font().family())
    font = QFont(face)
    font.setPixelSize(pixels)
    font.setBold(bold)
    font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
    # Colour fringes suit one screen, and no paper.
    font.setStyleStrategy(QFont.StyleStrategy.NoSubpixelAntialias)
    return font
