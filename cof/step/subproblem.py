"""The trust-region subproblem: the best point of the models, found by SQP on them."""

import math
from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats
from cof.core.limits import Limits
from cof.models.base import Model, Taylor
from cof.step.domain import Domain
from cof.step.merit import Merit
from cof.step.quadratic import Polyhedron, convex
from cof.step.region import Region

LARGEST_RADIUS, LEAST_RADIUS = 0.5, 1e-7
# The subproblem. SQP on the models takes so many iterations, the first few with a new Hessian,
# and ends early once it moves by this share of the step.
ITERATIONS, FRESH_HESSIANS, SETTLED = 4, 2, 0.1
# Steps keep inside each limit by so many times its last error, at up to this share of their gain.
MARGIN, MARGIN_COST = 1.5, 0.4
# The merit function. Its penalty exceeds the multipliers by a factor, within limits.
PENALTY_SAFETY, LEAST_PENALTY, MOST_PENALTY = 1.5, 0.3, 1e6
# A constraint that is met only to the last digit is as often missed. In lengths; and for an
# equality, in widths of its band.
_LEAST_MARGIN, _LEAST_BAND_MARGIN = 1e-14, 1e-4
# Even the model of a linear constraint is out by about this share of a step.
_LEAST_ERROR = 1e-6
# The QP solver's errors are relative to the limit on a move, so after a tiny one that is lowered.
_LIMIT_PER_MOVE, _LEAST_LIMIT = 100.0, 1e-7


class Step(NamedTuple):
    """A point, its predicted outputs, scaled multipliers, and whether the models can be met."""

    x: Floats
    outputs: Floats
    multipliers: Floats
    consistent: bool


class Subproblem(NamedTuple):
    """Models, and where they are trusted.

    Attributes:
        at_centre: the models at the centre of the region.
        errors: each constraint's expected error per length of step, as a length.
        roundings: each constraint's error however short the step, as a length.
    """

    models: Model
    at_centre: Taylor
    merit: Merit
    region: Region
    domain: Domain
    errors: Floats
    roundings: Floats

    def solve(self, multipliers: Floats, start: Floats | None = None, most: int = 0) -> Step:
        """Minimise the objective's model subject to the others, or else their violation.

        Constraints are tightened by their expected error, so that most points are truly feasible.
        """
        region, scales, most = self.region, self.merit.scales, most or ITERATIONS
        x = region.centre if start is None else start
        taylor = self.at_centre if start is None else self.models.taylor(x)
        limit, limits, best = 2.0 * region.radius, self._inside(0.0), None
        for iteration in range(most):
            linearised = self._linearised(x, taylor, limits, limit)
            if iteration < FRESH_HESSIANS:
                hessian = taylor.hessian(np.concatenate([[1.0], multipliers]) / scales)
                hessian = convex(limit * region.axes @ hessian @ region.axes) / limit
            gradient = taylor.jacobian[0] @ region.axes / scales[0]
            if (solution := linearised.minimise(gradient, limit * hessian)) is None:
                move, penalty = linearised.least_squares(len(multipliers)), MOST_PENALTY
            else:
                move, multipliers = solution[0], solution[1][: len(multipliers)]
                penalty = exact_penalty(multipliers)
            x, moved = self.domain.clip(x + limit * move @ region.axes), limit * np.abs(move).max()
            length = region.length(x)
            last = iteration + 1 == most or (iteration and moved <= SETTLED * length)
            if not last:
                taylor = self.models.taylor(x)
            outputs = self.models.values(x[None])[0] if last else taylor.values
            earlier = outputs if best is None else best.outputs
            merits = Merit(limits, scales, penalty)(
                np.array([outputs, earlier, self.at_centre.values])
            )
            if best is None or merits[0] <= merits[1]:
                best = Step(x, outputs, multipliers, solution is not None)
                if solution is not None:
                    limits = self._inside(self._margins(multipliers, length, merits[2] - merits[0]))
                if not iteration:
                    limit = min(limit, max(_LIMIT_PER_MOVE * moved, _LEAST_LIMIT))
            else:
                limit = max(0.5 * moved, LEAST_RADIUS * limit)
            if last:
                break
        assert best is not None
        return best

    def project(self, margin: float) -> Step:
        """The shortest step to where the models are met with this margin."""
        x, taylor, size = self.region.centre, self.at_centre, len(self.region.centre)
        limits, radius = self._inside(margin), self.region.radius
        for _ in range(2):
            solution = self._linearised(x, taylor, limits, radius).minimise(
                np.zeros(size), np.eye(size)
            )
            if solution is None:
                break
            x = self.domain.clip(x + radius * solution[0] @ self.region.axes)
            taylor = self.models.taylor(x)
        return Step(x, taylor.values, 0.0 * self.errors, solution is not None)

    def _margins(self, multipliers: Floats, length: float, gain: float) -> Floats:
        """The expected errors, but no more than costs a set share of the predicted gain."""
        margins = np.maximum(self.errors, _LEAST_ERROR) * length
        allowance = MARGIN_COST * max(gain, 0.0)
        cost = float(np.abs(multipliers) @ margins)
        return margins if cost <= allowance else margins * (allowance / cost)

    def _inside(self, margins: Floats | float) -> Limits:
        lower, upper = self.merit.limits
        widths = upper - lower
        margins = (margins + self.roundings + _LEAST_MARGIN) * self.merit.scales[1:]
        margins = np.minimum(margins + _LEAST_BAND_MARGIN * 2.0 * upper, 0.5 * widths)
        return Limits(lower + margins, upper - margins)

    def _linearised(self, x: Floats, taylor: Taylor, limits: Limits, limit: float) -> Polyhedron:
        """The moves from `x` that are allowed, along the region's axes and in units of `limit`."""
        region, domain, scales = self.region, self.domain, self.merit.scales[1:]
        z, values, place = region.offsets(x), taylor.values[1:], domain.rows @ x
        lower = np.maximum(-region.radius - z, -limit), (limits.lower - values) / scales
        upper = np.minimum(region.radius - z, limit), (limits.upper - values) / scales
        return Polyhedron(
            np.concatenate([taylor.jacobian[1:] / scales[:, None], domain.rows]) @ region.axes,
            np.concatenate([*lower, domain.lower - place]) / limit,
            np.concatenate([*upper, domain.upper - place]) / limit,
        )


def exact_penalty(multipliers: Floats) -> float:
    """A penalty at which the merit function has the constrained minimum as its own."""
    return max(PENALTY_SAFETY * math.sqrt(multipliers @ multipliers), LEAST_PENALTY)
