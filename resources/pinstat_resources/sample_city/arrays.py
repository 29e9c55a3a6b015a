"""Names for the kinds of array that the recipe passes around."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.intp]
Flags = NDArray[np.bool_]
Texts = NDArray[np.str_]
Shapes = NDArray[np.object_]
