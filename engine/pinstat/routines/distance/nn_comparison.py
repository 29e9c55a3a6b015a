"""The secondary file's index, and its ratio to the primary file's."""

import math
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.report.number_format import format_number, format_p
from pinstat.report.parts import Value
from pinstat.routines.distance.nn_chance import ENOUGH_RUNS
from pinstat.routines.distance.nn_sample import Sample
from pinstat.routines.distance.nn_yardsticks import Yardstick
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, P_VALUE
from pinstat.stats.distance.nearest_neighbor import NeighborSearch
from pinstat.stats.significance import Envelope


@dataclass(frozen=True, eq=False)
class Comparison:
    sentence: str
    values: list[Value]
    simulated: dict[str, tuple[str, Floats]]
    """By key: a label, and the ratio in each run."""


def compare(
    inputs: Inputs,
    search: NeighborSearch,
    yardstick: Yardstick,
    samples: tuple[Sample, Sample],
    runs: int,
    progress: Progress,
) -> Comparison:
    one, other = samples
    first, second = (float(yardstick.index(sample.found)[0]) for sample in samples)
    ratio = first / second if second else math.nan
    values = [
        Value("secondary_n", "Points of the secondary file", len(other.pattern)),
        NUMBER.value("secondary_index", "Secondary file's index", second),
        NUMBER.value("ratio", "Ratio of the indices", ratio),
    ]
    sentence = (
        f"The index of {one.name} is {format_number(first, digits=3)}, and that of {other.name} is "
        f"{format_number(second, digits=3)}"
    )
    if not runs or not second:
        return Comparison(f"{sentence}.", values, {})

    pooled = one.pattern.pooled(other.pattern)
    task = partial(replace(search, orders=1).ratios_by_chance, pooled, len(one.pattern))
    expected = [yardstick.expected(len(sample.pattern), 1)[0] for sample in samples]
    ratios = np.array(inputs.replicates.run(task, runs, progress)) * expected[1] / expected[0]
    p = Envelope(ratios).p([ratio, ratio])
    values += [
        P_VALUE.value("p_ratio", "p of the ratio, if both are random", p[0]),
        P_VALUE.value("p_ratio_labelling", "p of the ratio, if both are of one pattern", p[1]),
    ]
    if runs >= ENOUGH_RUNS:
        could = "could" if p[1] > 0.05 else "could hardly"
        sentence += (
            f", a difference that two samples of one pattern {could} show ({format_p(p[1])})"
        )
    random, dealt = np.where(np.isinf(ratios), np.nan, ratios).T
    simulated = {
        "ratio": ("Ratio, if both are random", random),
        "ratio_labelling": ("Ratio, if both are of one pattern", dealt),
    }
    return Comparison(f"{sentence}.", values, simulated)
