"""Patterns in space and time."""
