"""Stochastic ranking."""

from typing import final

import numpy as np
from attrs import field, frozen

from cof.core.checks import is_number
from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator


@final
@frozen
class StochasticRanking(Evaluator):
    """A bubble sort that sometimes ignores the constraints (Runarsson and Yao 2000).

    Neighbours are compared by objective if both are feasible or with the given `probability`,
    and otherwise by their sum of squared violations. There are up to `k` sweeps over `k` points.
    Each compares the even pairs and then the odd pairs, so that it is two array operations; the
    time still grows with the square of the population. Feasible points end in objective order.
    """

    probability: float = field(default=0.45, validator=is_number(0, 1))

    def rank(self, values: Values, context: Context) -> Ranking:
        fun, feasible, count = values.fun, values.feasible, len(values)
        if feasible.all():
            return Ranking(fun)
        penalty = np.square(values.violations).sum(axis=1)
        order = np.arange(count)
        for _ in range(count):
            swapped = False
            for start in (0, 1):
                left, right = order[start : count - 1 : 2], order[start + 1 :: 2]
                by_fun = context.rng.random(len(left)) < self.probability
                by_fun |= feasible[left] & feasible[right]
                swap = np.where(by_fun, fun[left] > fun[right], penalty[left] > penalty[right])
                left[swap], right[swap] = right[swap], left[swap]
                swapped |= bool(swap.any())
            if not swapped:
                break
        places = np.flatnonzero(feasible[order])
        order[places] = order[places][fun[order[places]].argsort(kind="stable")]
        return Ranking(order.argsort().astype(np.float64))
