"""A searcher that mostly rests, and now and then leads one short search."""

import math
from abc import abstractmethod

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.steps import Steps
from cof.core.values import Values
from cof.searches.base import Proposal, Searcher
from cof.searches.coroutines import Coroutines


class Episodes(Searcher):
    """Runs one generator at a time, whenever one is due."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._coroutines = Coroutines(context.space, self._another)

    @abstractmethod
    def is_due(self) -> bool:
        """Whether an episode should begin, if none is under way."""

    @abstractmethod
    def episode(self) -> Steps[None]:
        """Yield points `(k, variables)`. Once it has ended, the next must not be due at once."""

    def ask(self, count: int) -> Proposal:
        # Models of wild functions overflow. What is used of them is checked, so warnings are idle.
        with np.errstate(all="ignore"):
            return self._coroutines.ask(count)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        with np.errstate(all="ignore"):
            self._coroutines.tell(ids, points, values)

    @property
    def weight(self) -> float:
        return math.inf if len(self._coroutines) or self.is_due() else 0.0

    def _another(self) -> Steps[None] | None:
        return self.episode() if not len(self._coroutines) and self.is_due() else None
