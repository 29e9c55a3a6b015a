"""The items of a layer sorted into classes, each with its look and its line in the legend."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pinstat.arrays import Floats, Ints
from pinstat.report.spelling import spell
from pinstat.report.themes import Graded, Named, Theme, Tone
from pinstat_app.window.map.breaks import graded, roundest, stepped

LARGEST_DISC = 13.0
NO_CLASS = 255
_SMALLEST_DISC = 2.0
_NO_VALUE = "No value"


@dataclass(frozen=True)
class Look:
    shade: Tone | float
    """A number is a place on the ramp, from 0 to 1."""
    radius: float | None = None
    """In pixels, where size carries the meaning."""


@dataclass(frozen=True)
class Key:
    """A line of the legend."""

    label: str
    look: Look
    count: int | None = None

    @property
    def text(self) -> str:
        return self.label if self.count is None else f"{self.label}  ({self.count:,})"


@dataclass(frozen=True, eq=False)
class Classes:
    looks: list[Look]
    """In the order of painting."""
    member: NDArray[np.integer[Any]]
    """Each item's place among the looks. A surface's cell without a value has `NO_CLASS`."""
    keys: list[Key]

    @classmethod
    def of(cls, theme: Theme, cells: pl.Series) -> Self:
        if isinstance(theme, Named):
            return cls._of_categories(theme, cells)
        values = cells.cast(pl.Float64).to_numpy()
        return cls._of_ranges(values) if isinstance(theme, Graded) else cls._of_sizes(values)

    @classmethod
    def of_surface(cls, values: Floats) -> Self:
        breaks, labels = stepped(values)
        member = np.where(np.isnan(values), np.uint8(NO_CLASS), np.uint8(0))
        for start in breaks:
            member += values >= start
        looks = [Look(level) for level in np.linspace(0, 1, len(labels)).tolist()]
        return cls(looks, member.ravel(), list(map(Key, labels, looks))[::-1])

    @classmethod
    def _of_categories(cls, theme: Named, cells: pl.Series) -> Self:
        places = {name: place for place, name in enumerate(theme.tones)}
        line = cells.cast(pl.String).replace_strict(places, default=-1, return_dtype=pl.Int64)
        looks = [Look(tone) for tone in theme.tones.values()]
        return cls._of_legend(list(places), looks, line.to_numpy())

    @classmethod
    def _of_ranges(cls, values: Floats) -> Self:
        known = np.isfinite(values)
        starts, labels = graded(values[known])
        line = np.where(known, len(starts) - starts.searchsorted(values, "right"), -1)
        levels = np.linspace(0, 1, len(starts))[::-1].tolist()
        return cls._of_legend(labels[::-1], [Look(level) for level in levels], line)

    @classmethod
    def _of_legend(cls, labels: list[str], looks: list[Look], line: Ints) -> Self:
        """`line` is each item's line in the legend, or -1. The first line is painted last."""
        if (line < 0).any():
            line = np.where(line < 0, len(labels), line)
            labels, looks = [*labels, _NO_VALUE], [*looks, Look(Tone.UNKNOWN)]
        counts = np.bincount(line, minlength=len(labels)).tolist()
        keys = [Key(*each) for each in zip(labels, looks, counts, strict=True)]
        return cls(looks[::-1], len(looks) - 1 - line, keys)

    @classmethod
    def _of_sizes(cls, values: Floats) -> Self:
        known = np.isfinite(values)
        values = np.where(known & (values > 0), values, 0)
        most = float(values.max(initial=0))

        def radius(value: Floats | float) -> Floats:
            exact = LARGEST_DISC * np.sqrt(np.divide(value, most or 1))
            return np.asarray(np.maximum(np.round(exact * 4) / 4, _SMALLEST_DISC))

        # Small discs are painted over large ones.
        radii, member = np.unique(-radius(values), return_inverse=True)
        whole = not (values % 1).any()
        samples = {most, *(roundest(most / part, most / part / 2, whole) for part in (3, 12))}
        keys = [
            Key(spell(sample), Look(Tone.HOT, float(radius(sample))))
            for sample in sorted(samples, reverse=True)
            if known.any()
        ]
        looks = [Look(Tone.HOT, -each) for each in radii.tolist()]
        if not known.all():
            member = np.where(known, member, len(looks))
            looks.append(Look(Tone.UNKNOWN, _SMALLEST_DISC))
            keys.append(Key(_NO_VALUE, looks[-1], int((~known).sum())))
        return cls(looks, member, keys)

    def radii(self, indices: Ints) -> Floats:
        """Of these items' discs, and 0 where size means nothing."""
        return np.array([look.radius or 0.0 for look in self.looks]).take(self.member[indices])
