"""One declaration a routine. Importing a module registers it, and this is the window's order."""

# isort: off
from pinstat.routines.declared import center, median, min_distance, ellipse, direction, hull
from pinstat.routines.declared import nnh, inspect

__all__ = ["center", "direction", "ellipse", "hull", "inspect", "median", "min_distance", "nnh"]
