"""The best step according to a model."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats
from cof.core.limits import Limits
from cof.refiners.sqp import constants
from cof.refiners.sqp.model import Model
from cof.refiners.sqp.subproblem import Box, Linearisation


class Step(NamedTuple):
    """A move from the model's centre.

    Attributes:
        move: in unit coordinates.
        multipliers: those of the constraints; `None` if the step only reduces their violation.
        outputs: what the model expects there.
        score: smaller for the better of two steps.
    """

    move: Floats
    multipliers: Floats | None
    outputs: Floats
    score: tuple[bool, float]

    @property
    def length(self) -> float:
        return float(np.abs(self.move).max())


class ModelProblem(NamedTuple):
    """The problem with a model in place of the functions, so that it costs no evaluations.

    Attributes:
        model: the model.
        limits: where the constraints should end up.
        multipliers: the latest estimate.
        scales: for each constraint, the distance that a unit of violation stands for.
    """

    model: Model
    limits: Limits
    multipliers: Floats
    scales: Floats

    def solve(self, box: Box, rounds: int = constants.MODEL_ROUNDS) -> Step | None:
        """Minimise the model in a box, by a few rounds of SQP that follow curved constraints.

        Where those cannot be met in the box, the step reduces their violation as far as it can.
        """
        model, multipliers = self.model, self.multipliers
        move = box.clip(np.zeros(len(box.lower)))
        outputs, jacobian = model.at(move)
        if not (box.lower < box.upper).any():
            met = not self.limits.excess(outputs).any()
            return self._step(move, np.zeros_like(multipliers) if met else None, outputs)
        best = None
        for _ in range(rounds):
            linear = Linearisation(outputs, jacobian, self.limits, box, move, box.radius)
            solution = linear.minimise(jacobian[0], model.hessian(multipliers), multipliers)
            moved = linear.restore(self.scales) if solution is None else solution[0]
            if moved is None:
                break
            multipliers = multipliers if solution is None else solution[1]
            outputs, jacobian = model.at(moved)
            step = self._step(moved, None if solution is None else multipliers, outputs)
            if best is None or step.score <= best.score:
                best = step
            if (
                model.linear
                or np.abs(moved - move).max() <= constants.MODEL_TOLERANCE * step.length
            ):
                break
            move = moved
        return best

    def _step(self, move: Floats, multipliers: Floats | None, outputs: Floats) -> Step:
        if multipliers is None:
            distance = np.linalg.norm(self.scales * self.limits.excess(outputs))
            return Step(move, None, outputs, (True, float(distance)))
        missed = np.abs(multipliers) @ self.limits.held(multipliers).excess(outputs)
        value = self.limits.lagrangian(outputs, multipliers) + 0.5 * float(missed)
        return Step(move, multipliers, outputs, (False, value))
