"""How climbers compare points on the model."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.limits import Limits
from cof.models.features import Kinds
from cof.models.warped import WarpedProcesses
from cof.searches.neighbourhood.visit import Visit
from cof.step.merit import Merit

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
        kinds: Kinds,
        rng: np.random.Generator,
    ) -> None:
        self._model, self._centre, self._kinds, self._rng = model, centre, kinds, rng
        if model is None:
            return
        self._trends = model.trends(count, rng) * rng.random((count, 1))
        self._base = model.latent(kinds.features(centre.unit[None]))[0]
        self._merit = Merit(Limits.of(centre.values), model.spread, 0.0)
        # The model's errors keep a climber inside an inequality, and widen an equality's band.
        margins = np.where(np.isfinite(self._merit.limits.lower), -margins, margins)
        self._margins = 2.0 * rng.random((count, 1, 1)) * margins
        self._prices = 10.0 ** np.array(
            [rng.uniform(*ends, (count, 1)) for ends in (_LENIENT, _STRICT)]
        )

    def __call__(self, unit: Floats, climbers: Indices) -> Floats:
        """Scores `(2, climbers, neighbours)`, at the low and at the high price."""
        model, shape = self._model, (len(climbers), len(unit) // len(climbers))
        if model is None:
            return np.stack([self._rng.random(shape)] * 2)
        changes = model.latent(self._kinds.features(unit), self._trends[climbers]) - self._base
        outputs = model.changed(self._centre.values.outputs[0], changes).reshape(*shape, -1)
        excess = (self._merit.excess(outputs) + self._margins[climbers]).clip(0.0).sum(axis=2)
        return np.asarray(changes[:, 0].reshape(shape) + self._prices[:, climbers] * excess)
