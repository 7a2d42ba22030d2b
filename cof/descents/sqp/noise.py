"""The noise in each output, measured along a short line (after Moré and Wild 2011)."""

import numpy as np

from cof.core.arrays import Floats
from cof.core.steps import Steps
from cof.descents.differences import finite_outputs

# Uneven places, so that the staircase of a rounded output cannot look like a line.
_PLACES = np.array([0.0, 0.17, 0.29, 0.47, 0.69, 0.83, 1.0])
# Each line is some thirty times the last, up to one on which three digits would change.
_LENGTHS = (1e-6, 3e-5, 1e-3, 3e-2)
# A parabola takes three points, and the scatter needs two more. A rounded output shows its
# scatter once it has changed three times.
_LEAST_POINTS, _LEAST_CHANGES = 5, 3


def measure_noise(x: Floats, y: Floats, direction: Floats, shortest: float) -> Steps[Floats]:
    """Each output's scatter about a parabola, on the shortest line along which it varies.

    The first line is so short that even a kink leaves no more scatter than rounding does. Outputs
    that are constant on it, having been rounded to a few digits, are tried on longer ones.
    """
    noise, waiting = np.zeros(len(y)), np.ones(len(y), dtype=np.bool_)
    for length in (shortest, *_LENGTHS):
        values = yield (x + _PLACES[1:, None] * length * direction).clip(0.0, 1.0)
        table = np.vstack([y, finite_outputs(values)]) - y
        sound = ~np.isnan(table[:, 0])
        if sound.sum() < _LEAST_POINTS:
            break
        table, basis = table[sound], np.vander(_PLACES[sound], 3)
        scatter = table - basis @ (np.linalg.pinv(basis) @ table)
        varied = waiting & (np.count_nonzero(np.diff(table, axis=0), axis=0) >= _LEAST_CHANGES)
        noise[varied] = np.sqrt(np.square(scatter).sum(axis=0) / (len(table) - 3))[varied]
        waiting &= ~varied
        if not waiting.any():
            break
    return noise
