"""Feasible points first."""

from typing import final

import numpy as np
from attrs import frozen

from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator


@final
@frozen
class FeasibilityRules(Evaluator):
    """The smaller sum of violations wins, and at equal sums the lower objective (Deb 2000)."""

    def rank(self, values: Values, context: Context) -> Ranking:
        return Ranking(values.fun, tier=np.add.reduce(values.violations.T))
