"""What the distances between neighbours are held against: an area, or a length of streets."""

import math
from dataclasses import dataclass, replace

from pinstat.arrays import Floats
from pinstat.report.parts import Column, Value
from pinstat.routines.inputs import Inputs
from pinstat.routines.measures import NUMBER, P_VALUE
from pinstat.space.metric_space import Metric
from pinstat.space.study_area import StudyArea
from pinstat.stats.distance import nearest_neighbor
from pinstat.stats.distance.nearest_neighbor import NeighborDistances
from pinstat.stats.significance import normal_p


@dataclass(frozen=True)
class Significance:
    """Of the first order."""

    expected: float
    dispersed: float
    error: float
    statistic: float
    p: float


@dataclass(frozen=True)
class Yardstick:
    size: float
    """The area, or for the linear index the length. NaN where there is none."""
    linear: bool = False
    stem: str = ""
    """Starts the keys of its values and columns."""
    heading: str = ""
    """Starts their labels."""

    def expected(self, count: int, orders: int) -> Floats:
        if self.linear:
            return nearest_neighbor.expected_linear_distance(count, self.size, orders)
        return nearest_neighbor.expected_distance(count, self.size, orders)

    def index(self, found: NeighborDistances) -> Floats:
        """Of each order."""
        return found.means / self.expected(len(found.nearest), len(found.means))

    def test(self, found: NeighborDistances) -> Significance:
        from scipy.special import stdtr

        count, measured = len(found.nearest), found.measured
        expected = float(self.expected(count, 1)[0])
        excess = float(found.means[0]) - expected
        if not self.linear:
            error = nearest_neighbor.standard_error(count, self.size)
            dispersed = nearest_neighbor.dispersed_distance(count, self.size)
            return Significance(
                expected, dispersed, error, excess / error, normal_p(excess / error)
            )
        error = float(measured.std(ddof=1)) / math.sqrt(len(measured))
        # Equal distances can leave a deviation of rounding alone.
        t = excess / error if error > 1e-10 * found.means[0] else math.nan
        return Significance(
            expected, 2 * expected, error, t, 2 * float(stdtr(len(measured) - 1, -abs(t)))
        )

    def values(self, inputs: Inputs, found: NeighborDistances) -> list[Value]:
        test, length = self.test(found), inputs.measures.length
        values = [
            length.value("expected", "Expected if random", test.expected),
            length.value("dispersed", "Expected if even", test.dispersed),
            NUMBER.value("index", "Index", found.means[0] / test.expected),
            length.value("se", "Standard error", test.error),
            NUMBER.value(*(("t", "t") if self.linear else ("z", "Z")), test.statistic),
            P_VALUE.value("p", "p, two-tailed", test.p),
            P_VALUE.value("p_one_tailed", "p, one-tailed", test.p / 2),
        ]
        if not self.linear:
            values.insert(0, inputs.measures.area.value("area", "Area", self.size))
        named = [replace(v, key=self.stem + v.key, label=self.heading + v.label) for v in values]
        if self.linear:
            named.insert(0, length.value("network_length", "Street length", self.size))
        return named

    def columns(self, inputs: Inputs, found: NeighborDistances) -> list[Column]:
        """For a table with a row for each order."""
        expected = self.expected(len(found.nearest), len(found.means))
        label = f"{self.heading}Expected distance"
        return [
            inputs.measures.length.column(f"{self.stem}expected", label, expected),
            NUMBER.column(f"{self.stem}index", f"{self.heading}Index", self.index(found)),
        ]


def yardsticks(inputs: Inputs) -> list[Yardstick]:
    """Direct distance has the areal index, indirect the linear one, and network distance both."""
    metric, areal = inputs.measurement.metric, Yardstick(inputs.study_area.size or math.nan)
    if metric is Metric.DIRECT:
        return [areal]
    given = inputs.measurement.network_length
    length = inputs.space.length(given) if given else inputs.network.length
    if metric is Metric.INDIRECT:
        return [Yardstick(length, linear=True)]
    return [areal, Yardstick(length, True, "linear_", "Linear: ")]


def rectangle(inputs: Inputs) -> list[Yardstick]:
    """That around the points, if the areal index has another study area."""
    given = inputs.outline is not None or inputs.measurement.area
    if not given or inputs.measurement.metric is Metric.INDIRECT:
        return []
    size = StudyArea.around(inputs.plane, *inputs.uv).size or math.nan
    return [Yardstick(size, False, "rectangle_", "Points' rectangle: ")]
