"""The one place that asks what day it is."""

from datetime import date


def today() -> date:
    """In this computer's time zone."""
    return date.today()
