"""The trust-region subproblem: the best point of a model, found by SQP on the model.

See Nocedal and Wright (2006), chapter 18. No evaluation is spent here.
"""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.limits import Limits
from cof.models.base import Model, Taylor
from cof.step.domain import Domain
from cof.step.linearisation import Box, Linearisation
from cof.step.merit import LEAST_PENALTY, MOST_PENALTY, Merit, exact_penalty
from cof.step.region import GROWTH, LEAST_RADIUS, Region

# SQP takes so many iterations, and ends early once it moves by this share of the step.
ITERATIONS, SETTLED = 4, 0.1
# The first few have a new Hessian. Later ones mostly follow the constraints.
FRESH_HESSIANS = 2
# Margins from the limits may cost this share of a step's gain.
MARGIN_COST = 0.4
# A constraint that is met only to the last digit is as often missed. In lengths.
_LEAST_MARGIN = 1e-14
# A model's value within this length of a limit is on it, but for the model's rounding.
_ON_LIMIT = 1e-9
# The QP solver's errors are relative to the limit on a move, so after a tiny one that is lowered.
_LIMIT_PER_MOVE, _LEAST_LIMIT = 100.0, 1e-7


class Step(NamedTuple):
    """The solution of a subproblem.

    Attributes:
        x: the point.
        outputs: the model's outputs there.
        multipliers: the objective's gain per unit by which each constraint's limit would rise.
        consistent: whether the constraints can be met. If not, the step reduces their violation.
        shares: where the objective is the largest of several pieces, their multipliers.
    """

    x: Floats
    outputs: Floats
    multipliers: Floats
    consistent: bool
    shares: Floats | None = None


