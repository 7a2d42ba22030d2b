"""A proximal bundle method (Kiwiel 1990) on finite differences."""

from collections import deque
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.limits import Limits
from cof.core.space import Space
from cof.core.steps import Steps
from cof.core.values import Values
from cof.descents.bundle.cuts import Cuts, Step
from cof.descents.bundle.probe import Kink, find_kink
from cof.step.merit import Merit, exact_penalty

# The probe reaches as far as the run's nearest points, within these lengths in the unit box.
_LEAST_REACH, _LARGEST_REACH = 0.005, 0.1
_FIRST_LENGTH = 0.1
# By the ratio of true to predicted gain: above the first a step needs no new stencil, unless the
# last had none; above the second the next is longer, and below the third it is shorter.
_FAIR_RATIO, _GOOD_RATIO, _BAD_RATIO = 0.3, 0.5, -1.0
_GROWTH, _SHRINK = 2.5, 0.6
# Second-order corrections, one evaluation each. They aim inside by this share of the violation.
_CORRECTIONS, _OVERSHOOT = 2, 0.1
# Steps aim inside each limit by this length, since one that is just met is as often missed.
_MARGIN = 1e-11
# Gains are judged over so many stencils, plus one for every two variables: a null step gains none.
_WINDOW = 4
# A step that misses a limit by this share of its length has met a piece that the cuts lack. It is a
# null step whatever the merit says, since the penalty does not yet count that piece's multiplier.
_UNSEEN = 0.1


def descend(
    point: Floats, values: Values, space: Space, context: Context, tolerance: float
) -> Steps[None]:
    """From a point with a kink nearby, until the relative gain falls below `tolerance`.

    The points that it yields are in the unit box of `space`.
    """
    x, limits, archive = space.to_unit(point[None])[0], Limits.of(values), context.archive
    centre = context.space.to_unit(point[None])
    distances = np.sort(np.linalg.norm(archive.unit - centre, axis=1))
    length = np.clip(distances[min(len(x) + 1, len(archive) - 1)], _LEAST_REACH, _LARGEST_REACH)
    direction = context.rng.normal(size=len(x))
    reach = length * direction / np.linalg.norm(direction)
    reach[np.abs(reach) > np.minimum(x, 1.0 - x)] = 0.0
    if reach.any() and (kink := (yield from find_kink(x, values.outputs[0], reach, limits))):
        yield from _Descent(space, context, limits, kink).run(x, values.outputs[0], tolerance)


@final
class _Descent:
    """Works on the objective and on each side of each constraint, divided by their first slopes."""

    def __init__(self, space: Space, context: Context, limits: Limits, kink: Kink) -> None:
        self._space, self._guards, self._limits, self._kink = space, context.guards, limits, kink
        self._bands = np.flatnonzero(np.isfinite(limits.lower))
        self._scales = np.ones(1 + len(limits.upper) + len(self._bands))
        self._cuts = Cuts(space.dimension)
        self._length = _FIRST_LENGTH

    def run(self, x: Floats, outputs: Floats, tolerance: float) -> Steps[None]:
        # The first stencil lies beside the start, where one would mix the slopes of both sides.
        beside = self._kink.x
        if (
            jacobian := (yield from self._jacobian(beside, self._sides(self._kink.outputs)))
        ) is None:
            return
        norms = np.linalg.norm(jacobian, axis=1)
        self._scales = np.where(norms > 0.0, norms, 1.0)
        self._cuts.add(beside, self._sides(self._kink.outputs), jacobian / self._scales[:, None])
        sides = Limits(np.full(len(norms) - 1, -np.inf), np.zeros(len(norms) - 1))
        y, skipped = self._sides(outputs), False
        path = deque([y], maxlen=1 + _WINDOW + len(x) // 2)
        while (step := self._step(x, y, np.zeros(len(y)))) is not None:
            merit = Merit(sides, np.ones(len(y)), exact_penalty(step.multipliers[1:]))
            level = float(merit(y))
            promised = level - float(merit(step.outputs))
            full = len(path) == path.maxlen
            if promised <= 0.0 or (full and merit(path[0]) - level < tolerance * abs(y[0])):
                return
            z, found = yield from self._trial(x, y, step, merit)
            ratio = (level - float(merit(found))) / promised
            surprise = merit.distance(found) - max(merit.distance(y), merit.distance(step.outputs))
            if surprise > _UNSEEN * np.linalg.norm(step.move):
                ratio = min(ratio, _BAD_RATIO)
            skipped = ratio > _FAIR_RATIO and not skipped
            if ratio > 0.0:
                x, y = z, found
            if not skipped:
                path.append(y)
                if (
                    np.isfinite(ratio)
                    and (jacobian := (yield from self._jacobian(z, found))) is not None
                ):
                    self._cuts.add(z, found, jacobian)
                    self._cuts.dilate(step.multipliers @ jacobian - step.aggregate)
            self._length *= (
                _GROWTH if ratio > _GOOD_RATIO else 1.0 if ratio > _BAD_RATIO else _SHRINK
            )

    def _step(self, x: Floats, y: Floats, raised: Floats) -> Step | None:
        return self._cuts.step(x, y, self._length, np.append(0.0, raised[1:] + _MARGIN))

    def _trial(
        self, x: Floats, y: Floats, step: Step, merit: Merit
    ) -> Steps[tuple[Floats, Floats]]:
        """The end of a step and its outputs; or a correction of it, if that is better."""
        best = z, found = yield from self._evaluate(x + step.move)
        widths = self._limits.upper - self._limits.lower
        halves = 0.5 * np.concatenate([[0.0], widths, widths[self._bands]]) / self._scales
        reach = np.linalg.norm(step.move)
        for _ in range(_CORRECTIONS):
            if not (found[0] < y[0] and found[1:].max(initial=0.0) > 0.0):
                break
            inside = np.clip(_OVERSHOOT * found, 0.0, halves)
            corrected = self._step(x, y, found - step.outputs + inside)
            if corrected is None or np.linalg.norm(corrected.move - step.move) > 0.5 * reach:
                break
            step = corrected
            z, found = yield from self._evaluate(x + step.move)
            if not merit(found) < merit(best[1]):
                break
            best = z, found
        return best

    def _evaluate(self, x: Floats) -> Steps[tuple[Floats, Floats]]:
        """A point as the guards allow it, and its outputs; NaN if it fails."""
        points = self._allowed(x[None].clip(0.0, 1.0))
        values = yield points
        failed = np.full(len(self._scales), np.nan)
        return points[0], failed if values.failed[0] else self._sides(values.outputs[0])

    def _jacobian(self, x: Floats, y: Floats) -> Steps[Floats | None]:
        steps = np.where(x < 0.5, self._kink.step, -self._kink.step)
        points = self._allowed(x + np.diag(steps))
        values = yield points
        if values.failed.any():
            return None
        # Guards may have moved the points, or left no room in some direction.
        return np.asarray(np.linalg.pinv(points - x, 1e-3) @ (self._sides(values.outputs) - y)).T

    def _allowed(self, unit: Floats) -> Floats:
        if self._guards is None:
            return unit
        return self._space.to_unit(self._guards.repair(self._space.from_unit(unit))[0])

    def _sides(self, outputs: Floats) -> Floats:
        lower, upper = self._limits
        below = lower[self._bands] - outputs[..., 1 + self._bands]
        sides = np.concatenate([outputs[..., :1], outputs[..., 1:] - upper, below], axis=-1)
        return np.asarray(sides / self._scales)
