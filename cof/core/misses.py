"""The nearest miss: the answer when nothing is feasible, whatever the constraints' units."""

import numpy as np

from cof.core.arrays import Floats
from cof.core.values import Values


def miss_scales(values: Values) -> Floats:
    """For each constraint the size against which a miss is measured, `(p + q,)`.

    That is its limit, or where the limit is 0 the range of its values. `values.violations` divided
    by these scales do not change with the units.
    """
    sound = values.outputs[~values.failed, 1:]
    if not len(sound):
        return np.ones(sound.shape[1])
    limits = np.abs([label.limit for label in values.labels] or np.zeros(sound.shape[1]))
    # A constraint that never varied is measured by its one value.
    scales = limits, np.ptp(sound, axis=0), np.abs(sound[0])
    return np.asarray(np.select([scale > 0.0 for scale in scales], scales, default=1.0))


def relative_misses(values: Values) -> Floats:
    """Each violation as a share of its constraint's scale, `(k, p + q)`; infinite at a failure."""
    return values.violations / miss_scales(values)


def answer(values: Values) -> int:
    """The row of the best feasible point, or if there is none that of the nearest miss.

    Misses are compared by the largest relative one, then by their sum, then by the objective. So no
    other point is as good in every constraint and the objective, and better in one.
    """
    best = values.best()
    if not 0.0 < values.violation[best] < np.inf:
        return best
    misses = relative_misses(values)
    return int(np.lexsort((values.fun, misses.sum(axis=1), misses.max(axis=1)))[0])
