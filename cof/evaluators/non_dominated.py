"""Ranking by several objectives."""

from typing import final

import numpy as np
from attrs import frozen

from cof.core import dominance
from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator


@final
@frozen
class NonDominatedSorting(Evaluator):
    """NSGA-II's order (Deb et al. 2002): front by front, and within one the least crowded first.

    Infeasible points follow the feasible ones, by their sum of violations.
    """

    several_objectives = True

    def rank(self, values: Values, context: Context) -> Ranking:
        objectives = values.objectives
        layers = dominance.ranks(objectives, np.add.reduce(values.violations.T))
        return Ranking(-dominance.crowding(objectives, layers), tier=layers)
