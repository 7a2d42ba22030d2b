"""The Evaluator role."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values


class Evaluator(ABC):
    """Handles constraints: turns raw values into an order and a fitness.

    Attributes:
        several_objectives: set it to `True` in a class that ranks by all of `values.objectives`.
            Any other is refused on a problem that has several.
    """

    several_objectives: ClassVar[bool] = False

    @abstractmethod
    def rank(self, values: Values, context: Context) -> Ranking:
        """A ranking of one or more points, with no NaN in it.

        All values are finite: the run itself ranks failed points last. There may be no
        constraints. Among feasible points a lower objective must never rank worse, nor, of several
        objectives, a point worse than one that it dominates.

        In each generation the first call is on the population. Later calls may be on its
        children, with or without the population.
        """


# Penalties of huge values may overflow, and an infinite cost is then the right one.
@np.errstate(over="ignore")
def rank_all(evaluator: Evaluator, context: Context, values: Values) -> Ranking:
    """The evaluator's ranking, with failed points last, by any constraints that they still show."""
    if not values.failure_count:
        return evaluator.rank(values, context)
    sound = np.flatnonzero(~values.failed)
    if not len(sound):
        return Ranking(values.shortfall())
    return evaluator.rank(values.take(sound), context)._among(sound, values.shortfall())
