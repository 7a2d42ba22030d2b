"""Evaluations that find out on which scale a variable matters. Points here are levels."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.steps import Steps
from cof.core.values import Values
from cof.core.window import least_scale, limits
from cof.searches.rescaling.ladder import RUNG, Ladder

_DECADES = 15  # rungs of random points, at most
# A probe's step as a share of the scale. It is near enough to give a local model its slopes.
_PROBE = 0.1
# Later in a run, an objective below this counts as solved, and is not chased further.
_SOLVED = 1e-3
# Terms move more readily than their sum, so their response counts for less by this factor.
_TERMS = 2.0
_FINEST = 1e-12  # scale, as a share of the value: it leaves four digits for the search


@final
class Probes:
    """Trial steps from a point, along one column at a time."""

    def __init__(self, context: Context) -> None:
        self._context, self._levels = context, context.space.levels
        self._limits = limits(self._levels)

    def decades(self, columns: Indices) -> Steps[None]:
        """Try a random point of each size, from 1 up to the bounds."""
        space, rng, levels = self._context.space, self._context.rng, self._levels
        low, high = self._limits[:, columns]
        sizes = levels.one[columns] * RUNG ** np.arange(_DECADES + 1)[:, None]
        count = 1 + int((sizes < np.maximum(-low, high)).any(axis=1).sum())
        sizes, nearest = sizes[:count], np.clip(0.0, low, high)
        # Each value is in the middle half of what its size leaves of the range.
        low, high = np.maximum(low, nearest - 2.0 * sizes), np.minimum(high, nearest + 2.0 * sizes)
        points = levels.of(space.from_unit(rng.uniform(0.25, 0.75, (len(sizes), space.dimension))))
        points[:, columns] = low + rng.uniform(0.25, 0.75, sizes.shape) * (high - low)
        yield self._points(points)

    def zeroed(self, centre: Floats, columns: Indices) -> Steps[Values]:
        """Evaluate the point with these columns as near to 0 as their bounds allow."""
        point = centre.copy()
        point[columns] = 0.0
        return (yield self._points(point[None]))

    def scales(
        self,
        centre: Floats,
        values: Values,
        columns: Indices,
        guess: Floats,
        *,
        first: bool,
        bold: bool,
    ) -> Steps[Floats]:
        """For each column the scale on which the outputs respond, starting from a `guess`.

        The `first` guess of a run is only a value's size, and is the more readily cut down.
        """
        finest = np.maximum(_FINEST * np.abs(centre), least_scale(self._levels))
        widest = self._limits[1] - self._limits[0]
        wary = first and not self._context.noisy
        ladders = {
            column: Ladder(
                scale, float(self._levels.one[column]), finest[column], widest[column], wary, bold
            )
            for column, scale in zip(columns.tolist(), guess.tolist(), strict=True)
        }
        going = list(ladders)
        while going:
            points = [self._stepped(centre, one, _PROBE * ladders[one].scale) for one in going]
            found = yield self._points(np.array(points))
            responses = _responses(found, values, 0.0 if first else _SOLVED)
            going = [c for c, row in zip(going, responses, strict=True) if ladders[c].climb(row)]
        return np.array([ladder.scale for ladder in ladders.values()])

    def _stepped(self, centre: Floats, column: int, step: float) -> Floats:
        """A step away from 0 if there is room, and else towards the farther bound."""
        (low, high), point = self._limits[:, column], centre.copy()
        outward = centre[column] + (step if centre[column] >= 0.0 else -step)
        up = high - centre[column] > centre[column] - low
        point[column] = outward if low <= outward <= high else centre[column] + step * (2 * up - 1)
        return point

    def _points(self, levels: Floats) -> Floats:
        whole = np.where(self._levels.stepped, np.rint(levels) + 0.0, levels)
        return self._levels.values(np.clip(whole, *self._limits))


@np.errstate(all="ignore")
def _responses(found: Values, base: Values, least: float) -> Floats:
    """How far each output has moved, as a share of its size; NaN where a point has failed.

    An objective with terms has moved as far as they have: in their sum, changes can cancel.
    """
    changes, sizes = np.abs(found.outputs - base.outputs), np.abs(base.outputs[0])
    if base.terms.size:
        changes[:, 0] = np.linalg.norm(found.terms - base.terms, axis=1)
        sizes[0] = _TERMS * np.linalg.norm(base.terms)
    sizes[0] = max(sizes[0], least)
    shares = np.where(changes > 0.0, changes / sizes, 0.0)
    return np.where(found.failed[:, None], math.nan, shares)
