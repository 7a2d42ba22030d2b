"""The merit function: one number by which to compare trial points."""

from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.limits import Limits
from cof.refiners.sqp import constants
from cof.refiners.sqp.step import ModelProblem, Step
from cof.refiners.sqp.watchdog import Relapse


class Merit(NamedTuple):
    """The l1 penalty function; or without penalties, the distance to feasibility.

    Attributes:
        limits: those of the problem.
        scales: for each constraint, the distance that a unit of violation stands for.
        penalties: what a unit of each violation costs.
        noise: differences below this mean nothing.
        expected: the merit that the model expects of the step.
    """

    limits: Limits
    scales: Floats
    penalties: Floats | None
    noise: float
    expected: float

    def __call__(self, outputs: Floats) -> float:
        excess = self.limits.excess(outputs)
        if self.penalties is None:
            return float(np.linalg.norm(self.scales * excess))
        return float(outputs[0] + self.penalties @ excess)


@final
class Penalties:
    """The penalty parameters of one search, one per constraint, updated by Powell's rule."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._latest = self._previous = self._least = np.zeros(len(limits.lower))

    def recentre(self) -> None:
        """Penalties may fall once for each iterate, not for each trial."""
        self._previous = self._latest

    def forbid(self, relapse: Relapse) -> None:
        """Raise penalties for good, so that the same move cannot pay again."""
        raised = constants.WATCHDOG_PENALTY * np.maximum(self._least, self._latest)[relapse.rows]
        self._least = self._least.copy()
        self._least[relapse.rows] = np.maximum(raised, 2.0 * relapse.break_even)

    def merit(self, step: Step, problem: ModelProblem, noise: Floats) -> Merit:
        """The merit function by which this step is progress."""
        limits, scales, (_, y, jacobian, _) = self._limits, problem.scales, problem.model.centre
        excess = limits.excess(y)
        if step.multipliers is None:
            negligible = noise[1:] * (excess > 0.0) + constants.LEAST_RESTORATION * excess
            floor = np.linalg.norm(scales * negligible)
            expected = np.linalg.norm(scales * limits.excess(step.outputs))
            return Merit(limits, scales, None, float(floor), float(expected))

        sizes = np.abs(step.multipliers)
        inactive = (constants.LEAST_PENALTY * np.linalg.norm(jacobian[0]) or 1.0) * scales
        halfway = 0.5 * (self._previous + sizes)
        exact = constants.PENALTY_FACTOR * sizes
        penalties = np.maximum.reduce([exact, halfway, inactive, self._least])
        value = problem.limits.lagrangian(step.outputs, step.multipliers)
        saved, needed = penalties @ excess, constants.PENALTY_MARGIN * (value - y[0])
        if saved < needed < constants.LARGEST_PENALTY_RISE * saved:
            penalties *= needed / saved
        self._latest = penalties
        return Merit(limits, scales, penalties, float(noise[0] + sizes @ noise[1:]), value)
