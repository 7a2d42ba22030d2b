"""The evaluations from which a local model is made."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats, Indices

# A model takes so many points per variable, up to a number that keeps a fit to milliseconds.
POINTS_PER_AXIS, MOST_POINTS = 8, 200
# A point this close to a nearer one, relative to its distance, adds only rounding errors.
CROWDED = 1e-3


class Neighbours(NamedTuple):
    """Points near a centre, nearest first: those that gave outputs, and those that failed.

    A failure is `explained` by a broken constraint, whose model will then keep steps away from it.
    `terms` are those of the goal, a row for each of `points`.
    """

    points: Floats
    outputs: Floats
    failures: Floats
    explained: Bools
    terms: Floats


def quadratic_terms(size: int) -> int:
    return (size + 1) * (size + 2) // 2


def capacity(size: int) -> int:
    """How many points a model takes: where that is affordable, more than fix a quadratic."""
    wanted = max(POINTS_PER_AXIS * (size + 1), quadratic_terms(size) + size)
    return max(min(wanted, MOST_POINTS), 2 * size)


def nearest(offsets: Floats, radius: float, most: int) -> Indices:
    """The rows of the shortest offsets from a centre, shortest first.

    It leaves out the centre, and points that crowd a nearer one. Those of a finite-difference
    stencil, for one, would add nothing but rounding errors to a model of this `radius`.
    """
    squares = np.einsum("ij,ij->i", offsets, offsets)
    least = (CROWDED * radius) ** 2
    pool = np.flatnonzero(squares > least)
    if len(pool) > most:
        pool = pool[squares[pool].argpartition(most)[:most]]
    pool = pool[squares[pool].argsort(kind="stable")]
    if not len(pool):
        return np.asarray(pool)
    offsets, squares = offsets[pool], squares[pool]
    slack = (1.0 - CROWDED**2) * squares - least
    close = 2.0 * (offsets @ offsets.T) - squares >= slack[:, None]
    return np.asarray(pool[close.argmax(axis=1) == np.arange(len(pool))])
