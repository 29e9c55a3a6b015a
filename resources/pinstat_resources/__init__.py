"""The icon and the recipe of the synthetic sample city."""

from pathlib import Path

__all__ = ["icon_path"]


def icon_path() -> Path:
    """The program's icon, an SVG file."""
    return Path(__file__).with_name("icon.svg")
