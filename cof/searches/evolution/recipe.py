"""The components of an evolution."""

import enum
from collections.abc import Callable
from typing import Generic, final

from attrs import frozen

from cof.core.arrays import G
from cof.core.checks import MAX_CELLS, MAX_POPULATION, whole
from cof.crossovers import Crossover
from cof.encodings import Encoding
from cof.evaluators import Evaluator
from cof.mutators import Mutator
from cof.replacements import Replacement
from cof.restarts import Restart
from cof.selectors import Selector


class Variation(enum.Enum):
    """How crossover and mutation combine into a child."""

    CROSSOVER_THEN_MUTATION = enum.auto()
    """Cross with the crossover probability, then always mutate, as in a classic GA."""

    CROSSOVER_OR_MUTATION = enum.auto()
    """Cross with the crossover probability, and otherwise mutate."""

    MUTATION_THEN_CROSSOVER = enum.auto()
    """Mutate, then with the crossover probability cross the parent with its mutant, as in DE."""


@final
@frozen(kw_only=True)
class Recipe(Generic[G]):
    """The settings of an evolution, with none missing. `Builder` documents them."""

    encoding: Encoding[G]
    population: int | Callable[[int], int]
    evaluator: Evaluator
    selector: Selector
    crossover: Crossover[G] | None = None
    mutator: Mutator[G]
    replacement: Replacement
    variation: Variation = Variation.CROSSOVER_THEN_MUTATION
    crossover_probability: tuple[float, float] = (1.0, 1.0)
    distinct: int | None = None
    restart: Restart | None = None
    min_batch: int = 1

    def check(self) -> None:
        """Raise an error that says which parts do not fit each other."""
        for operator in self.operators:
            operator.check(self.encoding)
        if self.distinct is not None and self.crossover and self.crossover.children > 1:
            raise ValueError(
                f"distinct() needs one child per pair, but {self.crossover!r} makes "
                f"{self.crossover.children}"
            )
        if not callable(self.population):
            self.size(1)

    @property
    def operators(self) -> tuple[Crossover[G] | Mutator[G], ...]:
        """The crossover, if there is one, and the mutator."""
        return (self.mutator,) if self.crossover is None else (self.crossover, self.mutator)

    def size(self, dimension: int) -> int:
        """The first population's size for that many free variables."""
        wanted = self.population(dimension) if callable(self.population) else self.population
        return self.checked_size(max(wanted, self.min_batch), dimension)

    def checked_size(self, size: int, dimension: int) -> int:
        """`size`, if a population that large is supported and has room for children."""
        size = whole("population", size, 2, MAX_POPULATION)
        whole("population times variables", size * dimension, 0, MAX_CELLS)
        if self.replacement.vacancies(size) < 1:
            raise ValueError(
                f"{self.replacement!r} leaves no room for children among {size} members"
            )
        return size
