"""One declaration a routine. Importing a module registers it, and this is the window's order."""

# ruff: noqa: F401
# isort: off
from pinstat.routines.declared import center, median, min_distance, ellipse, direction, hull
from pinstat.routines.declared import autocorrelation, correlogram
from pinstat.routines.declared import nearest_neighbor, ripley
from pinstat.routines.declared import cross_k, fit_k
from pinstat.routines.declared import assign
from pinstat.routines.declared import matrix
from pinstat.routines.declared import mode
from pinstat.routines.declared import nnh, rnnh, inspect
from pinstat.routines.declared import patrol, change
from pinstat.routines.declared import stac, kmeans
from pinstat.routines.declared import density
from pinstat.routines.declared import local
from pinstat.routines.declared import znnh
from pinstat.routines.declared import score, forecast
