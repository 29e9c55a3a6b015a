"""The envelope of K* under random labelling. Both sides are dealt the same labels."""

from functools import partial

import numpy as np

from compare.ripley import REPLICATES, RUNS, case, in_window
from harness import THREADS, Comparison, Timed, timed
from pinstat.arrays import Floats
from pinstat.compute.progress import Progress
from pinstat.stats.distance.cross_k import BivariatePattern, simulate_differences

COUNT, FIRST = 3_000, 1_000
_IN_R = f"""
types <- factor(rep(1:2, c({FIRST}, {COUNT - FIRST})))
curves <- sapply(patterns, function(pattern) {{
  marks(pattern) <- types
  k <- function(i, j) Kcross(pattern, i, j, r = r, correction = "isotropic")$iso[-1]
  star <- (k("1", "2") * {COUNT - FIRST} + k("2", "1") * {FIRST}) / {COUNT}
  own <- function(i) {{
    one <- unmark(pattern[types == i])
    Kest(one, r = r, correction = "isotropic")$iso[-1] * (1 - 1 / npoints(one))
  }}
  c(star, own("1") - own("2"))
}})
c(curves[, 1], apply(curves[, -1], 1, min), apply(curves[, -1], 1, max))
"""


def two_types() -> BivariatePattern:
    estimator, points = case(COUNT, "isotropic", False)
    return BivariatePattern.of(estimator, points[:, :FIRST], points[:, FIRST:])


def ours() -> Timed:
    pair = two_types()

    def work() -> Floats:
        found = pair.k(Progress(), THREADS)
        task = partial(simulate_differences, pair.relabel)
        runs = np.array(REPLICATES.run(task, RUNS, Progress()))[:, :2]
        return np.ravel([[found.star, found.differences[0]], runs.min(axis=0), runs.max(axis=0)])

    return timed(work, repeats=2)


def spatstat() -> Timed:
    pair = two_types()
    dealt = [pair, *(pair.relabel(REPLICATES.stream(run), Progress()) for run in range(RUNS))]
    return in_window(
        pair.estimator, [np.hstack([each.first, each.second]) for each in dealt], _IN_R
    )


COMPARISONS = [
    Comparison(
        "cross-k",
        f"Cross K, {RUNS} random labellings of {COUNT:,} points, isotropic",
        ours,
        {"spatstat `Kcross`": spatstat},
    )
]
