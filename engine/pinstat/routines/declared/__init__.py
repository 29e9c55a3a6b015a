"""One declaration a routine. Importing a module registers it, and this is the window's order."""

# ruff: noqa: F401
# isort: off
from pinstat.routines.declared import center, median, min_distance, ellipse, direction, hull
from pinstat.routines.declared import autocorrelation, correlogram
from pinstat.routines.declared import nearest_neighbor, ripley, cross_k, fit_k, assign, matrix
from pinstat.routines.declared import mode, nnh, rnnh, stac, kmeans, density
from pinstat.routines.declared import score, forecast, patrol, change
from pinstat.routines.declared import local, znnh, inspect
