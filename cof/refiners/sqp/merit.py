"""One number by which to compare trial points."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats
from cof.refiners.limits import Limits
from cof.refiners.sqp.step import Planner, Step


class Merit(NamedTuple):
    """The objective plus priced violations; or without prices, the distance to feasibility.

    Attributes:
        limits: those of the problem.
        weights: for each constraint, the distance that a unit of violation stands for.
        prices: what a unit of each violation costs.
        noise: differences below this mean nothing.
        expected: the merit that the model expects of the step.
    """

    limits: Limits
    weights: Floats
    prices: Floats | None
    noise: float
    expected: float

    def __call__(self, outputs: Floats) -> float:
        excess = self.limits.excess(outputs)
        if self.prices is None:
            return float(np.linalg.norm(self.weights * excess))
        return float(outputs[0] + self.prices @ excess)


def merit_for(
    step: Step, planner: Planner, limits: Limits, noise: Floats, before: Floats, least: Floats
) -> Merit:
    """The merit by which a step is progress, given the prices `before` and the `least` allowed."""
    weights, (_, y, jacobian, _) = planner.weights, planner.model.centre
    excess = limits.excess(y)
    if step.multipliers is None:
        floor = np.linalg.norm(weights * (noise[1:] * (excess > 0.0) + 1e-4 * excess))
        expected = np.linalg.norm(weights * limits.excess(step.outputs))
        return Merit(limits, weights, None, float(floor), float(expected))

    # Powell's rule keeps prices above the multipliers and lets them fall only gradually.
    sizes = np.abs(step.multipliers)
    base = (0.01 * np.linalg.norm(jacobian[0]) or 1.0) * weights
    prices = np.maximum.reduce([1.5 * sizes, 0.5 * (before + sizes), base, least])
    value = planner.limits.lagrangian(step.outputs, step.multipliers)
    # Becoming feasible must be worth the objective that it costs.
    owed, needed = prices @ excess, 1.2 * (value - y[0])
    if owed < needed < 1e3 * owed:
        prices *= needed / owed
    return Merit(limits, weights, prices, float(noise[0] + sizes @ noise[1:]), value)
