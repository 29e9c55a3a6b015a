"""The five kernels. Each integrates to 1 over the plane."""

import math
from enum import StrEnum

DECAY = 3.0
"""The negative exponential is exp(−3d/h), which has fallen to 5% where it is cut off."""


class Kernel(StrEnum):
    """The bandwidth is the normal's standard deviation, and the radius of the others."""

    NORMAL = "normal"
    UNIFORM = "uniform"
    QUARTIC = "quartic"
    TRIANGULAR = "triangular"
    EXPONENTIAL = "exponential"

    @property
    def height(self) -> float:
        """At the centre, for a bandwidth of 1."""
        return 1 / (2 * math.pi * _MOMENTS[self][0])

    @property
    def spread(self) -> float:
        """The standard deviation along one axis, in bandwidths."""
        first, third = _MOMENTS[self]
        return math.sqrt(third / first / 2)

    @property
    def reach(self) -> float:
        """In bandwidths. The normal holds 0.0014% of its mass outside a square of this reach."""
        return 4.5 if self is Kernel.NORMAL else 1.0

    def least_bandwidth(self, cell: float) -> float:
        """A narrower kernel slips between the centres of the cells."""
        return cell * (0.5 if self is Kernel.NORMAL else 1.5)


def _decay_moment(power: int) -> float:
    head = sum(DECAY**k / math.factorial(k) for k in range(power + 1))
    return math.factorial(power) / DECAY ** (power + 1) * (1 - head * math.exp(-DECAY))


# The integrals of r·k(r) and r³·k(r), where k(0) = 1.
_MOMENTS = {
    Kernel.NORMAL: (1.0, 2.0),
    Kernel.UNIFORM: (1 / 2, 1 / 4),
    Kernel.QUARTIC: (1 / 6, 1 / 24),
    Kernel.TRIANGULAR: (1 / 6, 1 / 20),
    Kernel.EXPONENTIAL: (_decay_moment(1), _decay_moment(3)),
}
