"""Points far from the front at which a Gaussian process still has hope.

A local model cannot see a piece of the front that lies beyond a ridge, or what a label would do
that has hardly been tried.
"""

from typing import final

import numpy as np
from scipy.special import log_ndtr

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.models.gaussian_process import Features, GaussianProcess, spread_out
from cof.searches.front import chance
from cof.searches.front.breeding import Breeder
from cof.searches.front.gain import Gain
from cof.searches.front.samples import Samples

# An objective is hoped to be so many standard errors better than expected.
OPTIMISM = 1.5
# With so many candidates and samples, a turn takes about as long as one of the local model.
_CANDIDATES, _MOST_POINTS = 400, 120


@final
class Explorer:
    """Keeps a process for each objective and one for the constraints, each warm from the last."""

    def __init__(self, context: Context) -> None:
        self._space, self._rng, self._breeder = context.space, context.rng, Breeder(context)
        self._processes: dict[int, GaussianProcess] = {}

    def candidates(self, samples: Samples, gain: Gain) -> tuple[Floats, Floats]:
        """Coordinates, the most hopeful first, and their expected objectives."""
        unit = self._breeder.strangers(samples.unit[samples.leaders], _CANDIDATES)
        width, shuffled = samples.width, self._rng.permutation(len(samples.unit))
        rows = shuffled[spread_out(samples.unit[shuffled], _MOST_POINTS)]
        known, new = self._features(samples.unit[rows]), self._features(unit)

        # Beyond the reference point only the order of values matters, so huge ones are drawn in.
        scales = np.maximum(gain.scales, samples.spreads[:width])
        above = (samples.objectives[rows] - gain.reference) / scales
        tamed = np.where(above > 0.0, np.log1p(np.abs(above)), above)
        fits = [self._fitted(column, known, tamed[:, [column]]) for column in range(width)]
        means, errors = np.concatenate([fit.predict(new) for fit in fits], axis=2)
        hoped = gain.reference + scales * (means - OPTIMISM * errors)

        logs = chance.log_working(samples.unit[rows], samples.failures[::-1])(unit)
        if len(spreads := samples.spreads[width:]):
            tamed = np.arcsinh(samples.outputs[rows, width:] / spreads)
            levels, doubts = self._fitted(width, known, tamed).predict(new)
            levels = np.where(np.isfinite(samples.limits.lower), np.abs(levels), levels)
            logs += log_ndtr(-levels / (doubts + 1e-9)).sum(axis=1)
        order = np.argsort(-chance.scores(gain(hoped), logs), kind="stable")
        return unit[order], gain.reference + scales * means[order]

    def _features(self, unit: Floats) -> Features:
        if self._space.ordered.all():
            return Features.of(unit)
        return self._breeder.kinds.features(unit)

    def _fitted(self, key: int, known: Features, outputs: Floats) -> GaussianProcess:
        self._processes[key] = GaussianProcess(known, outputs, before=self._processes.get(key))
        return self._processes[key]
