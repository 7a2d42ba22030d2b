"""STYRENE (Audet, Béchard and Le Digabel 2008), a chemical plant that is run as a program.

It has 8 variables, 4 pass or fail constraints and 7 with values, and fails on most of the box. Set
STYRENE to the path of its executable, and STYRENE_POINTS to its folder of starting points.
"""

import functools
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from simulated import Failed, Simulator
from task import Task

from cof.core.arrays import Floats

_BEST, _OUTPUTS = -3.37137e7, 12
# What it prints for an output that it could not compute.
_UNKNOWN = 1e20
# It takes under a second, so a run this long has hung.
_SECONDS = 60

REPORTED = [f"start{number:02}" for number in range(1, 11)]
TUNING = [f"start{number:02}" for number in range(11, 31)]


def _setting(name: str) -> Path:
    if name not in os.environ:
        raise SystemExit(f"the STYRENE suites need the variable {name}; see styrene.py")
    return Path(os.environ[name]).resolve()


def _model(x: Floats) -> tuple[float, Floats]:
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "x.txt"), x)
        command = [_setting("STYRENE"), "x.txt"]
        try:
            printed = subprocess.run(command, cwd=folder, capture_output=True, timeout=_SECONDS)
            outputs = np.array(printed.stdout.split(), dtype=float).reshape(_OUTPUTS)
        except (subprocess.TimeoutExpired, ValueError) as error:
            raise Failed from error
    outputs[outputs >= _UNKNOWN] = np.nan
    return outputs[-1], outputs[:-1]


@functools.cache
def task(name: str, gap: float) -> Task:
    """From the infeasible start, or from one of the 30 feasible ones, such as `start07`."""
    points = _setting("STYRENE_POINTS")
    if name == "infeasible":
        x0 = np.loadtxt(points / "x0_infeasible.txt")
    else:
        x0 = np.loadtxt(points / "30_feasible_pts.txt")[int(name.removeprefix("start")) - 1]
    return Simulator(_model, [0] * 8, [100] * 8, _OUTPUTS - 1, _BEST, x0=x0).task(gap)
