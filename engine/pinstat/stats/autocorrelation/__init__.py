"""Spatial weights, and the indices of autocorrelation over all zones."""
