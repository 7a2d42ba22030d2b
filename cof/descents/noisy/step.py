"""The step of a noisy descent: the surface's optimum, at a margin that repeats can confirm."""

from collections.abc import Callable
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.descents.noisy.box import Box
from cof.descents.noisy.surface import Surface
from cof.models.base import Model, Taylor
from cof.models.goals import composed
from cof.models.guarded import Guarded
from cof.models.neighbours import capacity, nearest
from cof.noise.estimate import Estimate, Sides
from cof.noise.samples import Samples
from cof.step.domain import Domain
from cof.step.merit import Merit, exact_penalty
from cof.step.rounding import dive, exchange, level_widths
from cof.step.subproblem import Step, Subproblem

# Times the surface's doubt. Noise alone then moves the point by half a radius at most.
_DAMPING = 2.0
# Steps are rare and long, so each is solved further than an interpolant's.
_ITERATIONS, _TOLERANCE = 12, 1e-3
# Above any sound multiplier, yet not so high that the subproblem's own inaccuracy would decide.
_PENALTY = 100.0
# Of its spread, the margin of a constraint that has no noise.
_LEAST_MARGIN = 1e-8


@final
class Planner:
    """Chooses steps on one surface.

    Args:
        multipliers: each side's in the step before, by which doubt about it is priced.
        margins: how far inside each side a point with a given estimate must be.
    """

    def __init__(
        self,
        context: Context,
        samples: Samples,
        box: Box,
        surface: Surface,
        multipliers: Floats,
        margins: Callable[[Estimate], Floats],
    ) -> None:
        self._context, self._samples, self._box, self._surface = context, samples, box, surface
        self._sides, self._margins, self._region = Sides.of(samples.model), margins, box.region
        doubts = surface.doubt[0], *multipliers * surface.doubt[self._sides.columns]
        self._damping = _DAMPING * float(np.linalg.norm(doubts))
        spread = surface.spread[: samples.terms.start]
        self._scales = np.where(spread > 0.0, spread, 1.0) / self._region.radius
        self._domain = self._allowed()

    def plan(self) -> tuple[Step, Merit]:
        """The best step to a valid point, and the merit function of which it is the minimum."""
        centre, space = self._box.centre, self._box.space
        problem = self._subproblem(centre, self._damping)
        step = problem.solve(iterations=_ITERATIONS)
        if space.stepped.any():
            # The nearest levels may well be worse than the present ones.
            held = problem._replace(domain=self._domain.holding(space.stepped, centre))
            steps = held.solve(step.multipliers, None, _ITERATIONS), dive(problem, step, space)
            step = min(steps, key=lambda one: float(problem.merit(one.outputs)))
        if space.stepped.all():
            # A lattice point is judged by its own samples, and is always worth another.
            problem = self._subproblem(centre, self._damping, smooth=False)
            step = step._replace(outputs=problem.model.values(step.x[None])[0])
            widths, merit = level_widths(centre, space), problem.merit
            step = exchange(problem, step, merit, space, widths, lambda x: np.full(len(x), True))
        else:
            # With the estimates and margins that hold at its end, it moves only as they demand.
            problem = self._subproblem(step.x, self._damping + float(self._surface.spread[0]))
            problem = problem._replace(domain=self._domain.holding(space.stepped, step.x))
            step = problem.solve(step.multipliers, step.x, _ITERATIONS)
        merit = self._merit(self._surface.estimate(step.x))
        if step.consistent:
            merit = merit._replace(penalty=exact_penalty(merit.scaled(step.multipliers)))
        return step, merit

    def _merit(self, estimate: Estimate) -> Merit:
        least = _LEAST_MARGIN * self._surface.spread[self._sides.columns]
        return Merit(self._sides.limits(self._margins(estimate) + least), self._scales, _PENALTY)

    def _subproblem(self, x: Floats, damping: float, *, smooth: bool = True) -> Subproblem:
        """On the surface through its estimate at `x`, with a price on leaving that point."""
        surface, samples, box = self._surface, self._samples, self._box
        estimate, outputs = surface.estimate(x), np.arange(len(self._scales))
        terms = np.arange(len(estimate.mean))[samples.terms]
        columns = np.append(terms, outputs[1:]) if len(terms) else outputs
        shift = estimate.mean - surface.model.values(x[None])[0] if smooth else None
        model = composed(samples.goal, _Corrected(surface, columns, shift), len(terms))
        if (guards := self._context.guards) is not None:
            model = Guarded(model, outputs, guards.columns(samples.model), guards, box.space)
        model, merit = _Proximal(model, x, damping / box.radius**2), self._merit(estimate)
        at_centre = model.taylor(box.centre)
        return Subproblem(model, at_centre, merit, self._region, self._domain, tolerance=_TOLERANCE)

    def _allowed(self) -> Domain:
        """The levels within the box, less where points fail for their place and not by chance."""
        box, region, size = self._box, self._region, len(self._box.centre)
        domain = Domain.unit(size)
        dead = self._samples.dead[box.space.shows(self._samples.dead)]
        if len(dead) and not self._surface.noise.failing:
            sound, failed = (
                unit[nearest(region.offsets(unit), region.radius, capacity(size))]
                for unit in (self._surface.unit, box.space.to_unit(dead))
            )
            domain = Domain.avoiding(sound, failed, region)
        return Domain(domain.lower.clip(*box.ends()), domain.upper.clip(*box.ends()), domain.walls)


class _Corrected(NamedTuple):
    """Some columns of a surface, moved by a constant. Without one, each point has its own."""

    surface: Surface
    columns: Indices
    shift: Floats | None

    def values(self, points: Floats) -> Floats:
        if self.shift is None:
            return np.array([self.surface.estimate(x).mean[self.columns] for x in points])
        return (self.surface.model.values(points) + self.shift)[:, self.columns]

    def taylor(self, point: Floats) -> Taylor:
        taylor = self.surface.model.taylor(point).of(self.columns)
        return taylor._replace(values=self.values(point[None])[0])


class _Proximal(NamedTuple):
    """A model whose objective pays half the weighted squares of the way from an anchor.

    That keeps the point still where the surface shows a slope that is only noise.
    """

    model: Model
    anchor: Floats
    weights: Floats

    def values(self, points: Floats) -> Floats:
        values = self.model.values(points)
        values[:, 0] += 0.5 * np.square(points - self.anchor) @ self.weights
        return values

    def taylor(self, point: Floats) -> Taylor:
        taylor = self.model.taylor(point)
        pieces = taylor.pieces and self._added(taylor.pieces, slice(None), point - self.anchor)
        return self._added(taylor, slice(1), point - self.anchor)._replace(pieces=pieces)

    def _added(self, taylor: Taylor, rows: slice, away: Floats) -> Taylor:
        taylor.values[rows] += 0.5 * np.square(away) @ self.weights
        taylor.jacobian[rows] += away * self.weights
        bend = np.diag(self.weights)
        return taylor._replace(hessian=lambda on: taylor.hessian(on) + on[rows].sum() * bend)
