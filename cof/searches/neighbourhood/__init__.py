"""Local search among choices: categories, permutations and switches."""

from collections.abc import Sequence
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.roles import check_role
from cof.core.steps import Steps
from cof.core.values import Values
from cof.refiners import Refiner
from cof.searches.base import Abilities, Proposal, Search, Searcher
from cof.searches.coroutines import Coroutines

# Among ordered variables it leads only if at least this share of them are switches.
_MANY_SWITCHES = 0.25
# It leads alone for this many descents, and then bids as several.
_OPENING, _BID = 3, 8.0


@final
@frozen(init=False)
class Neighbourhood(Search):
    """Changes one choice, swaps two, moves or reverses a stretch, or turns one on and one off.

    A model of each output, fitted to the archive, ranks the moves before any is evaluated. In a
    portfolio it rests unless there is a `Categorical`, a `Permutation`, or two variables that
    have two values each.

    Args:
        refiners: they tune the other variables, one after another, after a promising move.
    """

    refiners: tuple[Refiner, ...]
    abilities = Abilities(valid_points=True, dense_algebra=True)

    def __init__(self, *refiners: Refiner) -> None:
        for refiner in refiners:
            check_role("refiner", refiner, Refiner)
        self.__attrs_init__(refiners)

    def start(self, context: Context) -> Searcher:
        return _Walker(self.refiners, context)


@final
class _Walker(Searcher):
    def __init__(self, refiners: Sequence[Refiner], context: Context) -> None:
        # Loaded on first use, with SciPy, to keep `import cof` quick.
        from cof.models.features import Kinds

        space, kinds = context.space, Kinds(context.space)
        self._coroutines = Coroutines(space, self._another)
        self._context, self._wanted, self._started = context, 0, False
        unordered, switches = not space.ordered.all(), len(kinds.switches)
        self._leads = unordered or switches >= _MANY_SWITCHES * space.dimension
        # With fewer other labels to try than numbers to tune, a descent on the numbers goes first.
        others = int((kinds.counts - 1).sum()) + switches + sum(map(len, space.permutations))
        self._follows = unordered and others < len(kinds.numbers) + len(kinds.ladders)
        self._chain = None
        if unordered or switches > 1:
            from cof.searches.neighbourhood.chain import Chain

            self._chain = Chain(refiners, context, kinds)

    def ask(self, count: int) -> Proposal:
        self._wanted = count
        # Models of wild functions overflow. What they propose is valid regardless.
        with np.errstate(all="ignore"):
            return self._coroutines.ask(count)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        with np.errstate(all="ignore"):
            self._coroutines.tell(ids, points, values)

    @property
    def weight(self) -> float:
        chain = self._chain
        if chain is None or (self._started and not len(self._coroutines)):
            return 0.0
        if not self._leads or (self._follows and not self._started):
            return 1.0
        return np.inf if chain.descents < _OPENING else _BID

    def _another(self) -> Steps[None] | None:
        if self._chain is None:
            return None
        if not self._started:
            self._started = True
            return self._chain.steps()
        wanted, self._wanted = self._wanted, 0
        if not (wanted and len(self._coroutines) and self._context.asynchronous):
            return None
        return self._chain.spare(wanted)
