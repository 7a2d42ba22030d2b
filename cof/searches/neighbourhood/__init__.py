"""Local search among choices: categories, permutations and switches."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, final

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

if TYPE_CHECKING:
    from cof.searches.neighbourhood.chain import Chain

# Among ordered variables it leads only if at least this share of them are switches.
_MANY_SWITCHES = 0.25
# It leads alone for this many descents, and then weighs as several.
_OPENING, _WEIGHT = 3, 8.0
# With up to so many other labels for each number, descents on the numbers go first.
_FEW_LABELS = 2
# In units of n + 1 evaluations, how long it lets a descent on the numbers lead: before it tries
# each other label once, under each new best labelling, and if no label has changed any output.
_BEFORE_LABELS, _PER_LABELLING, _WITHOUT_EFFECT = 2, 6, 20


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
        others = sum(space.categories.values()) - len(space.categories)
        self._follows = 0 < others <= _FEW_LABELS * space.ordered.sum() and not space.permutations
        self._labels: bytes | None = None
        self._waits_until = self._follows * _BEFORE_LABELS * (space.dimension + 1)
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
        if self._follows and (labels := self._best_labels()) != self._labels:
            self._labels = labels
            self._wait(_PER_LABELLING)

    @property
    def weight(self) -> float:
        chain = self._chain
        if chain is None or (self._started and not len(self._coroutines)):
            return 0.0
        if not self._leads or self._context.archive.nfev < self._waits_until:
            return 1.0
        return np.inf if chain.descents < _OPENING else _WEIGHT

    def _another(self) -> Steps[None] | None:
        if self._chain is None:
            return None
        if self._follows and self._labels is None:
            self._labels = self._best_labels()
            return self._try_labels(self._chain)
        if not (self._started or len(self._coroutines)):
            self._started = True
            return self._chain.steps()
        wanted, self._wanted = self._wanted, 0
        if not (wanted and self._started and len(self._coroutines) and self._context.asynchronous):
            return None
        return self._chain.spare(wanted)

    def _try_labels(self, chain: "Chain") -> Steps[None]:
        self._wait(_PER_LABELLING - _BEFORE_LABELS)
        if not (yield from chain.relabel()):
            self._wait(_WITHOUT_EFFECT)

    def _wait(self, stencils: int) -> None:
        context = self._context
        self._waits_until = context.archive.nfev + stencils * (context.space.dimension + 1)

    def _best_labels(self) -> bytes:
        space, best = self._context.space, self._context.archive.best
        return b"" if best is None else space.to_unit(best[0][None])[0, ~space.ordered].tobytes()
