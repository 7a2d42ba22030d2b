"""An evolution strategy that adapts its covariance."""

import math
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.limits import Limits
from cof.core.steps import Steps
from cof.core.values import Values
from cof.refiners.base import Refiner
from cof.refiners.cma.gaussian import Gaussian, usual_size
from cof.refiners.cma.lagrangian import AugmentedLagrangian

# The covariance is dense, and its factorisation cubic.
_MAX_DIMENSION = 1000
# In the unit box. Two standard deviations to either side cover most of it.
_FIRST_SPREAD = 0.15
# Restarts grow the population, as in IPOP-CMA-ES, but more gently: other searches share the run.
_GROWTH, _LARGEST_GROWTH = 1.5, 16.0
# Populations are multiples of this, to keep a desktop's cores busy.
_ROUND = 8
# A search ends after this many generations without a gain, and this many samples per variable;
# or, if that is longer, after as many as it took to make the last gain.
_PATIENCE, _PATIENCE_PER_VARIABLE = 60, 30
# A sample in which nearly all points fail gives no ranking, so the next is so much narrower.
_AFTER_FAILURES = 0.7
# A smaller spread, or a smaller relative scatter of the values, is rounding.
_LEAST_SPREAD, _LEAST_SCATTER = 1e-12, 1e-14
# A search this narrow has chosen its basin, and cannot gain more than so many times its scatter.
_LOCAL_SPREAD, _LARGEST_GAIN = 0.01, 30.0


@final
class _Populations:
    """The population sizes of one run's searches."""

    def __init__(self) -> None:
        self._growth = 1.0

    def next_size(self, dimension: int) -> int:
        self._growth = min(_GROWTH * self._growth, _GROWTH * _LARGEST_GROWTH)
        return _ROUND * round(self._growth * usual_size(dimension) / _ROUND)


@final
@frozen
class CMA(Refiner):
    """CMA-ES on an augmented Lagrangian: a local search for kinks, steps, noise and rugged valleys.

    It uses ranks and no differences. Each search of a run samples half as many points again as
    the one before, up to 16 times the first. It does nothing beyond 1,000 variables. Its time
    and memory are linear in the number of constraints.
    """

    def refine(self, start: Floats, values: Values, context: Context) -> Steps[None]:
        dimension = len(start)
        if dimension > _MAX_DIMENSION:
            return
        size = context.state(self, _Populations).next_size(dimension)
        patience = _PATIENCE + _PATIENCE_PER_VARIABLE * dimension / size
        # A cosine maps every sample into the box, and makes an optimum on a bound a smooth one.
        gaussian = Gaussian(np.arccos(1.0 - 2.0 * start) / np.pi, _FIRST_SPREAD, size)
        lagrangian = AugmentedLagrangian(Limits.of(values))
        best, improved, generation = (math.inf, math.inf), 0, 0
        while generation - improved <= max(patience, improved):
            values = yield 0.5 - 0.5 * np.cos(np.pi * gaussian.sample(context.rng))
            generation += 1
            if (standing := values.standing(values.best())) < best:
                best, improved = standing, generation
            sound = np.flatnonzero(~values.failed)
            if len(sound) < 2:
                gaussian.narrow(_AFTER_FAILURES)
                continue
            order = lagrangian.order(values.outputs[sound], gaussian.weights)
            gaussian.update(np.concatenate([sound[order], np.flatnonzero(values.failed)]))

            fun, (violation, record) = values.fun[sound], context.best
            spread, scatter = gaussian.spread, lagrangian.scatter
            converged = spread < _LEAST_SPREAD or scatter < _LEAST_SCATTER * abs(best[1])
            behind = not violation and fun.min() - _LARGEST_GAIN * (scatter + fun.std()) > record
            if converged or (behind and spread < _LOCAL_SPREAD):
                return
