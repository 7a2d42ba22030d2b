"""Finding a first point at which the objective has a value, from the constraints' values."""

import math
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.steps import Steps, send
from cof.core.values import Values
from cof.refiners import SQP
from cof.searches.base import Abilities, Proposal, Search, Searcher
from cof.searches.coroutines import Coroutines

# A start is sought among this many of the latest rows.
_LATEST = 200


@final
@frozen
class Restoration(Search):
    """Leads while every evaluation has failed, and a failed one shows violated constraints.

    A model often fails just because its constraints are broken. This minimises their violation
    alone, and rests from the first point that does not fail.
    """

    abilities = Abilities(dense_algebra=True, valid_points=True)

    def start(self, context: Context) -> Searcher:
        return _Restoring(context)


@final
class _Restoring(Searcher):
    def __init__(self, context: Context) -> None:
        self._context = context
        self._coroutines = Coroutines(context.space, self._another)
        self._attempts = self._seen = 0

    def ask(self, count: int) -> Proposal:
        with np.errstate(all="ignore"):
            return self._coroutines.ask(count)

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        with np.errstate(all="ignore"):
            self._coroutines.tell(ids, points, values)

    @property
    def weight(self) -> float:
        if not self._needed:
            return 0.0
        # If the first attempt does not succeed, the failures may well have another cause.
        weight = math.inf if self._attempts <= len(self._coroutines) else 1.0
        return weight if len(self._coroutines) or self._start() is not None else 0.0

    @property
    def _needed(self) -> bool:
        return self._context.best[0] == math.inf and bool(self._context.space.ordered.all())

    def _start(self) -> int | None:
        """The least violating of the rows since the last attempt."""
        archive = self._context.archive
        rows = np.flatnonzero(archive.ids >= self._seen)[-_LATEST:]
        missed = archive.values(rows).shortfall()
        usable = (missed > 0.0) & (missed < np.inf)
        return int(rows[usable][missed[usable].argmin()]) if usable.any() else None

    def _another(self) -> Steps[None] | None:
        row = self._start() if self._needed and not len(self._coroutines) else None
        return None if row is None else self._restore(row)

    def _restore(self, row: int) -> Steps[None]:
        context, archive = self._context, self._context.archive
        self._attempts += 1
        start = _without_objective(archive.values([row]))
        steps = SQP().refine(archive.unit[row].copy(), start, context.child())
        unit = next(steps, None)
        while unit is not None and self._needed:
            unit = send(steps, _without_objective((yield context.space.from_unit(unit))))
        self._seen = int(archive.ids[-1]) + 1


def _without_objective(values: Values) -> Values:
    outputs = values.outputs.copy()
    outputs[:, 0] = np.where(np.isfinite(values.shortfall()), 0.0, np.nan)
    return values.with_outputs(outputs)
