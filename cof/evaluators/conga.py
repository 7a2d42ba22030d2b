"""CONGA's preferences."""

from typing import Literal, final, get_args

import numpy as np
from attrs import field, frozen

from cof.core.arrays import ZERO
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
        violations = values.violations.T
        cost = np.where(values.violation, np.add.reduce(violations * violations), values.fun)
        if self.rule == "violations":
            return Ranking(cost, tier=np.sign(values.violation))
        violated = violations > ZERO
        kind = violated.T if self.rule == "constraint-matching" else None
        return Ranking(cost, tier=np.add.reduce(violated.astype(np.float64)), kind=kind)
