"""Classes of numbers, with breaks that a reader can remember."""

import math
from itertools import pairwise

import numpy as np

from pinstat.arrays import Floats
from pinstat.report.spelling import spell

_STEPS = 5
"""Classes, besides one for zeros."""
_SURFACE_STEPS = 7


def graded(values: Floats) -> tuple[Floats, list[str]]:
    """Where each class of these finite numbers starts, and its label."""
    distinct = np.unique(values)
    if len(distinct) <= _STEPS + 1:
        return distinct, [_spelled(value, distinct) for value in distinct]
    zeros = distinct[0] == 0
    rest = values[values > 0] if zeros else values
    least, most = float(rest.min()), float(rest.max())
    whole = not (distinct % 1).any()
    breaks = {roundest(aim, slack, whole) for aim, slack in _aims(rest)}
    inner = sorted(each for each in breaks if least < each <= most)
    if whole:
        starts = np.array([least, *inner])
        ends = [*(each - 1 for each in inner), most]
        spans = [
            dict.fromkeys(spell(int(end)) for end in span)
            for span in zip(starts, ends, strict=True)
        ]
        labels = [" to ".join(span) for span in spans]
    else:
        inner = inner or [most]
        starts, labels = np.array([least, *inner]), _between(inner)
        labels[0] = f"over 0, {labels[0]}" if zeros else labels[0]
    return (np.array([0, *starts]), ["0", *labels]) if zeros else (starts, labels)


def stepped(values: Floats) -> tuple[Floats, list[str]]:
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
    inner = sorted(set(map(roundest, edges[1:-1].tolist(), slacks[:-1].tolist())))
    return np.array(inner), _between(inner)


def _between(breaks: list[float]) -> list[str]:
    names = [spell(each, digits=15) for each in breaks]
    inner = (f"{a} to under {b}" for a, b in pairwise(names))
    return [f"under {names[0]}", *inner, f"{names[-1]} or more"]


def _aims(values: Floats) -> list[tuple[float, float]]:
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


def roundest(aim: float, slack: float, whole: bool = False) -> float:
    """The roundest number within `slack` of `aim`."""
    if slack > 0:
        top = math.ceil(math.log10(max(abs(aim), slack)))
        for exponent in range(top, -1 if whole else top - 16, -1):
            for step in (5 * 10.0**exponent, 10.0**exponent):
                if abs((near := round(aim / step) * step) - aim) <= slack:
                    return float(f"{near:.15g}")
    return float(math.ceil(aim)) if whole else aim


def _spelled(value: float, among: Floats) -> str:
    """With as many digits as tell it from the others."""
    enough = (
        d for d in range(3, 17) if len({spell(float(v), digits=d) for v in among}) == len(among)
    )
    return spell(float(value), digits=next(enough, 17))
