"""Jacobians by finite differences, each stencil in one batch."""

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.space import Space
from cof.core.steps import Steps
from cof.core.values import Values
from cof.step.linearisation import Box


def differences(
    x: Floats, y: Floats, steps: Floats, box: Box, space: Space, *, central: bool
) -> Steps[tuple[Floats, Floats]]:
    """The Jacobian, and for each axis the offset of a one-sided difference, or else 0.

    Where a point fails the other side is tried. An axis that fails on both gets slopes of 0.
    """
    offsets = _offsets(x, steps, box, space)
    slopes = np.full((2, len(x), len(y)), np.nan)

    def measure(wanted: Bools) -> Steps[None]:
        sides, axes = wanted.nonzero()
        points = np.tile(x, (len(axes), 1))
        points[np.arange(len(axes)), axes] += offsets[sides, axes]
        values = yield points
        slopes[sides, axes] = (finite_outputs(values) - y) / offsets[sides, axes, None]

    possible = offsets != 0.0
    wanted = possible & np.array([np.ones_like(space.stepped), space.stepped | central])
    if wanted.any():
        yield from measure(wanted)
    again = possible & ~wanted & np.isnan(slopes[0, :, 0])
    if again.any():
        yield from measure(again)

    (a, b), (h, k) = slopes.transpose(0, 2, 1), offsets
    has_a, has_b = ~np.isnan(a[0]), ~np.isnan(b[0])
    both = has_a & has_b
    jacobian = np.array(np.where(has_a, a, b), dtype=np.float64)
    # With two points, the slope of the parabola through them and the centre.
    jacobian[:, both] = (a * k - b * h)[:, both] / (k - h)[both]
    jacobian[~np.isfinite(jacobian)] = 0.0
    return jacobian, np.where(has_a == has_b, 0.0, np.where(has_a, h, k))


def finite_outputs(values: Values) -> Floats:
    """The outputs, all NaN for a point that failed."""
    return np.where(values.failed[:, None], np.nan, values.outputs)


def _offsets(x: Floats, steps: Floats, box: Box, space: Space) -> Floats:
    """Two offsets per axis, inside the box: to either side, or at a bound both inwards.

    A stepped variable goes to neighbouring levels. An offset that does not exist is 0.
    """
    first = np.where(x + steps <= box.upper, steps, -steps)
    second = np.where(box.clip(x - first) == x - first, -first, 2.0 * first)
    offsets: Floats = box.clip(x + np.array([first, second])) - x  # as rounding makes them
    offsets[1, offsets[0] == offsets[1]] = 0.0
    if space.stepped.any():
        shifts = np.array([[1.0], [-1.0], [2.0], [-2.0]])
        up, down, up_two, down_two = space.shifted(np.tile(x, (4, 1)), shifts) - x
        near = np.where(up > 0.0, up, down)
        far = np.where(up == 0.0, down_two, np.where(down == 0.0, up_two, down))
        offsets = np.where(space.stepped, [near, np.where(far == near, 0.0, far)], offsets)
    return offsets
