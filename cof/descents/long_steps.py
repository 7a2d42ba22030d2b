"""Kinds of long step, and the choice among many of one kind."""

import itertools
from collections.abc import Callable
from functools import partial
from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.context import Context
from cof.descents.geometry import allowed
from cof.descents.landscape import Landscape
from cof.descents.samples import LATEST, Samples

# The kinds take turns, since a model that is sure of itself would only ever choose one.
# Single variables have two, as wells of their own are what descents miss most.
KINDS = ("one", "some", "one", "elsewhere")
# Moves of some variables have a length in this range, and a repeated step is so many times as long.
_LENGTHS, _AGAIN = (0.03, 0.3), (0.5, 2.0)
# One variable is drawn from this much beyond its range, so that its bounds are tried too.
_BEYOND = 0.05
# So many moves are ranked. The best few then have so many variants each, at each of these lengths.
_OPTIONS, _BEST, _VARIANTS, _REFINEMENTS = 160, 4, 15, (0.08, 0.04)
# A step ends at least this far, per variable, from an evaluated point and from a pending one.
_APART, _APART_PENDING = 0.035, 0.07
# While nothing is feasible there is no good point to stay near, and a check is passed elsewhere.
_APART_INFEASIBLE = 0.1


@final
class LongSteps:
    """By turns: some variables of the best point move; one goes anywhere in its range; or the step
    is from another good point, or to anywhere in the box."""

    def __init__(self, context: Context) -> None:
        self._context, self._kinds = context, itertools.cycle(KINDS)
        self._success: Floats | None = None

    def repeat(self, step: Floats) -> None:
        """Go on along a step that has succeeded, as a pattern search does."""
        self._success = step

    def best(self, landscape: Landscape, samples: Samples) -> Floats | None:
        """The most promising new point of the next kind that has one."""
        for _ in KINDS:
            kind = "again" if self._success is not None else next(self._kinds)
            # Only bold steps show that a region which seems to fail is open further on.
            score = partial(_scores, landscape, samples, cautious=kind in ("again", "some"))
            ranked = self._ranked(*self._options(kind, landscape), score)
            if len(ranked) and len(points := allowed(ranked[:_BEST], self._context)):
                # Guards and levels may have moved them.
                points = points[np.argsort(-score(points), kind="stable")]
                if (new := samples.new(points)).any():
                    return np.asarray(points[new.argmax()])
        return None

    def _options(self, kind: str, landscape: Landscape) -> tuple[Floats, Bools]:
        """Points, and the variables in which each differs from the centre."""
        rng, size = self._context.rng, self._context.space.dimension
        centre, shape, column = landscape.centre, (_OPTIONS, size), (_OPTIONS, 1)
        if centre is not None and (step := self._success) is not None:
            self._success = None
            return centre + step * rng.uniform(*_AGAIN, column), np.tile(step != 0.0, column)
        if centre is None:
            return rng.random(shape), np.ones(shape, dtype=np.bool_)
        moving = np.arange(size) == rng.integers(size, size=column)
        if kind == "one":
            return np.where(moving, rng.uniform(-_BEYOND, 1.0 + _BEYOND, shape), centre), moving
        moving |= rng.random(shape) < rng.random(column)
        shortest, longest = np.log(_LENGTHS)
        moves = moving * np.exp(rng.uniform(shortest, longest, column)) * rng.normal(size=shape)
        if kind == "some":
            return centre + moves, moving
        options = rng.choice(landscape.rivals, _OPTIONS) + moves
        options[::2] = rng.random(options[::2].shape)
        return options, np.ones(shape, dtype=np.bool_)

    def _ranked(self, options: Floats, moving: Bools, score: Callable[[Floats], Floats]) -> Floats:
        """The options and variants of the best of them, by score, without those ruled out."""
        rng, options = self._context.rng, options.clip(0.0, 1.0)
        scores = score(options)
        for length in _REFINEMENTS:
            rows = np.repeat(np.argsort(-scores)[:_BEST], _VARIANTS)
            moves = length * rng.normal(size=moving[rows].shape) * moving[rows]
            variants = (options[rows] + moves * (rng.random(moves.shape) < 0.5)).clip(0.0, 1.0)
            options, moving = np.vstack([options, variants]), np.vstack([moving, moving[rows]])
            scores = np.append(scores, score(variants))
        return options[np.argsort(-scores)[: np.isfinite(scores).sum()]]


def _scores(landscape: Landscape, samples: Samples, options: Floats, *, cautious: bool) -> Floats:
    apart = _APART_INFEASIBLE if samples.record[0] else _APART
    near = remoteness(options, samples.unit[-LATEST:]) < apart
    near |= remoteness(options, samples.pending) < _APART_PENDING
    return np.where(near, -np.inf, landscape.promise(options, cautious=cautious))


def remoteness(points: Floats, known: Floats) -> Floats:
    """Each point's distance from the nearest known one, as a root mean square over the axes."""
    nearest = (np.square(known).sum(axis=1) - 2.0 * points @ known.T).min(axis=1, initial=np.inf)
    squares = np.maximum(nearest + np.square(points).sum(axis=1), 0.0)
    return np.asarray(np.sqrt(squares / points.shape[1]))
