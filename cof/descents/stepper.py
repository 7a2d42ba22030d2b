"""The steps of one descent, and what each passes on to the next."""

from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.goals import Squares
from cof.core.limits import Limits
from cof.core.values import Values
from cof.descents.local_model import Centre, LocalModels
from cof.descents.samples import Samples
from cof.models.goals import has_terms
from cof.models.neighbours import Neighbours
from cof.step import rounding
from cof.step.checks import Checks
from cof.step.domain import Domain
from cof.step.merit import LEAST_PENALTY, Merit
from cof.step.region import Region
from cof.step.subproblem import ITERATIONS, Step, Subproblem

# While the models cannot be met the penalty is at least this, so that feasibility comes first.
RESTORING_PENALTY = 10.0
# On a lattice no short step leads back to the limits, so a miss costs this many times its price.
LATTICE_PENALTY = 3.0
# The weight of an output's earlier scale against its new slope, which keeps the merit steady.
SCALE_MEMORY = 0.6
# A constraint that a near point breaks counts in the dilation as with this multiplier.
NEARLY_ACTIVE = 0.1
# Steps keep inside each limit by so many times its last error. Even the model of a linear
# constraint is out by about the second share of a step.
MARGIN, _LEAST_ERROR = 1.5, 1e-6
# The valleys of a sum of squares are narrow and curved, and its model is good enough to follow
# them. So its subproblem is solved more exactly.
FIT_TOLERANCE, FIT_ITERATIONS = 1e-3, 20
# A step back to the constraints aims inside them by this share of its length.
_OVERSHOOT = 0.3
# A limit that is missed by less than this length is missed by rounding, and is kept at a distance.
_ROUNDING = 1e-14


class Prediction(NamedTuple):
    """A step's length, the models' outputs at its start and its end, and the gain in merit."""

    length: float
    before: Floats
    after: Floats
    merit: Merit
    gain: float


