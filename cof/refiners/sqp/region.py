"""The trust region: all the steps that one Jacobian pays for."""

from collections.abc import Callable
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.limits import Limits
from cof.core.space import Space
from cof.core.steps import Steps
from cof.refiners.sqp import constants
from cof.refiners.sqp.hidden_bounds import HiddenBounds
from cof.refiners.sqp.merit import Penalties
from cof.refiners.sqp.model import Iterate, Model
from cof.refiners.sqp.rounding import dive
from cof.refiners.sqp.step import ModelProblem, Step
from cof.refiners.sqp.subproblem import Box
from cof.refiners.sqp.trial import Trial, attempt
from cof.refiners.sqp.watchdog import Relapse


class Advance(NamedTuple):
    """A better point: its move and outputs, and how much lower its merit is."""

    move: Floats
    y: Floats
    gain: float


@final
class TrustRegion:
    """How far a model is believed, and what has been learnt about the constraints' worth.

    Attributes:
        radius: the longest move on any axis.
        multipliers: the latest estimate.
        restoring: whether the latest step only sought feasibility.
        failures: the rejected trials from the latest centre.
        abandoned: whether the search was found to be futile.
    """

    def __init__(self, limits: Limits, space: Space, x: Floats) -> None:
        self._limits, self._space = limits, space
        self._hidden, self._penalties = HiddenBounds(space), Penalties(limits)
        self._to_boundary = 1.0
        self.radius = constants.FIRST_RADIUS * float(space._reach(x).min())
        self.multipliers = self._scales = np.zeros(len(limits.lower))
        self.restoring = self.abandoned = False
        self.failures = 0

    @property
    def bounds(self) -> Box:
        """The part of the unit box that is open."""
        return self._hidden.box

    def importance(self, y: Floats) -> Floats:
        """How much an error in each output matters to the steps from a point with these."""
        violated = self._scales * (self._limits.excess(y) > 0.0)
        if self.restoring and violated.any():
            return np.append(0.0, violated)
        return np.append(1.0, np.abs(self.multipliers))

    def reopen(self, radius: float) -> None:
        """Go back to a radius that was lost through the slopes' fault."""
        self.radius = radius

    def forbid(self, relapse: Relapse) -> None:
        """Keep the search from making that move again."""
        self._penalties.forbid(relapse)
        self.radius = constants.WATCHDOG_RADIUS * relapse.length

    def advance(
        self, model: Model, noise: Floats, is_futile: Callable[[Iterate, Step, float, float], bool]
    ) -> Steps[Advance | None]:
        """Try steps from the model's centre until one succeeds, and on while that is cheap.

        The model interpolates each trial, so the next can be better. `is_futile` is asked about
        the first step, its expected merit and its predicted gain.
        """
        x, y, jacobian, _ = model.centre
        norms = np.linalg.norm(jacobian[1:], axis=1)
        self._scales = np.divide(1.0, norms, self._scales.copy(), where=norms > 0.0)
        self._penalties.recentre()
        aim = self._limits.inside(constants.NOISE_MARGIN * noise[1:])
        infeasible = bool(self._limits.excess(y).any())
        best: Advance | None = None
        self.failures = accepted = 0
        while self.failures < constants.MOST_FAILURES and accepted < constants.STEPS_PER_JACOBIAN:
            problem = ModelProblem(model, aim, self.multipliers, self._scales)
            step = self._solve(problem, first=not accepted)
            if step is None or (x + step.move == x).all():
                break
            merit = self._penalties.merit(step, problem, noise)
            self.restoring = step.multipliers is None
            if step.multipliers is not None:
                self.multipliers = step.multipliers
            start, to_beat = merit(y), merit(y if best is None else best.y)
            predicted = to_beat - merit.expected
            opening = not (self.restoring or accepted)
            # A point that is only just infeasible is worth a step that gains nothing.
            repairs = opening and infeasible and self.failures < constants.FEASIBILITY_ATTEMPTS
            worthwhile = constants.WORTHWHILE / len(x) * (start - to_beat)
            if not (repairs or predicted > max(merit.noise, worthwhile)):
                break
            interior = step.length < constants.INTERIOR * self.radius
            if opening and interior and not self.failures:
                self.abandoned = is_futile(model.centre, step, merit.expected, predicted)
                if self.abandoned:
                    break

            trial = yield from attempt(step, problem, merit, to_beat, self._moves(x, 1.0))
            gain = -np.inf if trial is None else to_beat - merit(trial.y)
            repaired = repairs and trial is not None and not self._limits.excess(trial.y).any()
            least_gain = -constants.SIGNIFICANT * merit.noise if repaired else 0.0
            if trial is not None and gain > least_gain:
                model.interpolate(*trial, noise, rejected=False)
                best = Advance(*trial, start - to_beat + gain)
                accepted += 1
                if best.gain > constants.GOOD_RATIO * (start - merit.expected):
                    self.radius = min(max(self.radius, constants.EXPANSION * step.length), 1.0)
            elif (yield from self._hidden.explain(model, *(trial or (step.move, None)))):
                self.radius = max(self.radius, constants.RADIUS_AFTER_JUMP)
            elif best is not None:
                break
            else:
                self._reject(model, step, trial, noise)
        if best is not None:
            tested = constants.RADIUS_PER_MOVE * float(np.abs(best.move).max())
            self.radius = min(self.radius, max(tested, constants.LEAST_RADIUS))
        return best

    def _solve(self, problem: ModelProblem, *, first: bool) -> Step | None:
        """The best step of the real variables; or of all, if it is one of the first."""
        box = self._moves(problem.model.centre.x, self.radius)
        steps = [problem.solve(box)]
        if first and self.failures < constants.GENTLE_FAILURES and self._space.stepped.any():
            steps.append(dive(problem, box, self.radius, self._space))
        return min(filter(None, steps), key=lambda step: step.score, default=None)

    def _moves(self, x: Floats, radius: float) -> Box:
        """The moves of the real variables."""
        real, room = ~self._space.stepped, self._to_boundary * (np.array(self.bounds) - x)
        return Box(room[0].clip(-radius, 0.0) * real, room[1].clip(0.0, radius) * real)

    def _reject(self, model: Model, step: Step, trial: Trial | None, noise: Floats) -> None:
        self.failures += 1
        on_bound = (np.abs(model.centre.x + step.move - 0.5) >= 0.5) & (step.move != 0.0)
        if trial is not None:
            model.interpolate(*trial, noise, rejected=True)
        elif self._to_boundary == 1.0 and on_bound.any():
            self._to_boundary = constants.FRACTION_TO_BOUNDARY
            return
        gentle = self.failures <= constants.GENTLE_FAILURES
        contraction = constants.CONTRACTION if gentle else constants.FAST_CONTRACTION
        self.radius = contraction * min(self.radius, step.length)
