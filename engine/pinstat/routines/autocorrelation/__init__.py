"""Spatial autocorrelation over a whole map."""
