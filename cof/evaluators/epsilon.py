"""The epsilon level."""

import math
from typing import final

import numpy as np
from attrs import define, field, frozen

from cof.core.arrays import Floats
from cof.core.checks import is_number, is_whole
from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator


@define
class _Level:
    weights: Floats | None = None
    first: float = 0.0
    cap: float = math.inf
    generation: int = -1


@final
@frozen
class EpsilonLevel(Evaluator):
    """Feasibility rules that forgive violations up to a falling level (Takahama and Sakai 2006).

    The level starts at the given `quantile` of the first population's violations and falls as
    `(1 - t / generations) ** power`, to 0. It also never exceeds a median violation that the
    population has had, or all members could gather at an infeasible point. Each constraint is
    measured in units of its mean size in the first population, so their scales do not matter.
    """

    generations: int = field(default=500, validator=is_whole(1))
    quantile: float = field(default=0.2, validator=is_number(0, 1))
    power: float = field(default=5.0, validator=is_number(0))

    def rank(self, values: Values, context: Context) -> Ranking:
        state = context.state(self, _Level)
        if state.weights is None:
            sizes = np.abs(values.outputs[:, 1:]).mean(axis=0)
            state.weights = 1.0 / np.where((sizes > 1e-100) & (sizes < 1e100), sizes, 1.0)
            total = (values.violations * state.weights).sum(axis=1)
            state.first = float(np.quantile(total, self.quantile, method="lower"))
        total = (values.violations * state.weights).sum(axis=1)
        if context.generation < self.generations:
            if state.generation != context.generation:
                state.generation = context.generation
                state.cap = min(state.cap, float(np.sort(total)[(len(total) - 1) // 2]))
            level = state.first * (1.0 - context.generation / self.generations) ** self.power
            total[total <= min(level, state.cap)] = 0.0
        return Ranking(values.fun, tier=total)
