"""Problems that show weaknesses which the public suites do not."""

import numpy as np
from suites import Suite
from task import from_benchmark

from cof.core.arrays import Floats
from cof.problems.benchmark import Benchmark, Columns

_ROTATION = np.linalg.qr(np.random.default_rng(0).normal(size=(25, 25)))[0]


def _ellipsoid(x: Floats) -> Columns:
    return np.square((x.T - 1) @ _ROTATION) @ np.logspace(0, 4, 25), [], []


_ELLIPSOID = Benchmark("ellipsoid", [(-5, 5)] * 25, _ellipsoid, [1.0] * 25, 0.0)
_TASKS = {
    "ellipsoid": from_benchmark(_ELLIPSOID, 1e-6),
}
TRAPS = Suite(list(_TASKS), lambda name, _seed: _TASKS[name])
