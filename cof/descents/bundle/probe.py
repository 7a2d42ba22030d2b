"""Whether outputs have a kink near a point, and are otherwise smooth enough for differences."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.limits import Limits
from cof.core.steps import Steps

_PLACES = np.linspace(-1.0, 1.0, 7)
# Uneven places, so that the staircase of a rounded output cannot look like a line.
_FINE_PLACES = 3e-5 * np.array([0.0, 0.17, 0.47, 0.69, 1.0])
# At a kink the slope changes by at least this share of the steepest one on the line.
_LEAST_TURN = 0.05
# A kink shows in two second differences at most, so one beside the largest is under this share.
_SPIKE = 0.25
# A maximum bends only upwards. Steps and noise bend down by more than this share of that.
_CONCAVE = 0.3
# A difference spans so many noise levels. With a longer step than the largest it would span kinks.
_SIGNAL, _LEAST_STEP, _LARGEST_STEP = 100.0, 1e-7, 1e-3


class Kink(NamedTuple):
    """A point beside a kink, its outputs, and a step for finite differences."""

    x: Floats
    outputs: Floats
    step: float


def find_kink(x: Floats, outputs: Floats, reach: Floats, limits: Limits) -> Steps[Kink | None]:
    """Sample the line from `x - reach` to `x + reach`. If it has a kink, measure the noise too."""
    line, middle = x + _PLACES[:, None] * reach, len(_PLACES) // 2
    values = yield np.delete(line, middle, axis=0)
    if values.failed.any():
        return None
    table = np.insert(values.outputs, middle, outputs, axis=0)
    changes = np.ptp(table, axis=0)
    slack = np.minimum(limits.upper - outputs[1:], outputs[1:] - limits.lower)
    relevant = (changes > 0.0) & np.append(True, slack < changes[1:])
    if not _kinked(table[:, relevant]).any():
        return None

    length, beside = float(np.linalg.norm(reach)), line[middle + 1]
    values = yield beside + _FINE_PLACES[1:, None] * reach / length
    if values.failed.any():
        return None
    fine = (np.vstack([table[middle + 1], values.outputs]) - table[middle + 1])[:, relevant]
    basis = np.vander(_FINE_PLACES / _FINE_PLACES[-1], 3)
    noise = np.abs(fine - basis @ (np.linalg.pinv(basis) @ fine)).max(axis=0)
    slopes = np.abs(np.diff(table[:, relevant], axis=0)).max(axis=0) * middle / length
    step = _SIGNAL * float((noise / slopes).max())
    if step > _LARGEST_STEP or not fine.any(axis=0).all():
        return None
    return Kink(beside, table[middle + 1], max(step, _LEAST_STEP))


def _kinked(table: Floats) -> Bools:
    """For each column of evenly spaced values, whether it bends upwards at one place."""
    bends, columns = np.diff(table, 2, axis=0), np.arange(table.shape[1])
    peaks, places = bends.max(axis=0), bends.argmax(axis=0)
    padded = np.pad(bends, ((1, 1), (0, 0)), constant_values=np.inf)
    beside = np.minimum(padded[places, columns], padded[places + 2, columns])
    sharp = peaks > _LEAST_TURN * np.abs(np.diff(table, axis=0)).max(axis=0)
    return np.asarray(sharp & (beside < _SPIKE * peaks) & (bends.min(axis=0) > -_CONCAVE * peaks))
