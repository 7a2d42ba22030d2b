"""Names for the array types."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Bools = NDArray[np.bool_]
Words = NDArray[np.uint64]

G = TypeVar("G", bound=np.generic)
"""The type of one gene: `np.float64` for reals, `np.uint64` for bit strings."""
