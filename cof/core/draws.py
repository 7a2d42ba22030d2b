"""Random indices."""

import numpy as np

from cof.core.arrays import Floats, Indices


def indices(size: int, shape: int | tuple[int, ...], rng: np.random.Generator) -> Indices:
    """Uniform draws from `range(size)`; on small arrays twice as fast as `rng.integers`."""
    return (rng.random(shape) * size).astype(np.intp)


def others(members: Indices, size: int, rng: np.random.Generator) -> Indices:
    """For each of `members`, a uniform draw from the rest of `range(size)`."""
    return (members + 1 + indices(size - 1, len(members), rng)) % size


def weighted(weights: Floats, count: int, rng: np.random.Generator) -> Indices:
    """Draws from `range(len(weights))` in proportion to the weights."""
    wheel = weights.cumsum()
    picks: Indices = wheel[:-1].searchsorted(rng.random(count) * wheel[-1], side="right")
    return picks
