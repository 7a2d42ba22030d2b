"""Names for the array types."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]

# For the paths on which microseconds count: NumPy converts a Python number anew in every call.
ZERO, ONE = np.array(0.0), np.array(1.0)

G = TypeVar("G", bound=np.generic)
"""The type of one gene: `np.float64` for reals, `np.uint64` for bit strings."""
