"""The views of one report. They know its parts, and never a routine."""
