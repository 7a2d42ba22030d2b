"""A fixed price on violations."""

from typing import final

from attrs import field, frozen

from cof.core.checks import is_number
from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator


@final
@frozen
class StaticPenalty(Evaluator):
    """Ranks by `f + weight * sum(violation ** power)`."""

    weight: float = field(default=1e6, validator=is_number(1e-300))
    power: float = field(default=1.0, validator=is_number(1e-3))

    def rank(self, values: Values, context: Context) -> Ranking:
        return Ranking(values.fun + self.weight * (values.violations**self.power).sum(axis=1))
