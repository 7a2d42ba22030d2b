"""One number for each row of an array, since numbers compare and sort far faster than rows."""

import functools

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import Words


def fingerprints(rows: NDArray[np.generic]) -> Words:
    """Equal for rows with the same bytes; for two others, with a chance of at most 2**-33."""
    # Pieces of half a word: a difference in the top bit of a whole one would often cancel.
    pieces = np.ascontiguousarray(rows).view(np.uint8 if rows.itemsize % 4 else np.uint32)
    prints: Words = pieces.dot(_factors(pieces.shape[1]))
    return prints


@functools.lru_cache(maxsize=8)
def _factors(count: int) -> Words:
    return np.random.default_rng(0).integers(2**64, size=count, dtype=np.uint64)
