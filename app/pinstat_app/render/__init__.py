"""Draws a map or a graph on any QPainter, and knows no widget."""
