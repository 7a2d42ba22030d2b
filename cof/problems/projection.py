"""The shortest move on to cheap constraints, by sequential linearisation in the unit box."""

from collections.abc import Callable
from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.quadratic import Polyhedron
from cof.core.space import Space
from cof.core.values import Values

_ROUNDS = 12
_DIFFERENCE = 1e-7
# How far inside an inequality to aim, as a distance, and its growth after each narrow miss.
_MARGIN, _MARGIN_GROWTH = 1e-12, 30.0
# The share of `eq_tol` that is used, so that another way of rounding still finds the guard met.
_OF_TOLERANCE = 0.999
_DAMPING = 1e-6
_MAGNIFIED = 100.0  # the moves in the QP, so that its tolerance is a tenth of the margin


@final
class Projection:
    """Moves the ordered variables of a point towards the guards. It may fall short."""

    def __init__(self, check: Callable[[Floats], Values], space: Space) -> None:
        self._check, self._space = check, space
        self._real = ~space.stepped
        self._jacobian: Floats | None = None
        self._linear = False

    def __call__(self, point: Floats, values: Values) -> tuple[Floats, Values]:
        """The first point on the way that meets the guards, or else the least violating."""
        space, best, margin = self._space, (point, values), _MARGIN
        if not space.ordered.any():
            return best
        targets = _targets(values)
        for turn in range(_ROUNDS):
            if values.feasible[0] or values.failed[0]:
                break
            unit = space.to_unit(point[None])[0]
            jacobian, levels = self._slopes(unit, values, trusted=not turn)
            # The reals try alone first, and again after rounding has undone part of a full step.
            moves = None
            if not turn % 2 and self._real.any() and space.stepped.any():
                moves = _step(unit, values, jacobian, self._real, margin, 0.0, targets)
            # From the third round on, leave room for that rounding.
            for room in (0.5 * (turn > 1) * np.abs(jacobian) @ levels, 0.0):
                if moves is None:
                    moves = _step(unit, values, jacobian, space.ordered, margin, room, targets)
            if moves is None:
                moves = _least_squares(values, jacobian)
                # Guards may leave no room but a face of the box, which these steps only approach.
                gaps = np.abs(unit + moves - np.rint(unit + moves))
                moves = np.where(gaps < _DAMPING, np.rint(unit + moves) - unit, moves)
            moved = space.from_unit(np.clip(unit + moves, 0.0, 1.0)[None])
            if not moves.any() or (turn > 2 and (moved == point).all() and not self._real.any()):
                break
            if np.abs(moves).max() < 1e3 * margin:
                margin *= _MARGIN_GROWTH
            point, values = moved[0], self._check(moved)
            if values.violation[0] < best[1].violation[0]:
                best = point, values
        return best

    def _slopes(self, unit: Floats, values: Values, *, trusted: bool) -> tuple[Floats, Floats]:
        """The Jacobian of the guards, and the width of a level on each stepped axis."""
        space = self._space
        signs = np.where(unit < 0.5, 1.0, -1.0)
        levels = space.shifted(unit[None], signs)[0] - unit
        steps = np.where(self._real, signs * np.maximum(_DIFFERENCE, 16 * space.resolution), levels)
        if self._linear and trusted and self._jacobian is not None:
            return self._jacobian, np.abs(levels)
        axes = np.flatnonzero(space.ordered & (steps != 0.0))
        jacobian = np.zeros((values.outputs.shape[1] - 1, len(unit)))
        if len(axes):
            stencil = np.tile(unit, (len(axes), 1))
            stencil[np.arange(len(axes)), axes] += steps[axes]
            near = self._check(space.from_unit(stencil)).shaped_like(values)
            change = near.outputs[:, 1:] - values.outputs[:, 1:]
            jacobian[:, axes] = np.where(np.isfinite(change), change, 0.0).T / steps[axes]
        # Slopes that stay the same from one point to the next need not be measured again.
        if trusted and self._jacobian is not None:
            size = np.abs(jacobian).max(axis=1, keepdims=True)
            self._linear = bool((np.abs(jacobian - self._jacobian) <= 1e-7 * size).all())
        self._jacobian = jacobian
        return jacobian, np.abs(levels)


def _targets(values: Values) -> Floats:
    """Where to put each equality: at 0, or at its edge if it has only just been left.

    So the projection is continuous, and a difference step across the edge stays a small one.
    """
    eq, tolerance = values.eq[0], np.asarray(values.eq_tol)
    kept = np.clip(2.0 * tolerance - np.abs(eq), 0.0, np.abs(eq))
    return np.asarray(np.sign(eq) * np.minimum(kept, _OF_TOLERANCE * tolerance))


def _step(
    unit: Floats,
    values: Values,
    jacobian: Floats,
    free: Bools,
    margin: float,
    room: Floats | float,
    targets: Floats,
) -> Floats | None:
    """The shortest move of the free axes that meets the linearised guards, if there is one."""
    split, slopes = values.ineq.shape[1], jacobian[:, free]
    norms = np.linalg.norm(slopes, axis=1)
    rows = norms > 0.0
    if not rows.any() or values.violations[0, ~rows].any():
        return None
    slack = np.zeros(len(norms)) + room + margin * norms
    upper = np.append(-values.ineq[0] - slack[:split], targets - values.eq[0])
    lower = np.append(np.full(split, -np.inf), upper[split:])
    # An equality is a band too thin to matter, so that repeated ones do not make the rows singular.
    width = np.append(np.zeros(split), np.full(len(norms) - split, _MARGIN))[rows]
    size = slopes.shape[1]
    allowed = Polyhedron(
        slopes[rows] / norms[rows, None],
        _MAGNIFIED * np.append(-unit[free], lower[rows] / norms[rows] - width),
        _MAGNIFIED * np.append(1.0 - unit[free], upper[rows] / norms[rows] + width),
    )
    if (found := allowed.minimise(np.zeros(size), np.eye(size))) is None:
        return None
    moves = np.zeros(len(unit))
    moves[free] = found[0] / _MAGNIFIED
    return moves


def _least_squares(values: Values, jacobian: Floats) -> Floats:
    """A damped Gauss-Newton step on the violated guards, for when they cannot all be met."""
    norms = np.linalg.norm(jacobian, axis=1)
    rows = (values.violations[0] > 0.0) & (norms > 0.0)
    matrix, missed = jacobian[rows] / norms[rows, None], values.outputs[0, 1:][rows] / norms[rows]
    normal = matrix.T @ matrix + _DAMPING * np.eye(matrix.shape[1])
    return np.asarray(np.linalg.solve(normal, -matrix.T @ missed))
