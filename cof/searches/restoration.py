"""Finding a first point at which the objective has a value, from the constraints' values."""

import math
from typing import final

import numpy as np
from attrs import frozen

from cof.core.context import Context
from cof.core.steps import Steps, send
from cof.core.values import Values
from cof.refiners import SQP
from cof.searches.base import Abilities, Search, Searcher
from cof.searches.episodes import Episodes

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
class _Restoring(Episodes):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._seen = 0

    def is_due(self) -> bool:
        return self._needed and self._start() is not None

    @property
    def weight(self) -> float:
        # If the first attempt does not succeed, the failures may well have another cause.
        return min(super().weight, 1.0 if self._seen else math.inf) if self._needed else 0.0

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

    def episode(self) -> Steps[None]:
        context, archive, row = self._context, self._context.archive, self._start()
        assert row is not None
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
