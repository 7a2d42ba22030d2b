"""A generator of batches as a searcher that keeps every worker busy."""

from collections.abc import Callable
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.values import Values
from cof.descents.noisy.descent import Rounds
from cof.searches.base import Proposal, Searcher, nothing

# A batch is closed without its slowest points once the workers have been round this often since.
_PATIENCE = 4


@final
class Batches(Searcher):
    """Hands out a generator's batches one after another, under ids from 0.

    In an asynchronous run it fills the waits with spare points, and does not wait for ever for a
    point that may never be told.
    """

    def __init__(
        self, context: Context, rounds: Rounds[None], spare: Callable[[int], Floats]
    ) -> None:
        self._context, self._rounds, self._spare = context, rounds, spare
        self._told: list[tuple[Floats, Values]] = []
        self._open = range(0)
        self._missing = self._next_id = self._due = 0
        self._begun = False

    @property
    def waiting(self) -> bool:
        """Whether a batch is open."""
        return self._missing > 0

    def ask(self, count: int) -> Proposal:
        """The next batch, or spare points while one is open."""
        context = self._context
        if self._missing and not context.asynchronous:
            return nothing(context.space)
        archive = context.archive
        if self._missing and archive.nfev - self._due <= _PATIENCE * len(archive.pending):
            return self._numbered(self._spare(count))
        proposal = self._numbered(
            self._rounds.send(self._collected()) if self._begun else next(self._rounds)
        )
        self._open = range(self._next_id - len(proposal.ids), self._next_id)
        self._begun, self._missing = True, len(proposal.ids)
        self._due = archive.nfev + self._missing
        return proposal

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        """Take the values of some of its points."""
        rows = np.flatnonzero((self._open.start <= ids) & (ids < self._open.stop))
        if len(rows):
            self._told.append((points[rows], values.take(rows)))
        self._missing -= len(rows)

    def _collected(self) -> tuple[Floats, Values]:
        told, self._told = self._told, []
        if not told:
            return nothing(self._context.space).points, Values.all_failed(0)
        return np.concatenate([part[0] for part in told]), Values.join([part[1] for part in told])

    def _numbered(self, points: Floats) -> Proposal:
        self._next_id += len(points)
        return Proposal(points, np.arange(self._next_id - len(points), self._next_id))
