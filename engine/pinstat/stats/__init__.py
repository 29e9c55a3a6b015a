"""The mathematics: arrays and plain values in, dataclasses out."""
