"""Two smooth problems that mislead a plain SQP in ways that the public suites do not."""

import numpy as np
from suites import Suite
from task import Task

from cof.core.arrays import Bools, Floats

_ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(25, 25)))[0]


def _volume(points: Floats) -> tuple[Floats, Bools]:
    """The constraint has no slope once two variables reach zero."""
    fun, ineq = points @ np.arange(1, 7), 1 - points.prod(axis=1)
    return np.column_stack([fun, ineq]), (fun <= 6 * 720 ** (1 / 6) + 1e-4) & (ineq <= 0)


def _ellipsoid(points: Floats) -> tuple[Floats, Bools]:
    fun = np.square((points - 1) @ _ROTATION) @ np.logspace(0, 4, 25)
    return fun[:, None], fun <= 1e-6


_TASKS = {
    "volume": Task(np.zeros(6), np.full(6, 10.0), np.zeros(6, bool), 1, 0, _volume),
    "ellipsoid": Task(np.full(25, -5.0), np.full(25, 5.0), np.zeros(25, bool), 0, 0, _ellipsoid),
}
TRAPS = Suite(list(_TASKS), lambda name, _seed: _TASKS[name])
