"""Points far from the front at which a Gaussian process still has hope.

A local model cannot see a piece of the front that lies beyond a ridge, or what a label would do
that has hardly been tried.
"""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.models.gaussian_process import Features, GaussianProcess, spread_out
from cof.searches.front.forecast import log_feasible
from cof.searches.front.gain import Gain
from cof.searches.front.samples import Samples
from cof.searches.neighbourhood.features import features
from cof.searches.neighbourhood.moves import Moves

# So many candidates are drawn, this share of them anywhere. The rest differ from a member of the
# front in a variable or two.
_CANDIDATES, _ANYWHERE = 400, 0.2
# An objective is hoped to be so many standard errors better than expected.
OPTIMISM = 1.5
_MOST_POINTS = 120


@final
class Explorer:
    """Keeps a process for each objective and one for the constraints, each warm from the last."""

    def __init__(self, context: Context) -> None:
        self._space, self._rng = context.space, context.rng
        self._moves = Moves(self._space, self._rng)
        self._processes: dict[int, GaussianProcess] = {}

    def candidates(self, samples: Samples, leaders: Floats, gain: Gain) -> tuple[Floats, Floats]:
        """Coordinates about the `leaders`, the most hopeful first, and their expected objectives."""
        unit, width = self._drawn(leaders), samples.width
        order = self._rng.permutation(len(samples.unit))
        rows = order[spread_out(samples.unit[order], _MOST_POINTS)]
        known, new = self._features(samples.unit[rows]), self._features(unit)
        # Far from the front only the order of values matters, so huge ones are drawn in.
        above = (samples.objectives[rows] - gain.reference) / np.maximum(
            gain.scales, samples.spreads[:width]
        )
        tamed = np.where(above > 0.0, np.log1p(np.abs(above)), above)
        fits = [self._fitted(column, known, tamed[:, [column]]) for column in range(width)]
        means, errors = np.concatenate([fit.predict(new) for fit in fits], axis=2)
        expected, hoped = (
            gain.reference + np.maximum(gain.scales, samples.spreads[:width]) * z
            for z in (means, means - OPTIMISM * errors)
        )
        gains = gain(hoped)
        scores = np.where(gains > 0.0, np.log(np.abs(gains)), 30.0 * gains - 30.0)

        spreads = samples.spreads[width:]
        if len(spreads):
            fit = self._fitted(width, known, np.arcsinh(samples.outputs[rows, width:] / spreads))
            means, errors = fit.predict(new)
            sides = samples.limits._replace(lower=np.full(len(spreads), -np.inf), upper=0 * spreads)
            means = np.where(np.isfinite(samples.limits.lower), np.abs(means), means)
            scores += log_feasible(means, errors + 1e-9, sides)
        if len(samples.failures):
            from scipy.spatial.distance import cdist

            works = cdist(unit, samples.unit[rows]).min(axis=1)
            fails = cdist(unit, samples.failures[-_MOST_POINTS:]).min(axis=1)
            scores -= np.log1p((works / (fails + 1e-12)) ** 4)
        order = np.argsort(-scores, kind="stable")
        return unit[order], expected[order]

    def _drawn(self, leaders: Floats) -> Floats:
        rng, moves, shape = self._rng, self._moves, (_CANDIDATES, self._space.dimension)
        unit, anywhere = leaders[rng.integers(len(leaders), size=_CANDIDATES)], rng.random(shape)
        unit = moves.neighbours(unit, numbers=True) if moves.discrete.any() else unit
        redrawn = (rng.random(shape) < 1.0 / shape[1]) & self._space.ordered
        redrawn |= rng.random((_CANDIDATES, 1)) < _ANYWHERE
        if not moves.discrete.any():
            redrawn[np.arange(_CANDIDATES), rng.integers(shape[1], size=_CANDIDATES)] = True
        return moves.snapped(np.where(redrawn, anywhere, unit))

    def _features(self, unit: Floats) -> Features:
        if self._space.ordered.all():
            return Features.of(unit)
        return Features(*features(unit, self._space, self._moves))

    def _fitted(self, key: int, known: Features, outputs: Floats) -> GaussianProcess:
        before = self._processes.get(key)
        self._processes[key] = GaussianProcess(known, outputs, before=before)
        return self._processes[key]