class Subproblem(NamedTuple):
    """A model of the objective and the constraints, and where it is trusted.

    Attributes:
        at_centre: the model at the centre of the region.
        errors: each constraint's expected error per length of step, as a length.
        roundings: each constraint's error however short the step, as a length.
        tolerance: the share of the step by which an iteration must move for another to follow.
    """

    model: Model
    at_centre: Taylor
    merit: Merit
    region: Region
    domain: Domain
    errors: Floats | float = 0.0
    roundings: Floats | float = 0.0
    tolerance: float = SETTLED

    @staticmethod
    def of(
        model: Model, limits: Limits, region: Region, domain: Domain | None = None
    ) -> "Subproblem":
        """With each output scaled by its slope at the centre, and no margins from the limits."""
        taylor = model.taylor(region.centre)
        slopes = np.linalg.norm(taylor.jacobian @ region.axes, axis=1)
        scales = np.where(slopes > 0.0, slopes, np.where(taylor.values, np.abs(taylor.values), 1.0))
        domain = domain or Domain.unit(len(region.centre))
        return Subproblem(model, taylor, Merit(limits, scales, LEAST_PENALTY), region, domain)

    def solve(
        self,
        multipliers: Floats | None = None,
        start: Floats | None = None,
        iterations: int = ITERATIONS,
    ) -> Step:
        """Minimise the objective subject to the constraints, or else their violation.

        Constraints are tightened by their expected error, so that most points are truly feasible.
        `multipliers` are an estimate, for the first Hessian.
        """
        region, scales = self.region, self.merit.scales
        x = region.centre if start is None else start
        taylor = self.at_centre if start is None else self.model.taylor(x)
        multipliers = np.zeros(len(scales) - 1) if multipliers is None else multipliers
        limit, best, shares, domain = 2.0 * region.radius, None, None, self.domain
        wanted = plain = self.aim()
        for iteration in range(iterations):
            if iteration < FRESH_HESSIANS or self.tolerance < SETTLED:
                hessian = region.bilinear(_lagrangian(taylor, multipliers, shares) / scales[0])
            padded = np.pad(hessian, (0, 1)) if taylor.pieces else hessian
            # Margins that leave no room are given up: a rough output's error can be any size.
            for limits in (wanted,) if wanted is plain else (wanted, plain):
                linearised, gradient, active = self._linearised(
                    x, taylor, limits, limit, multipliers
                )
                if (solution := linearised.minimise(gradient, padded, active)) is not None:
                    break
            if solution is None:
                move, penalty = linearised.restore(len(multipliers)), MOST_PENALTY
            else:
                move, duals = solution
                penalty = exact_penalty(duals[: len(multipliers) + len(domain.walls)])
                multipliers = duals[: len(multipliers)] * scales[0] / scales[1:]
                shares = duals[-len(taylor.pieces.values) :] if taylor.pieces else None
            move = move[: len(x)]
            x, moved = domain.clip(x + move @ region.axes), np.abs(move).max()
            length = region.length(x)
            last = iteration + 1 == iterations or (iteration and moved <= self.tolerance * length)
            if not last:
                taylor = self.model.taylor(x)
            outputs = self.model.values(x[None])[0] if last else taylor.values
            earlier = outputs if best is None else best.outputs
            merit = Merit(limits, scales, penalty)
            now, before, first = merit(np.array([outputs, earlier, self.at_centre.values]))
            if best is None or now - before <= penalty * (domain.beyond(best.x) - domain.beyond(x)):
                best = Step(x, outputs, multipliers, solution is not None, shares)
                if solution is not None and np.any(self.errors):
                    wanted = self.aim(self._margins(multipliers, length, first - now))
                if not iteration:
                    limit = min(limit, max(_LIMIT_PER_MOVE * moved, _LEAST_LIMIT))
                else:
                    limit = max(limit, GROWTH * moved)
            else:
                limit = max(0.5 * moved, LEAST_RADIUS * limit)
            if last:
                break
        assert best is not None
        return best

    def project(self, margin: float) -> Step:
        """The shortest step to where the constraints are met with this margin."""
        x, taylor, limits = self.region.centre, self.at_centre, self.aim(margin)
        none = np.zeros(len(limits.lower))
        for _ in range(2):
            plain = taylor._replace(pieces=None)
            move = self._linearised(x, plain, limits, self.region.radius, none)[0].nearest()
            if move is None:
                break
            x = self.domain.clip(x + move @ self.region.axes)
            taylor = self.model.taylor(x)
        return Step(x, taylor.values, none, move is not None)

    def aim(self, margins: Floats | float = 0.0) -> Limits:
        """The limits that steps aim at: inside the true ones by their rounding and `margins`."""
        lengths = margins + self.roundings + _LEAST_MARGIN
        return self.merit.limits.inside(lengths * self.merit.scales[1:])

    def rank(self, step: Step) -> tuple[bool, float]:
        """Smaller for the better of two steps. What the constraints still miss counts by half."""
        if not step.consistent:
            return True, float(self.merit.distance(step.outputs))
        aim, multipliers = self.aim(), step.multipliers
        missed = np.abs(multipliers) @ aim.held(multipliers).excess(step.outputs)
        return False, aim.lagrangian(step.outputs, multipliers) + 0.5 * float(missed)

    def _margins(self, multipliers: Floats, length: float, gain: float) -> Floats:
        """The expected errors, but no more than costs a set share of the predicted gain."""
        margins = np.full(len(multipliers), length) * self.errors
        allowance = MARGIN_COST * max(gain, 0.0)
        cost = float(np.abs(self.merit.scaled(multipliers)) @ margins)
        return np.asarray(margins if cost <= allowance else margins * (allowance / cost))

    def _linearised(
        self, x: Floats, taylor: Taylor, limits: Limits, limit: float, multipliers: Floats
    ) -> tuple[Linearisation, Floats, Bools]:
        """The moves of up to `limit` from `x`, along the region's axes; the objective's gradient
        in them; and the rows that are likely to bind. The constraints are the first rows."""
        region, domain, scales = self.region, self.domain, self.merit.scales
        z, size, count = region.offsets(x), len(x), len(multipliers)
        low, high = np.maximum(-region.radius - z, -limit), np.minimum(region.radius - z, limit)
        jacobian = region.along(taylor.jacobian / scales[:, None])
        gradient, values = jacobian[0], taylor.values[1:]
        rows = [(jacobian[1:], *((side - values) / scales[1:] for side in limits))]
        for normal, room in (wall.plane(x) for wall in domain.walls):
            rows.append((normal[None], np.array([-np.inf]), np.array([room])))
        if region.upright:
            floor, ceiling = ((side - x) / region.axes.diagonal() for side in domain[:2])
            low, high = low.clip(floor, ceiling), high.clip(floor, ceiling)
        else:
            rows.append((region.axes, domain.lower - x, domain.upper - x))
        slopes, below, above = map(np.concatenate, zip(*rows, strict=True))
        active = np.zeros(len(slopes), dtype=np.bool_)
        active[:count] = multipliers != 0.0
        # A constraint that no free variable moves needs no margin, and may rest on its limit.
        true = self.merit.limits
        still = np.flatnonzero(~slopes[:count, low < high].any(axis=1))
        if len(still):
            values, units = values[still], scales[1:][still]
            below[still] = (true.lower[still] - values) / units - _ON_LIMIT
            above[still] = (true.upper[still] - values) / units + _ON_LIMIT
        if (pieces := taylor.pieces) is None:
            return Linearisation(slopes, below, above, Box(low, high)), gradient, active

        # The largest of several pieces is the least bound t on them all, a further variable.
        rises, gaps = region.along(pieces.jacobian) / scales[0], taylor.values[0] - pieces.values
        reach = np.abs(rises) @ np.maximum(-low, high)
        room = 2.0 * np.array([-reach[gaps.argmin()], (reach - gaps / scales[0]).max()])
        slopes = np.block([[slopes, np.zeros((len(slopes), 1))], [rises, -np.ones((len(gaps), 1))]])
        below, above = (
            np.append(below, np.full(len(gaps), -np.inf)),
            np.append(above, gaps / scales[0]),
        )
        box = Box(np.append(low, room[0]), np.append(high, room[1]))
        active = np.append(active, gaps / scales[0] <= 0.1 * reach)
        return Linearisation(slopes, below, above, box), np.eye(size + 1)[-1], active


def _lagrangian(taylor: Taylor, multipliers: Floats, shares: Floats | None) -> Floats:
    """The Hessian of the Lagrangian."""
    if taylor.pieces is None or shares is None:
        return taylor.hessian(np.append(1.0, multipliers))
    return np.asarray(taylor.hessian(np.append(0.0, multipliers)) + taylor.pieces.hessian(shares))
