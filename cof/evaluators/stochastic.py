"""Stochastic ranking."""

from collections.abc import Iterator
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
    and otherwise by their sum of squared violations. There are up to `k` sweeps over `k` points.
    Each compares the even pairs and then the odd pairs, all at once; the time still grows with the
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
        places = _swept(words, self._shifts(count, context.rng)) % (1 << _HALF)
        places[places < np.count_nonzero(feasible)] = np.arange(np.count_nonzero(feasible))
        return Ranking(by_penalty[places].argsort())

    def _shifts(self, count: int, rng: np.random.Generator) -> Iterator[_Words]:
        """For each sweep and comparison: 0 to go by objective, or `_HALF` to go by penalty."""
        block = max(1, _DRAWS // count)
        for done in range(0, count, block):
            chances = rng.random((min(block, count - done), count - 1))
            yield from (chances >= self.probability) * np.int64(_HALF)


def _swept(words: _Words, sweeps: Iterator[_Words]) -> _Words:
    """The words after the sweeps, which end with the first that swaps nothing.

    A word's upper half is its point's place by objective, and its lower half that by penalty. So
    one array carries both orders, and the half that is shifted to the top gives a gap its sign.
    """
    even, odd = words[::2].copy(), words[1::2].copy()
    phases = (
        (even[: len(odd)], odd, slice(len(odd))),
        (odd[: len(even) - 1], even[1:], slice(len(odd), None)),
    )
    for shifts in sweeps:
        before = even.tobytes()
        for left, right, part in phases:
            gap = right - left
            gap &= (gap << shifts[part]) >> _SIGN
            left += gap
            right -= gap
        if even.tobytes() == before:
            break
    words[::2], words[1::2] = even, odd
    return words
