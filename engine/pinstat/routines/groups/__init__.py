"""Runs a routine once for each value of a column."""
