"""The self-adaptive fitness formulation."""

import math
from typing import Literal, final, get_args

import numpy as np
from attrs import field, frozen

from cof.core.arrays import Floats, Indices
from cof.core.checks import choice, is_choice
from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator

_Bound = Literal["floor", "cap", "floor-until-feasible"]
_Highest = Literal["raw", "penalised"]

_TINY, _HUGE = 5e-324, 1e300
_LARGEST = float(np.finfo(np.float64).max)
_LARGEST_EXPONENT = np.array(600.0)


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
        bounded: a departure from the paper. `"floor"` lifts every cost to at least f(B) before the
            second penalty, so that no infeasible member is fitter than the best one. `"cap"` holds
            `t` at 1 in the second penalty and every cost at f(H), so that one huge cost cannot
            make all others look alike to a roulette. `True` does both.
            `"floor-until-feasible"` is the floor only while no member is feasible.
        highest: the two readings of f(H) in equation 9: the highest `"raw"` objective, as section
            III-C suggests, or the highest after the first penalty, as section II allows.
    """

    bounded: bool | _Bound = field(default=False)
    highest: _Highest = field(default="raw", kw_only=True, validator=is_choice(get_args(_Highest)))

    @bounded.validator
    def _known_bound(self, _: object, value: object) -> None:
        if isinstance(value, str):
            choice("bounded, unless True or False,", value, get_args(_Bound))

    def rank(self, values: Values, context: Context) -> Ranking:
        fun, violations = values.fun, values.violations.T
        largest = np.maximum.reduce(violations, axis=1, keepdims=True, initial=_TINY)
        t = np.add.reduce(violations / largest)  # eq. 5
        least = t.item(t.argmin())
        if least > 0.0:
            t -= least
        leading = np.logical_not(t).nonzero()[0]
        best = leading.item(fun.take(leading).argmin())
        f_best = fun.item(best)

        # Section III-B. Only infeasible members can lie below B.
        below = (fun < f_best).nonzero()[0]
        first_stage = len(below) > 0
        worst = _most_infeasible(t, fun, below if first_stage else None)
        t_worst, f_worst = t.item(worst), fun.item(worst)
        if t_worst == 0.0:
            return Ranking(fun, elite=best)
        t /= max(t_worst, 1.0 / _HUGE)  # eq. 6

        cost = fun + t * (f_best - f_worst) if first_stage else fun  # eq. 7
        heights = fun if self.highest == "raw" else cost
        f_high = min(heights.item(heights.argmax()), _LARGEST)
        capped = self.bounded in (True, "cap")
        if self.bounded in (True, "floor") or (self.bounded == "floor-until-feasible" and least):
            cost = np.maximum(cost, f_best)
        if capped:
            t = np.minimum(t, 1.0)
        r = max(f_best, f_worst)
        if f_high > r:  # eq. 9
            t += t
            penalty = np.expm1(np.minimum(t, _LARGEST_EXPONENT, out=t), out=t)
            if r != 0.0:
                penalty *= np.abs(cost)
            penalty *= min((f_high - r) / (abs(r) or 1.0), _HUGE) / math.expm1(2.0)
            cost = cost + penalty  # eq. 8
        ceiling = f_high if capped else max(f_high, _HUGE)
        if cost.item(cost.argmax()) > ceiling:
            cost = np.minimum(cost, ceiling)
        return Ranking(cost, elite=best)


def _most_infeasible(t: Floats, fun: Floats, below: Indices | None) -> int:
    """W: of the members `below` B, among equals the lowest; else of all, the highest."""
    own = t if below is None else t.take(below)
    first = own.argmax()
    if first + own[::-1].argmax() != len(own) - 1:  # The last of the highest is another.
        tied = (own == own[first]).nonzero()[0]
        first = tied[fun[tied].argmax() if below is None else fun[below[tied]].argmin()]
    return int(first if below is None else below[first])
