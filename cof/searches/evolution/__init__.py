"""Evolution: the search that the builder composes from the roles of the papers."""

from typing import Generic, final

from attrs import frozen

from cof.core.arrays import Floats, G, Indices
from cof.core.context import Context
from cof.core.space import Space
from cof.core.steps import Steps
from cof.core.values import Values
from cof.searches.base import Abilities, Proposal, Search, Searcher
from cof.searches.coroutines import Coroutines
from cof.searches.evolution.lineage import Lineage
from cof.searches.evolution.recipe import Recipe

# A population works long before it takes the lead, so its weight grows over this many evaluations,
# to about half of a run that it shares with two others.
_LONG_RUN = 30_000
_LATE_BID = 5.0


@final
@frozen
class Evolution(Search, Generic[G]):
    """A population, bred generation after generation.

    In an asynchronous run, further populations start whenever all are waiting for stragglers.
    """

    recipe: Recipe[G]

    def start(self, context: Context) -> Searcher:
        return _Islands(self.recipe, context)

    def check(self, space: Space) -> None:
        self.recipe.size(space.dimension)
        for part in (self.recipe.encoding, *self.recipe.operators):
            part.check_space(space)

    @property
    def encoding(self) -> object:
        return self.recipe.encoding

    @property
    def abilities(self) -> Abilities:
        several = self.recipe.evaluator.several_objectives
        return Abilities(valid_points=True, several_objectives=several)


@final
class _Islands(Searcher, Generic[G]):
    def __init__(self, recipe: Recipe[G], context: Context) -> None:
        self._recipe, self._context = recipe, context
        self._lineages: list[Lineage[G]] = []
        self._coroutines = Coroutines(context.space, self._another)

    def ask(self, count: int) -> Proposal:
        return self._coroutines.ask(count)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        self._coroutines.tell(ids, points, values)

    @property
    def weight(self) -> float:
        return 1.0 + (_LATE_BID - 1.0) * min(self._context.archive.nfev / _LONG_RUN, 1.0) ** 2

    @property
    def generations(self) -> int:
        return sum([lineage.generations for lineage in self._lineages])

    def _another(self) -> Steps[None] | None:
        if self._lineages and not self._context.asynchronous:
            return None
        self._lineages.append(Lineage(self._recipe, self._context))
        return self._lineages[-1].search()
