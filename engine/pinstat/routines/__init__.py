"""The routines: their registry, their inputs and their declarations."""
