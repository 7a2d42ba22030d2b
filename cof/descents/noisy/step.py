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
from cof.models.neighbours import Neighbours, capacity, nearest
from cof.noise.estimate import Estimate, Sides
from cof.noise.samples import Samples
from cof.step.domain import Domain
from cof.step.merit import MOST_PENALTY, Merit, exact_penalty
from cof.step.rounding import dive, exchange, level_widths
from cof.step.subproblem import Step, Subproblem

# Times the surface's doubt. Noise alone then moves the point by half a radius at most.
_DAMPING = 2.0
# A wide box may hold several optima of the surface, and further starts cost no evaluation.
_WIDE, _STARTS = 0.2, 4
# Steps are rare and long, so each is solved further than an interpolant's.
_ITERATIONS, _TOLERANCE = 12, 1e-3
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

    def plan(self, *, explore: bool) -> Step:
        """The best step. With `explore`, the best of several local ones if the box is wide."""
        box, space, rng = self._box, self._box.space, self._context.rng
        problem, starts = self._subproblem(box.centre, self._damping), [box.centre]
        if explore and box.radius.min() >= _WIDE:
            starts += list(space.to_unit(box.draw(rng, _STARTS - 1)))
        step = _best(problem, [problem.solve(None, start, _ITERATIONS) for start in starts])
        if space.stepped.any():
            held = problem._replace(domain=self._domain.holding(space.stepped, box.centre))
            stay = held.solve(step.multipliers, None, _ITERATIONS)
            step = _best(problem, [stay, dive(problem, step, space)])
        if space.stepped.all():
            # Under noise a point is worth sampling again, so every one counts as new.
            widths, merit = level_widths(box.centre, space), self.merit(step)
            return exchange(problem, step, merit, space, widths, lambda x: np.full(len(x), True))
        return self.correct(step.x, step.multipliers)

    def correct(self, x: Floats, multipliers: Floats) -> Step:
        """The best step near `x`, with the estimates and margins that hold there.

        Stepped axes stay, and the others move little more than the constraints demand.
        """
        problem = self._subproblem(x, self._damping + float(self._surface.spread[0]))
        problem = problem._replace(domain=self._domain.holding(self._box.space.stepped, x))
        return problem.solve(multipliers, x, _ITERATIONS)

    def merit(self, step: Step) -> Merit:
        """The merit function of a step, with the margins that hold at its end."""
        return _exact(self._merit(self._surface.estimate(step.x)), step)

    def _merit(self, estimate: Estimate) -> Merit:
        least = _LEAST_MARGIN * self._surface.spread[self._sides.columns]
        return Merit(self._sides.limits(self._margins(estimate) + least), self._scales, 0.0)

    def _subproblem(self, x: Floats, damping: float) -> Subproblem:
        """On the surface through its estimate at `x`, with a price on leaving that point."""
        surface, samples, box, guards = (
            self._surface,
            self._samples,
            self._box,
            self._context.guards,
        )
        estimate, outputs = surface.estimate(x), np.arange(len(self._scales))
        terms = np.arange(len(estimate.mean))[samples.terms]
        columns = np.append(terms, outputs[1:]) if len(terms) else outputs
        shift = estimate.mean - surface.model.values(x[None])[0]
        model = composed(samples.goal, _Shifted(surface.model, shift, columns), len(terms))
        if guards is not None:
            model = Guarded(model, outputs, guards.columns(samples.model), guards, box.space)
        model, merit = _Proximal(model, x, damping / box.radius**2), self._merit(estimate)
        at_centre = model.taylor(box.centre)
        return Subproblem(model, at_centre, merit, self._region, self._domain, tolerance=_TOLERANCE)

    def _allowed(self) -> Domain:
        """The levels within the box, less where points fail for their place and not by chance."""
        box, region, size = self._box, self._region, len(self._box.centre)
        dead = self._samples.dead[: 0 if self._surface.noise.failing else None]
        sound, failed = (
            unit[nearest(region.offsets(unit), region.radius, capacity(size))]
            if len(dead)
            else unit[:0]
            for unit in (self._surface.unit, box.space.to_unit(dead[box.space.shows(dead)]))
        )
        none, explained = sound[:, :0], np.zeros(len(failed), dtype=np.bool_)
        near = Neighbours(
            points=sound, outputs=none, terms=none, failures=failed, explained=explained
        )
        domain, ends = Domain.avoiding(near, region), box.ends()
        for side in (domain.lower, domain.upper):
            side[:size] = side[:size].clip(*ends)
        return domain


def _exact(merit: Merit, step: Step) -> Merit:
    """The merit function with a penalty at which this step is its minimum."""
    penalty = exact_penalty(merit.scaled(step.multipliers)) if step.consistent else MOST_PENALTY
    return merit._replace(penalty=penalty)


def _best(problem: Subproblem, steps: list[Step]) -> Step:
    merit = max((_exact(problem.merit, step) for step in steps), key=lambda one: one.penalty)
    merit = merit._replace(penalty=min(max(merit.penalty, 100.0), 1000.0))
    return min(steps, key=lambda step: float(merit(step.outputs)))


class _Shifted(NamedTuple):
    """Some columns of a model, each plus a constant."""

    model: Model
    shift: Floats
    columns: Indices

    def values(self, points: Floats) -> Floats:
        return (self.model.values(points) + self.shift)[:, self.columns]

    def taylor(self, point: Floats) -> Taylor:
        taylor = self.model.taylor(point)
        return taylor._replace(values=taylor.values + self.shift).of(self.columns)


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
