"""Constraint handling for CMA-ES."""

from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.limits import Limits

# Multipliers and penalties follow their targets over about five generations, to average out chance.
_RATE = 0.2


@final
class AugmentedLagrangian:
    """Ranks samples by an augmented Lagrangian whose multipliers and penalties adapt.

    Each penalty is set so that its term varies over a sample about as much as the Lagrangian
    does. The scales of objective and constraints therefore do not matter.

    Attributes:
        scatter: the Lagrangian's standard deviation over the last sample in which it varied.
    """

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._multipliers = np.zeros(len(limits.lower))
        self._log_penalties: Floats | None = None
        self.scatter = 1.0

    def order(self, outputs: Floats, weights: Floats) -> Indices:
        """The rows of finite outputs from best to worst. `weights` are those of the ranks."""
        fun, constraints, multipliers = outputs[:, 0], outputs[:, 1:], self._multipliers
        self.scatter = float(np.std(fun + constraints @ multipliers)) or self.scatter
        penalties = self._penalties(outputs)

        def estimate(values: Floats) -> Floats:
            """The first-order update of the multipliers."""
            shifted = values + multipliers / penalties
            return np.asarray(penalties * (shifted - shifted.clip(*self._limits)))

        updated = estimate(constraints)
        terms = (updated - multipliers) * (updated + multipliers) / (2.0 * penalties)
        order: Indices = (fun + terms.sum(axis=1)).argsort(kind="stable")
        # The weighted mean of the best stands in for the new mean, which is never evaluated.
        positive = np.maximum(weights[: len(order)], 0.0)
        centre = positive @ constraints[order] / positive.sum()
        self._multipliers = multipliers + _RATE * (estimate(centre) - multipliers)
        return order

    def _penalties(self, outputs: Floats) -> Floats:
        deviations, excess = outputs[:, 1:].std(axis=0), self._limits.excess(outputs.mean(axis=0))
        variances = deviations * np.hypot(deviations, excess)
        varied = variances > 0.0
        wanted = np.log(self.scatter / np.where(varied, variances, 1.0))
        logs = wanted if self._log_penalties is None else self._log_penalties
        self._log_penalties = logs + _RATE * np.where(varied, wanted - logs, excess > 0.0)
        return np.asarray(np.exp(self._log_penalties))
