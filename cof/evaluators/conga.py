"""CONGA's preferences."""

from typing import Literal, final, get_args

import numpy as np
from attrs import field, frozen

from cof.core.checks import is_choice
from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator

Rule = Literal["constraint-matching", "constraint-count", "violations"]


@final
@frozen
class CongaPreferences(Evaluator):
    """The rules of CONGA's SelectFirst (Hinterding and Michalewicz 1998, sections 3 and 4).

    Feasible beats infeasible, and two feasible points compare by objective. For two infeasible
    ones, with `v` the number of violated constraints and `s` the sum of squared violations:

    - `"constraint-matching"`: by `v`; then by `s` if they violate the same ones, else a draw.
    - `"constraint-count"`: by `v`, then by `s`.
    - `"violations"`: by `s`.
    """

    rule: Rule = field(default="constraint-matching", validator=is_choice(get_args(Rule)))

    def rank(self, values: Values, context: Context) -> Ranking:
        violations, feasible = values.violations, values.feasible
        cost = np.where(feasible, values.fun, np.square(violations).sum(axis=1))
        if self.rule == "violations":
            return Ranking(cost, tier=np.where(feasible, 0.0, 1.0))
        violated = violations > 0.0
        kind = violated if self.rule == "constraint-matching" else None
        return Ranking(cost, tier=violated.sum(axis=1, dtype=np.float64), kind=kind)
