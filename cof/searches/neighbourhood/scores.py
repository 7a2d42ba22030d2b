"""How climbers compare points on the model."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.models.warped import WarpedProcesses
from cof.searches.neighbourhood.moves import Moves
from cof.searches.neighbourhood.visit import Visit

# Prices of a violation, as powers of ten, with all outputs in standard deviations. A low one lets
# a climber cut across infeasible ground; what it proposes must pay a high one.
_LENIENT, _STRICT = (-0.5, 1.0), (0.5, 2.5)


@final
class Scores:
    """What each climber makes of a point: the modelled objective plus priced violations."""

    def __init__(
        self,
        model: WarpedProcesses | None,
        margins: Floats,
        centre: Visit,
        count: int,
        context: Context,
        moves: Moves,
    ) -> None:
        self._model, self._centre, self._context, self._moves = model, centre, context, moves
        if model is None:
            return
        rng = context.rng
        self._trends = model.trends(count, rng) * rng.random((count, 1))
        self._base = model.latent(moves.kinds.features(centre.unit[None]))[0]
        self._margins = 2.0 * rng.random((count, 1, 1)) * margins
        self._lenient = 10.0 ** rng.uniform(*_LENIENT, (count, 1))
        self._strict = 10.0 ** rng.uniform(*_STRICT, (count, 1))

    def __call__(self, unit: Floats, climbers: Indices) -> tuple[Floats, Floats]:
        """Scores `(climbers, neighbours)` at the low and at the high price."""
        model, values = self._model, self._centre.values
        if model is None:
            chance = self._context.rng.random((len(climbers), len(unit) // len(climbers)))
            return chance, chance.copy()
        new = self._moves.kinds.features(unit)
        changes = model.latent(new, self._trends[climbers]) - self._base
        outputs = model.changed(values.outputs[0], changes)
        limits = outputs[:, 1:].reshape(len(climbers), len(unit) // len(climbers), -1)
        margins, count = self._margins[climbers], values.ineq.shape[1]
        above = limits[:, :, :count] / model.spread[1 : 1 + count] + margins[:, :, :count]
        apart = (np.abs(limits[:, :, count:]) - values.eq_tol) / model.spread[1 + count :]
        excess = above.clip(0.0).sum(axis=2) + (apart - margins[:, :, count:]).clip(0.0).sum(axis=2)
        objective = changes[:, 0].reshape(excess.shape)
        return (
            objective + self._lenient[climbers] * excess,
            objective + self._strict[climbers] * excess,
        )
