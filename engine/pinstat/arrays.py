"""Names for the array types that cross module borders."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]
Shapes: TypeAlias = NDArray[Any]
"""Shapely geometries in an array of objects."""

Bounds: TypeAlias = tuple[float, float, float, float]
"""Smallest x, smallest y, largest x, largest y."""
