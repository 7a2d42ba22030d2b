"""Even steps along an axis, which show that the function rounds that variable."""

import math
from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.stairs import Stairs
from cof.core.steps import Steps
from cof.descents.differences import finite_outputs

# Plateaus narrower than this are no worse than noise, which the difference steps allow for.
NARROWEST_PLATEAU = 1e-3
# The walk to a plateau's edge grows by this factor, to cross the box in six steps.
PLATEAU_GROWTH = 4.0
# The share of a plateau by which an edge may be misplaced, anywhere along its axis.
EDGE_TOLERANCE = 0.15
# Outputs that differ by less are the same: the last bits can vary with the size of a batch.
_SAME = 1e-12
# So is this share of the largest change. An active constraint is a small difference of large terms.
_SAME_CHANGE = 1e-9


class _Guess(NamedTuple):
    """An edge, known to within `error`, and the width of a step beside it."""

    edge: float
    error: float
    width: float

    def steps(self, bound: float) -> int:
        """How many steps there surely are from the edge to that bound."""
        return max(math.ceil(abs(bound - self.edge) / self.width - 2.0 * EDGE_TOLERANCE), 1)

    def checks(self, bound: float) -> Floats:
        """Places just before the last of those, at its two ends, and on the bound."""
        room, doubt = bound - self.edge, EDGE_TOLERANCE
        step = math.copysign(min(self.width, abs(room)), room)
        shares = self.steps(bound) - 1 + np.array([-doubt, doubt, 1.0 - doubt])
        return np.append(self.edge + step * shares, bound)


def flat_axes(x: Floats, y: Floats, axes: Indices) -> Steps[Indices]:
    """Those of the axes along which a short move from `x` changes none of its outputs `y`."""
    moves = np.where(x[axes] < 0.5, 0.5, -0.5) * NARROWEST_PLATEAU
    outputs = yield from _probe(x, axes, x[axes] + moves)
    return np.asarray(axes[~_changes(outputs, y)])


def survey(x: Floats, axes: Indices, rng: np.random.Generator) -> Steps[Stairs | None]:
    """Those of the axes that have even steps, for about 35 evaluations each; 2 if it is smooth.

    The steps are measured near the middle of each axis, and then checked around `x`.
    """
    middle = x.copy()
    middle[axes] = rng.uniform(0.4, 0.6, len(axes))
    found = {}
    for axis, guess in (yield from _measure(middle, axes)).items():
        edge, error, width = guess
        places = np.concatenate([[edge - error, edge + error], *map(guess.checks, (0.0, 1.0))])
        outputs = yield from _probe(x, np.full(len(places), axis), places)
        changes = _changes(outputs[1:], outputs[:-1])
        _, jumps, slopes, ends = changes[1:].reshape(2, 4).T
        if changes[0] and jumps.all() and not slopes.any():
            # A step may only touch the box, as the last of `int(x)` does.
            before = guess.steps(0.0) + int(ends[0])
            after = guess.steps(1.0) + int(ends[1])
            found[axis] = edge - before * width, width, before + after
    return Stairs(np.array(list(found)), *np.array(list(found.values())).T) if found else None


def _measure(x: Floats, axes: Indices) -> Steps[dict[int, _Guess]]:
    """Walk out to both ends of the plateau on each axis, and close in on them by bisection."""
    y = finite_outputs((yield x[None]))[0]
    if np.isnan(y[0]):
        return {}
    signs = np.array([-1.0, 1.0])
    room = np.column_stack([x[axes], 1.0 - x[axes]])
    on, off = np.zeros_like(room), np.full_like(room, np.inf)
    while True:
        # The error of a width is repeated for every step out to the bounds.
        tolerance = np.minimum(
            EDGE_TOLERANCE * np.square(on.sum(axis=1, keepdims=True)),
            NARROWEST_PLATEAU,
        )
        wide = off.sum(axis=1) > NARROWEST_PLATEAU
        rows, sides = (wide[:, None] & (on < room) & (off - on > tolerance)).nonzero()
        if not len(rows):
            break
        further = np.clip(PLATEAU_GROWTH * on, 0.5 * NARROWEST_PLATEAU, room)
        tried = np.where(np.isinf(off), further, 0.5 * (on + off))[rows, sides]
        outputs = yield from _probe(x, axes[rows], x[axes[rows]] + signs[sides] * tried)
        same = ~_changes(outputs, y)
        on[rows[same], sides[same]] = tried[same]
        off[rows[~same], sides[~same]] = tried[~same]

    guesses = {}
    for row in np.flatnonzero(wide & np.isfinite(off).any(axis=1)):
        edges = x[axes[row]] + signs * 0.5 * (on[row] + off[row])
        side = int(off[row].argmin())
        edge, error = float(edges[side]), 0.5 * float((off - on)[row, side])
        # A plateau that reaches a bound is taken for one of two steps.
        width = float(np.ptp(edges)) if np.isfinite(edges).all() else max(edge, 1.0 - edge)
        guesses[int(axes[row])] = _Guess(edge, error, width)
    return guesses


def _changes(after: Floats, before: Floats) -> Bools:
    """Which rows differ in more than the last bits."""
    largest = np.fmax.reduce(np.abs(after - before), axis=0, initial=0.0)
    same = np.isclose(after, before, rtol=_SAME, atol=_SAME_CHANGE * largest, equal_nan=True)
    return np.asarray(~same.all(axis=1))


def _probe(x: Floats, axes: Indices, places: Floats) -> Steps[Floats]:
    """The outputs at `x` with one axis at a time moved to its place; NaN where that fails."""
    points = np.tile(x, (len(axes), 1))
    points[np.arange(len(axes)), axes] = places.clip(0.0, 1.0)
    return finite_outputs((yield points))