@final
class Stepper:
    """Fits the models, and solves subproblems on them.

    Attributes:
        merit: the merit function of the latest step.
        at_centre: the outputs at the centre.
        domain: where steps may go, as of the latest fit.
    """

    def __init__(self, context: Context, values: Values) -> None:
        self._context, self._models = context, LocalModels(context, values)
        self.at_centre: Floats = values.outputs[0]
        width = len(self.at_centre)
        self.merit = Merit(Limits.of(values), np.zeros(width), LEAST_PENALTY)
        self.domain: Domain | None = None
        self._checks, self._limits = Checks(np.empty(0, np.intp)), self.merit.limits
        # In the user's units, since the scales change.
        self._multipliers, self._errors = np.zeros(width - 1), np.zeros(width - 1)
        self._roundings: Floats = np.zeros(width - 1)

    def fit(self, region: Region, centre: Centre, near: Neighbours) -> None:
        """Model the outputs around the region's centre."""
        outputs, count = centre.outputs, 2 * len(region.centre) + 1
        lengths = np.linalg.norm(region.offsets(near.points[:count]), axis=1)
        slopes = (np.abs(near.outputs[:count] - outputs) / lengths[:, None]).max(axis=0)
        slopes = np.where(slopes > 0.0, slopes, np.abs(outputs) + 1e-100)
        self._checks = Checks.near(outputs, near, self._limits)
        self.merit = self.merit._replace(limits=self._checks.lifted(self._limits))
        models, columns = self._models.fit(region, centre, near, self.merit._replace(scales=slopes))
        self._columns, self.at_centre, taylor = columns, outputs, models.taylor(region.centre)
        gradients = np.linalg.norm(taylor.jacobian @ region.axes, axis=1)
        slopes[columns] = np.fmax(slopes[columns], gradients)
        if self.merit.scales[0]:
            slopes *= (self.merit.scales / slopes) ** SCALE_MEMORY
        self.merit, self._near = self.merit._replace(scales=slopes), near
        errors = (np.array([self._errors, self._roundings]) / slopes[1:])[:, columns[1:] - 1]
        domain = Domain.avoiding(near.points, near.failures[~near.explained], region)
        walls = domain.walls + self._checks.walls(near, outputs, region)
        self.domain = domain = domain._replace(walls=walls)
        self._problem = Subproblem(models, taylor, self.merit.of(columns), region, domain, *errors)

    def is_walled_off(self, values: Values) -> bool:
        """Whether a point fails, or breaks a check, in a way that only a wall can learn."""
        if values.failed[0]:
            return not 0.0 < values.shortfall()[0] < np.inf
        return self._checks.broken(values.outputs[0]) > self._checks.broken(self.at_centre)

    def standing(self, outputs: Floats) -> tuple[int, float]:
        """What a descent lowers: the number of broken pass or fail outputs, and then the merit."""
        return self._checks.broken(outputs), float(self.merit(outputs))

    def step(self, samples: Samples, reach: float, caution: float) -> tuple[Floats, Prediction]:
        """The models' best point within `reach` radii, with `caution` times the usual margins."""
        problem, space, rows = self._problem, self._context.space, self._columns[1:] - 1
        problem = problem._replace(
            region=problem.region.scaled(reach),
            errors=np.maximum(caution * problem.errors, _LEAST_ERROR),
        )
        iterations = ITERATIONS
        if isinstance(self._context.archive.goal, Squares):
            problem, iterations = problem._replace(tolerance=FIT_TOLERANCE), FIT_ITERATIONS
        self._step = step = problem.solve(self._multipliers[rows], iterations=iterations)
        self._multipliers[:] = 0.0
        self._multipliers[rows] = step.multipliers
        updated = self.merit.of(self._columns).updated(
            problem.at_centre.values,
            step.outputs,
            step.multipliers * (LATTICE_PENALTY if space.stepped.all() else 1.0),
            0.0 if step.consistent else RESTORING_PENALTY,
        )
        self.merit = self.merit._replace(penalty=updated.penalty)
        if space.stepped.all():
            step = self._on_lattice(problem, step, samples)
        elif space.stepped.any():
            step = rounding.dive(problem, step, space)
        return self._predicted(step)

    def restoration(self) -> tuple[Floats, Prediction] | None:
        """The shortest step back to the feasible region, if the models know of one."""
        problem = self._problem
        domain = problem.domain.holding(self._context.space.stepped, problem.region.centre)
        margin = _OVERSHOOT * float(self.merit.distance(self.at_centre))
        step = problem._replace(domain=domain).project(margin)
        return self._predicted(step) if step.consistent else None

    def restored_objective(self) -> float:
        """To first order, the objective at the feasible point that is nearest to the centre."""
        return float(
            self.at_centre[0] + np.abs(self._multipliers) @ self.merit.limits.excess(self.at_centre)
        )

    def gradient_differences(self) -> Floats:
        """How the gradients that mattered to the latest step differ from place to place."""
        problem, step, near = self._problem, self._step, self._near
        merit, size = problem.merit, len(step.x)
        if step.consistent:
            weights = np.abs(merit.scaled(step.multipliers))
        else:
            weights = np.maximum(merit.excess(step.outputs), 0.0) / merit.distance(step.outputs)
        missed = (merit.excess(near.outputs[:size, self._columns]) > 0.0).any(axis=0)
        # The model of a sum of squares or a worst case knows its valleys and kinks by itself.
        own = step.consistent and not has_terms(self._context.archive.goal)
        weights = np.append(own, np.maximum(weights, NEARLY_ACTIVE * missed))
        probe = near.points[self._context.rng.integers(min(len(near.points), 2 * size + 1))]
        differences = problem.model.taylor(probe).jacobian - problem.at_centre.jacobian
        return np.asarray(0.5 * differences * (weights / merit.scales)[:, None])

    def note_error(self, prediction: Prediction, outputs: Floats) -> None:
        """Learn from a step how far the constraints' models are out."""
        errors = np.abs(outputs - prediction.after)[1:] / prediction.length
        self._errors = np.maximum(MARGIN * errors, 0.5 * self._errors)
        excess = prediction.merit.excess(outputs)
        rounded = np.where(excess < _ROUNDING, excess, 0.0) * prediction.merit.scales[1:]
        self._roundings = np.maximum(self._roundings, 2.0 * rounded)

    def _on_lattice(self, problem: Subproblem, step: Step, samples: Samples) -> Step:
        space, region = self._context.space, problem.region
        widths, merit = samples.grain(region.centre), self.merit.of(self._columns)
        # Rounding changes many variables, which is too far for a region within half a level.
        if region.radius < 0.5 * widths.min():
            step = step._replace(x=region.centre, outputs=problem.at_centre.values)
        else:
            step = rounding.dive(problem, step, space)
        return rounding.exchange(problem, step, merit, space, widths, samples.new)

    def _predicted(self, step: Step) -> tuple[Floats, Prediction]:
        before, after, merit = self.at_centre, self.at_centre.copy(), self.merit
        after[self._columns] += step.outputs - self._problem.at_centre.values
        length, gain = self._problem.region.length(step.x), float(merit(before) - merit(after))
        if self._context.space.stepped.all():
            length = rounding.lattice_length(step.x, self._problem.region)
        return step.x, Prediction(length, before, after, merit, gain)
