"""The compromise on a front."""

import numpy as np

from cof.core.arrays import Floats

# Sums of scaled objectives that differ by less than this are tied: the front is flat there.
_FLAT = 0.01


def knee(objectives: Floats) -> int:
    """The row of a front `(k, m)`, minimised, that bulges farthest towards the ideal point.

    With each objective scaled to the front's range, that is the least sum (Das 1999). On a flat or
    concave front no design bulges, and it is the one whose worst scaled objective is least.
    """
    spans = np.ptp(objectives, axis=0)
    scaled = (objectives - objectives.min(axis=0)) / np.where(spans > 0.0, spans, 1.0)
    sums = scaled.sum(axis=1)
    if sums.min() < sums[scaled.argmin(axis=0)].min() - _FLAT:
        return int(sums.argmin())
    return int(scaled.max(axis=1).argmin())
