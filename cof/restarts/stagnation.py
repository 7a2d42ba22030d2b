"""Restarting a population that has collapsed or stopped improving."""

import math
from typing import final

import numpy as np
from attrs import define, field, frozen

from cof.core.checks import is_number, is_whole
from cof.core.context import Context
from cof.core.population import Population
from cof.core.values import Standing, Values
from cof.encodings import Encoding
from cof.restarts.base import Restart


@define
class _Progress:
    middle: tuple[float, float] = (math.inf, math.inf)
    generation: int = 0


@final
@frozen(kw_only=True)
class Stagnation(Restart):
    """Restarts, with more members, when the members agree or their median stands still.

    Args:
        patience: the generations that the median member may stay the same.
        tolerance: objectives and violations agree within this relative difference.
        spread: also restart when no variable's standard deviation exceeds this share of its
            range. With a refiner to finish the work, about 0.005 saves many evaluations.
        growth: the factor on the population's size.
        largest: the size beyond which it does not grow.
    """

    patience: int = field(default=60, validator=is_whole(1))
    tolerance: float = field(default=1e-11, validator=is_number(0, 1))
    spread: float = field(default=0.0, validator=is_number(0, 1))
    growth: float = field(default=2.0, validator=is_number(1, 100))
    largest: int = field(default=1000, validator=is_whole(2))

    def next_size(self, population: Population[np.generic], context: Context) -> int | None:
        size, order = len(population), population.ranking.order
        first, middle, last = (_standing(population.values, order[i]) for i in (0, size // 2, -1))
        seen = context.state(self, _Progress)
        if not self._agree(middle, seen.middle):
            seen.middle, seen.generation = middle, context.generation
        collapsed = context.generation > 0 and (
            self._agree(first, last) or self._gathered(population, context)
        )
        if collapsed or context.generation - seen.generation >= self.patience:
            return max(size, min(round(self.growth * size), self.largest))
        return None

    def _gathered(self, population: Population[np.generic], context: Context) -> bool:
        encoding, space = context.encoding, context.space
        if not (self.spread and context.generation % 5 == 0 and isinstance(encoding, Encoding)):
            return False
        unit = space.to_unit(encoding.decode(population.genomes, space))
        return bool(unit.std(axis=0).max() < self.spread)

    def _agree(self, a: tuple[float, float], b: tuple[float, float]) -> bool:
        return all(math.isclose(x, y, rel_tol=self.tolerance) for x, y in zip(a, b, strict=True))


def _standing(values: Values, member: int) -> Standing:
    """Members that have failed still differ in the constraints that they show."""
    standing = values.standing(member)
    return standing if standing[0] < math.inf else (math.inf, values.shortfall().item(member))
