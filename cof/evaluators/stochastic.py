"""Stochastic ranking."""

from typing import final

import numpy as np
from attrs import field, frozen
from numpy.typing import NDArray

from cof.core.checks import is_number
from cof.core.context import Context
from cof.core.ranking import Ranking
from cof.core.values import Values
from cof.evaluators.base import Evaluator

_Words = NDArray[np.int64]
_HALF, _SIGN = 32, np.array(63)
# Random numbers drawn at once: it bounds the memory of a large population.
_DRAWS = 65_536


@final
@frozen
class StochasticRanking(Evaluator):
    """A bubble sort that sometimes ignores the constraints (Runarsson and Yao 2000).

    Neighbours are compared by objective if both are feasible or with the given `probability`,
    and otherwise by their sum of squared violations. There are `k` sweeps over `k` points. Each
    compares the even pairs and then the odd pairs, all at once; the time still grows with the
    square of the population. Feasible points end in objective order.
    """

    probability: float = field(default=0.45, validator=is_number(0, 1))

    def rank(self, values: Values, context: Context) -> Ranking:
        fun, feasible, count = values.fun, values.feasible, len(values)
        if feasible.all():
            return Ranking(fun)
        # In this order feasible points stand by objective, so either comparison suits two of them.
        by_penalty = np.lexsort((fun, np.square(values.violations).sum(axis=1), ~feasible))
        places_by_fun = fun[by_penalty].argsort(kind="stable").argsort()
        words = np.empty(count, dtype=np.int64)
        words[by_penalty] = (places_by_fun.astype(np.int64) << _HALF) + np.arange(count)
        places = self._swept(words, context.rng) % (1 << _HALF)
        leading = np.count_nonzero(feasible)
        places[places < leading] = np.arange(leading)
        return Ranking(by_penalty[places].argsort())

    def _swept(self, words: _Words, rng: np.random.Generator) -> _Words:
        """The words after the sweeps. A word's upper half is its point's place by objective, and
        its lower half that by penalty, which makes a comparison and a swap six array operations."""
        count, even, odd = len(words), words[::2].copy(), words[1::2].copy()
        pairs = (even[: len(odd)], odd), (odd[: len(even) - 1], even[1:])
        block = max(1, _DRAWS // count)
        for done in range(0, count, block):
            chances = rng.random((min(block, count - done), count - 1))
            shifts = (chances >= self.probability) * np.int64(_HALF)
            for sweep in zip(shifts[:, : len(odd)], shifts[:, len(odd) :], strict=True):
                for (left, right), shift in zip(pairs, sweep, strict=True):
                    # The half that is shifted to the top gives the gap its sign.
                    gap = right - left
                    gap &= (gap << shift) >> _SIGN
                    left += gap
                    right -= gap
        words[::2], words[1::2] = even, odd
        return words
