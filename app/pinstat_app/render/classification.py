"""Classification of a layer's items: class breaks, each class's look, and its legend key."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from pinstat.arrays import Floats, Ints
from pinstat.report.number_format import format_number
from pinstat.report.parts import CategorizedTheme, GraduatedTheme, Theme, Tone

LARGEST_DISC = 13.0
NO_CLASS = 255
_SMALLEST_DISC = 2.0
_NO_VALUE = "No value"

_STEPS = 5
"""Classes, besides one for zeros."""
_SURFACE_STEPS = 7


@dataclass(frozen=True)
class Look:
    """The colour of a class, and perhaps the size of its symbol."""

    shade: Tone | float
    """A number is a place on the ramp, from 0 to 1."""
    radius: float | None = None
    """In pixels, where size carries the meaning."""


@dataclass(frozen=True)
class LegendKey:
    """A line of the legend."""

    label: str
    look: Look
    count: int | None = None

    @property
    def text(self) -> str:
        return self.label if self.count is None else f"{self.label}  ({self.count:,})"


@dataclass(frozen=True, eq=False)
class Classification:
    """The class of each item of a layer: by category, by graduated ranges or by symbol size."""

    looks: list[Look]
    """In the order of painting."""
    member: NDArray[np.integer[Any]]
    """Each item's place among the looks. A surface's cell without a value has `NO_CLASS`."""
    keys: list[LegendKey]

    @classmethod
    def of(cls, theme: Theme, cells: pl.Series) -> Self:
        if isinstance(theme, CategorizedTheme):
            return cls._of_categories(theme, cells)
        values = cells.cast(pl.Float64).to_numpy()
        return (
            cls._of_ranges(values) if isinstance(theme, GraduatedTheme) else cls._of_sizes(values)
        )

    @classmethod
    def of_surface(cls, values: Floats) -> Self:
        breaks, labels = surface_breaks(values)
        member = np.where(np.isnan(values), np.uint8(NO_CLASS), np.uint8(0))
        for start in breaks:
            member += values >= start
        looks = [Look(level) for level in np.linspace(0, 1, len(labels)).tolist()]
        return cls(looks, member.ravel(), list(map(LegendKey, labels, looks))[::-1])

    @classmethod
    def _of_categories(cls, theme: CategorizedTheme, cells: pl.Series) -> Self:
        places = {name: place for place, name in enumerate(theme.tones)}
        line = cells.cast(pl.String).replace_strict(places, default=-1, return_dtype=pl.Int64)
        looks = [Look(tone) for tone in theme.tones.values()]
        return cls._of_legend(list(places), looks, line.to_numpy())

    @classmethod
    def _of_ranges(cls, values: Floats) -> Self:
        known = np.isfinite(values)
        starts, labels = graduated_breaks(values[known])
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
        keys = [LegendKey(*each) for each in zip(labels, looks, counts, strict=True)]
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
        samples = {most, *(round_number(most / part, most / part / 2, whole) for part in (3, 12))}
        keys = [
            LegendKey(format_number(sample), Look(Tone.HOT, float(radius(sample))))
            for sample in sorted(samples, reverse=True)
            if known.any()
        ]
        looks = [Look(Tone.HOT, -each) for each in radii.tolist()]
        if not known.all():
            member = np.where(known, member, len(looks))
            looks.append(Look(Tone.UNKNOWN, _SMALLEST_DISC))
            keys.append(LegendKey(_NO_VALUE, looks[-1], int((~known).sum())))
        return cls(looks, member, keys)

    def radii(self, indices: Ints) -> Floats:
        """The radii of these items' discs, and 0 where size means nothing."""
        return np.array([look.radius or 0.0 for look in self.looks]).take(self.member[indices])


def graduated_breaks(values: Floats) -> tuple[Floats, list[str]]:
    """Where each class of these finite numbers starts, and its label."""
    distinct = np.unique(values)
    if len(distinct) <= _STEPS + 1:
        return distinct, [_distinct_label(value, distinct) for value in distinct]
    zeros = distinct[0] == 0
    rest = values[values > 0] if zeros else values
    least, most = float(rest.min()), float(rest.max())
    whole = not (distinct % 1).any()
    breaks = {round_number(aim, slack, whole) for aim, slack in _raw_breaks(rest)}
    inner = sorted(each for each in breaks if least < each <= most)
    if whole:
        starts = np.array([least, *inner])
        ends = [*(each - 1 for each in inner), most]
        spans = [
            dict.fromkeys(format_number(int(end)) for end in span)
            for span in zip(starts, ends, strict=True)
        ]
        labels = [" to ".join(span) for span in spans]
    else:
        inner = inner or [most]
        starts, labels = np.array([least, *inner]), _range_labels(inner)
        labels[0] = f"over 0, {labels[0]}" if zeros else labels[0]
    return (np.array([0, *starts]), ["0", *labels]) if zeros else (starts, labels)


def surface_breaks(values: Floats) -> tuple[Floats, list[str]]:
    """The breaks between the classes of a surface, and the classes' labels.

    Most of a surface is low, so steps widen upwards. The highest few cells do not stretch them.
    """
    above = values[values > 0]
    if not len(above):
        return np.empty(0), ["0"]
    low, high = float(np.nanmin(values)), float(np.quantile(above, 0.999, overwrite_input=True))
    low = low if high - low > 1e-6 * high else 0.0
    edges = low + (high - low) * np.linspace(0, 1, _SURFACE_STEPS + 1) ** 2
    slacks = 0.3 * np.diff(edges)
    inner = sorted(set(map(round_number, edges[1:-1].tolist(), slacks[:-1].tolist())))
    return np.array(inner), _range_labels(inner)


def _range_labels(breaks: list[float]) -> list[str]:
    names = [format_number(each, digits=15) for each in breaks]
    inner = (f"{a} to under {b}" for a, b in pairwise(names))
    return [f"under {names[0]}", *inner, f"{names[-1]} or more"]


def _raw_breaks(values: Floats) -> list[tuple[float, float]]:
    """Each break, and how far rounding may move it.

    Steps are even for even data and widen with its skew. The extremes do not stretch them.
    """
    low, middle, high = np.quantile(values, [0.02, 0.5, 0.98])
    if low == high:
        low, middle, high = np.quantile(np.unique(values), [0, 0.5, 1])
    share = max((middle - low) / (high - low), 1e-3)
    power = np.clip(math.log(share) / math.log(0.4), 1, 2.5)
    edges = low + (high - low) * np.linspace(0, 1, _STEPS + 1) ** power
    return list(zip(edges[1:-1].tolist(), (0.4 * np.diff(edges)[:-1]).tolist(), strict=True))


def round_number(aim: float, slack: float, whole: bool = False) -> float:
    """The roundest number within `slack` of `aim`."""
    if slack > 0:
        top = math.ceil(math.log10(max(abs(aim), slack)))
        for exponent in range(top, -1 if whole else top - 16, -1):
            for step in (5 * 10.0**exponent, 10.0**exponent):
                if abs((near := round(aim / step) * step) - aim) <= slack:
                    return float(f"{near:.15g}")
    return float(math.ceil(aim)) if whole else aim


def _distinct_label(value: float, among: Floats) -> str:
    """The value with as many digits as tell it from the others."""
    enough = (
        d
        for d in range(3, 17)
        if len({format_number(float(v), digits=d) for v in among}) == len(among)
    )
    return format_number(float(value), digits=next(enough, 17))
