"""All the steps that one Jacobian pays for."""

from collections.abc import Callable
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.limits import Limits
from cof.core.space import Space
from cof.core.steps import Steps
from cof.descents.sqp.hidden_bounds import RADIUS_AFTER_JUMP, HiddenBounds
from cof.descents.sqp.trial import Promise, Trial, attempt
from cof.models.secant import NOISE_MARGIN, SIGNIFICANT, Iterate, SecantModel
from cof.step.domain import TO_BOUNDARY, Domain
from cof.step.linearisation import Box
from cof.step.merit import LEAST_PENALTY, Merit
from cof.step.region import Region
from cof.step.rounding import dive, level_widths
from cof.step.subproblem import Step, Subproblem

# The trust region. The first radius crosses half the box in two steps.
FIRST_RADIUS = 0.25
# A rejected step is backtracked: at first by half, and faster once the model has proved wrong.
GENTLE_FAILURES, CONTRACTION, FAST_CONTRACTION = 3, 0.5, 0.15
# By now the radius has fallen a millionfold, which no sound model needs.
MOST_FAILURES = 9
# A step shorter than this share of the radius was limited by the model, not by the region.
INTERIOR = 0.9
# One Jacobian pays for up to so many steps, while each promises this share of what an
# evaluation in a new stencil would bring.
STEPS_PER_JACOBIAN, WORTHWHILE = 5, 0.3
# A step to feasibility that gains nothing is tried so often.
FEASIBILITY_ATTEMPTS = 2
# The subproblem follows curved constraints until the step changes by this share.
MODEL_TOLERANCE = 1e-3
# Restoration that promises less than this share of the violation has reached a stationary point.
LEAST_RESTORATION = 1e-4


class Advance(NamedTuple):
    """A better point, its outputs, and how much lower its merit is."""

    x: Floats
    y: Floats
    gain: float


