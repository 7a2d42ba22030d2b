"""A bundle method, for outputs that are the largest of several smooth functions."""

import math
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.steps import Steps, mapped
from cof.models.goals import has_terms
from cof.searches.base import Abilities, Search, Searcher
from cof.searches.episodes import Episodes

# Smooth models lead for so many evaluations per variable, and at least: at first they gain faster.
_WAIT_PER_AXIS, _LEAST_WAIT = 10, 50
# After a look, the run must grow by this factor before the next one.
_BACKOFF = 1.5
# A best point that has moved less, in the unit box, would show the same as at the last look.
_MOVED = 0.02
# Its programmes are dense, and it pays a stencil for each cut. Of more variables, a look moves
# this many, drawn at random.
_MOST_AXES = 100
# Up to so many evaluations per variable, other basins are worth more than further digits.
_EARLY_PER_AXIS = 100
_EARLY_TOLERANCE, _TOLERANCE = 1e-4, 1e-10


@final
@frozen
class Bundle(Search):
    """Now and then looks for a kink at the best point. If there is one, it leads while it gains.

    Smooth models cannot follow a kink, but cutting planes from its sides meet in it.
    """

    abilities = Abilities(dense_algebra=True, valid_points=True)

    def start(self, context: Context) -> Searcher:
        return _Watching(context)


@final
class _Watching(Episodes):
    def __init__(self, context: Context) -> None:
        super().__init__(context)
        space = context.space
        self._size = size = int(np.count_nonzero(~space.stepped & space.ordered))
        # The terms of a fit are smooth, and the step sees across the kinks of a worst case.
        suits = size > 1 and not context.noisy and not has_terms(context.archive.goal)
        wait = max(_WAIT_PER_AXIS * (space.dimension + 1), _LEAST_WAIT)
        self._due = context.archive.nfev + wait if suits else math.inf
        self._settled: Floats | None = None

    def is_due(self) -> bool:
        """Whether the best point is feasible, and has moved since a look that gained nothing."""
        archive, space = self._context.archive, self._context.space
        if archive.nfev < self._due or self._context.best[0] or (best := archive.best) is None:
            return False
        if not space.shows(best[0][None])[0]:
            return False
        x = space.to_unit(best[0][None])[0]
        return self._settled is None or bool(np.abs(x - self._settled).max() > _MOVED)

    def episode(self) -> Steps[None]:
        # Loaded on first use, with SciPy and the QP solver, to keep `import cof` quick.
        from cof.descents.bundle.method import descend

        context, archive = self._context, self._context.archive
        assert archive.best is not None
        point, values = archive.best
        held = context.space.stepped | ~context.space.ordered
        if self._size > _MOST_AXES:
            held[context.rng.permutation(np.flatnonzero(~held))[_MOST_AXES:]] = True
        reals = context.space.holding(point, held)
        early = archive.nfev < _EARLY_PER_AXIS * (self._size + 1)
        before, tolerance = context.best, _EARLY_TOLERANCE if early else _TOLERANCE
        yield from mapped(descend(point, values, reals, context, tolerance), reals.from_unit)
        self._due = _BACKOFF * archive.nfev
        gained = before[1] - context.best[1] > _EARLY_TOLERANCE * abs(before[1])
        self._settled = None if gained else context.space.to_unit(point[None])[0]
