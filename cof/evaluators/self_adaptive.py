"""The self-adaptive fitness formulation."""

import math
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator

_HUGE = 1e300
_LARGEST_EXPONENT = 600.0


@final
@frozen
class SelfAdaptiveFitness(Evaluator):
    """The two-stage penalty of Farmani and Wright (2003), which has no parameter.

    With B the best member, W the worst infeasible one and H the one with the highest objective,
    the first penalty lifts W to f(B) if it lies below, and the second lifts it to f(H). Other
    infeasible members are penalised by their infeasibility `t`, which is 0 at B and 1 at W.

    Where the paper is silent: gamma is divided by |r| rather than r, since a negative objective
    would otherwise reward infeasibility; if r = 0, |f1| / |r| is taken as 1, which keeps
    f2(W) = f(H); if W is no more infeasible than B, t is 0; and costs are held below 1e300.

    Args:
        bounded: keep every infeasible member's cost between f(B) and f(H). This departs from the
            paper, where an infeasible member can be the fittest.
    """

    bounded: bool = False

    def rank(self, values: Values, context: Context) -> Ranking:
        fun, violations = values.fun, values.violations
        largest = violations.max(axis=0)
        largest[largest == 0.0] = 1.0
        infeasibility = (violations / largest).sum(axis=1)  # eq. 5
        best = _extreme(-infeasibility, fun)
        f_best, f_high = float(fun[best]), float(fun.max())
        t = infeasibility - infeasibility[best]

        # Section III-B. Only infeasible members can lie below B.
        below = fun < f_best
        first_stage = bool(below.any())
        worst = _extreme(t * below, fun) if first_stage else _extreme(t, -fun)
        if t[worst] == 0.0:
            return Ranking(fun, elite=best)
        t = np.minimum(t / t[worst], _HUGE)  # eq. 6
        f_worst = float(fun[worst])

        cost = fun + t * (f_best - f_worst) if first_stage else fun  # eq. 7
        if self.bounded:
            cost, t = np.maximum(cost, f_best), np.minimum(t, 1.0)
        r = max(f_best, f_worst)
        if f_high > r:  # eq. 9
            penalty = np.expm1(np.minimum(2.0 * t, _LARGEST_EXPONENT))
            if r != 0.0:
                penalty *= np.minimum(np.abs(cost / r), _HUGE)
            cost = cost + penalty * ((f_high - r) / math.expm1(2.0))  # eq. 8
        return Ranking(np.minimum(cost, f_high if self.bounded else max(f_high, _HUGE)), elite=best)


def _extreme(key: Floats, tie_break: Floats) -> int:
    """The index of the highest key; among equals, of the lowest `tie_break`."""
    tied = (key == key[key.argmax()]).nonzero()[0]
    return int(tied[0] if len(tied) == 1 else tied[tie_break[tied].argmin()])
