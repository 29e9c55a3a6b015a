"""Spatial statistics of incidents."""