@final
class SecantStepper:
    """How far the model is believed, and what has been learnt about the constraints' worth.

    Attributes:
        radius: the longest move on any axis.
        multipliers: the latest estimate.
        restoring: whether the latest step only sought feasibility.
        failures: the rejected trials from the latest centre.
        abandoned: whether the search was found to be futile.
    """

    def __init__(self, limits: Limits, space: Space, x: Floats) -> None:
        self._space, self._hidden, self._to_boundary = space, HiddenBounds(space), 1.0
        self._merit = Merit(limits, np.ones(1 + len(limits.lower)), LEAST_PENALTY)
        self.radius = FIRST_RADIUS * float(space.reach(x).min())
        self.multipliers = np.zeros(len(limits.lower))
        self.restoring = self.abandoned = False
        self.failures = 0

    @property
    def bounds(self) -> Box:
        """The part of the unit box that is open."""
        return self._hidden.box

    def importance(self, y: Floats) -> Floats:
        """How much an error in each output matters to the steps from a point with these."""
        violated = (self._merit.excess(y) > 0.0) / self._merit.scales[1:]
        if self.restoring and violated.any():
            return np.append(0.0, violated)
        return np.append(1.0, np.abs(self.multipliers))

    def reopen(self, radius: float) -> None:
        """Go back to a radius that was lost through the slopes' fault."""
        self.radius = radius

    def advance(
        self,
        model: SecantModel,
        noise: Floats,
        is_futile: Callable[[Iterate, Floats, float, float], bool],
    ) -> Steps[Advance | None]:
        """Try steps from the model's centre until one succeeds, and on while that is cheap.

        The model interpolates each trial, so the next can be better. `is_futile` is asked about
        the end of the first step, its expected merit and its predicted gain.
        """
        x, y, jacobian, _ = model.centre
        slopes = np.linalg.norm(jacobian, axis=1)
        self._merit = self._merit._replace(
            scales=np.where(slopes > 0.0, slopes, self._merit.scales)
        )
        limits, best = self._merit.limits, None
        self.failures = accepted = 0
        while self.failures < MOST_FAILURES and accepted < STEPS_PER_JACOBIAN:
            problem, step = self._solve(model, noise, first=not accepted)
            if not (length := float(np.abs(step.x - x).max())):
                break
            self.restoring = not step.consistent
            promise = self._promise(problem, step, noise)
            start, to_beat = promise.merit(y), promise.merit(y if best is None else best.y)
            predicted = to_beat - promise.expected
            opening = not (self.restoring or accepted)
            # A point that is only just infeasible is worth a step that gains nothing.
            repairs = opening and bool(limits.excess(y).any())
            repairs &= self.failures < FEASIBILITY_ATTEMPTS
            worthwhile = WORTHWHILE / len(x) * (start - to_beat)
            if not (repairs or predicted > max(promise.noise, worthwhile)):
                break
            if opening and length < INTERIOR * self.radius and not self.failures:
                self.abandoned = is_futile(model.centre, step.x, promise.expected, predicted)
                if self.abandoned:
                    break

            trial = yield from attempt(step, problem, promise, to_beat, self._room(x))
            gain = -np.inf if trial is None else to_beat - promise.merit(trial.y)
            repaired = repairs and trial is not None and not limits.excess(trial.y).any()
            least_gain = -SIGNIFICANT * promise.noise if repaired else 0.0
            if trial is not None and gain > least_gain:
                model.interpolate(*trial, noise, rejected=False)
                best = Advance(*trial, start - to_beat + gain)
                accepted += 1
                ratio = best.gain / (start - promise.expected or 1.0)
                self.radius *= problem.region.radius_factor(ratio, length)
            elif (yield from self._hidden.explain(model, *(trial or (step.x, None)))):
                self.radius = max(self.radius, RADIUS_AFTER_JUMP)
            elif best is not None:
                break
            else:
                self._reject(model, step.x, trial, noise)
        return best

    def _solve(self, model: SecantModel, noise: Floats, *, first: bool) -> tuple[Subproblem, Step]:
        """The best step of the real variables; or of all, if it is one of the first."""
        x, space, merit = model.centre.x, self._space, self._merit
        problem = Subproblem(
            model,
            model.taylor(x),
            merit,
            Region.cube(x, self.radius),
            Domain(*self._room(x)),
            roundings=NOISE_MARGIN * noise[1:] / merit.scales[1:],
            tolerance=MODEL_TOLERANCE,
        )
        steps = [problem.solve(self.multipliers)]
        if first and self.failures < GENTLE_FAILURES and space.stepped.any():
            lower, upper = self._room(x)
            relaxed = problem._replace(
                region=Region.box(x, np.maximum(self.radius, level_widths(x, space))),
                domain=Domain(
                    np.where(space.stepped, 0.0, lower), np.where(space.stepped, 1.0, upper)
                ),
            )
            steps.append(dive(relaxed, relaxed.solve(self.multipliers, iterations=2), space))
        return problem, min(steps, key=problem.rank)

    def _promise(self, problem: Subproblem, step: Step, noise: Floats) -> Promise:
        """The merit function by which this step is progress."""
        y, merit = problem.at_centre.values, self._merit
        if not step.consistent:
            excess = merit.limits.excess(y)
            negligible = noise[1:] * (excess > 0.0) + LEAST_RESTORATION * excess
            floor = float(np.linalg.norm(negligible / merit.scales[1:]))
            expected = float(merit.distance(step.outputs))
            return Promise(lambda outputs: float(merit.distance(outputs)), expected, floor)
        self.multipliers = step.multipliers
        self._merit = merit = merit.updated(y, step.outputs, step.multipliers)
        expected = problem.aim().lagrangian(step.outputs, step.multipliers)
        floor = float(noise[0] + np.abs(step.multipliers) @ noise[1:])
        return Promise(merit.in_objective, expected, floor)

    def _room(self, x: Floats) -> Box:
        """Where the real variables may go."""
        lower, upper = self.bounds
        if self._to_boundary < 1.0:
            lower, upper = (x + self._to_boundary * (side - x) for side in self.bounds)
        stepped = self._space.stepped
        return Box(
            np.where(stepped, x, np.minimum(lower, x)), np.where(stepped, x, np.maximum(upper, x))
        )

    def _reject(self, model: SecantModel, end: Floats, trial: Trial | None, noise: Floats) -> None:
        self.failures += 1
        move = end - model.centre.x
        if trial is not None:
            model.interpolate(*trial, noise, rejected=True)
        elif self._to_boundary == 1.0 and ((np.abs(end - 0.5) >= 0.5) & (move != 0.0)).any():
            self._to_boundary = TO_BOUNDARY
            return
        gentle = self.failures <= GENTLE_FAILURES
        contraction = CONTRACTION if gentle else FAST_CONTRACTION
        self.radius = contraction * min(self.radius, float(np.abs(move).max()))
