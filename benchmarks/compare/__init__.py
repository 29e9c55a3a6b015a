"""Comparisons with peers. `run.py` finds the list `COMPARISONS` in each module."""
