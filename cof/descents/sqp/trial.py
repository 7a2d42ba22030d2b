"""Trying a step, with second-order corrections that pull it back on to the constraints."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats
from cof.core.steps import Steps
from cof.step.linearisation import Box, Linearisation
from cof.step.subproblem import Step, Subproblem

# Shorter lengths are lost to rounding.
SHORTEST = 1e-12
# Second-order corrections, each one evaluation. They converge superlinearly, so few are needed.
CORRECTIONS = 8
# A step that gains this share of its prediction needs none.
ACCEPTABLE_RATIO = 0.3
# A correction longer than this share of its step is a new step, for which the slopes are stale.
CORRECTION_LENGTH = 0.5
# It aims inside by this share of the violation, but gives up at most this share of the gain.
OVERSHOOT, OVERSHOOT_COST = 0.02, 0.1
# A step that promises under so many noise levels is the last, and must end feasible.
LAST_STEP = 100.0


class Trial(NamedTuple):
    """A point that has been evaluated, and its outputs."""

    x: Floats
    y: Floats


class Promise(NamedTuple):
    """How a step is judged.

    Attributes:
        merit: of a row of outputs, in the objective's units; in restoration, their distance.
        expected: the merit that the model expects at the step's end.
        noise: differences of merit below this mean nothing.
    """

    merit: Callable[[Floats], float]
    expected: float
    noise: float


def attempt(
    step: Step, problem: Subproblem, promise: Promise, to_beat: float, room: Box
) -> Steps[Trial | None]:
    """The best of a step and its corrections; `None` if its evaluation fails.

    A step along curved constraints misses them, and so may look worse than it is (the Maratos
    effect). A correction moves it back within `room`, for one evaluation rather than a whole
    stencil. Broyden's update of the slopes makes each correction more exact than the last.
    """
    merit, multipliers, aim = promise.merit, step.multipliers, problem.aim()
    slopes, free = problem.at_centre.jacobian[1:], room.lower < room.upper
    predicted = max(to_beat - promise.expected, promise.noise)
    length = float(np.abs(step.x - problem.region.centre).max())
    reach = max(CORRECTION_LENGTH * length, SHORTEST)
    x, best, last = step.x, None, None
    for _ in range(1 + CORRECTIONS):
        values = yield x[None]
        if values.failed[0]:
            break
        y = values.outputs[0]
        if best is None or merit(y) < merit(best.y):
            best = Trial(x, y)
        if not (step.consistent and free.any()):
            break
        excess, sizes = problem.merit.limits.excess(y), np.abs(multipliers)
        missed = sizes @ aim.held(multipliers).excess(y)
        curable = aim.lagrangian(y, multipliers) <= to_beat + 2.0 * missed
        poor = to_beat - merit(y) <= ACCEPTABLE_RATIO * predicted
        last_step = predicted <= LAST_STEP * promise.noise and excess.any()
        if not (last_step or (poor and curable)):
            break

        if last is not None:
            move = x - last.x
            slopes = slopes + np.outer((y - last.y)[1:] - slopes @ move, move / (move @ move))
        last = Trial(x, y)
        margins, affordable = OVERSHOOT * excess, OVERSHOOT_COST * predicted
        if (cost := float(sizes @ margins)) > affordable:
            margins *= affordable / cost
        box = Box(*(free * (side - x).clip(-reach, reach) for side in room))
        lower, upper = aim.inside(margins).held(multipliers)
        correction = Linearisation(slopes, lower - y[1:], upper - y[1:], box).nearest()
        if correction is None or (x + correction == x).all():
            break
        x = (x + correction).clip(0.0, 1.0)
    return best
