"""A local search by regression: sample a box, fit a surface, step, and resize the box."""

import math
from collections.abc import Generator
from typing import NamedTuple, TypeVar, final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.context import Context
from cof.core.values import Values
from cof.descents.noisy.box import Box
from cof.descents.noisy.step import Planner
from cof.descents.noisy.surface import Surface
from cof.noise.answer import Answer
from cof.noise.estimate import SIGNIFICANT, Estimate, Sides
from cof.noise.samples import ratio
from cof.step.region import GOOD_RATIO, GROWTH, POOR_RATIO

T = TypeVar("T")

Rounds = Generator[Floats, tuple[Floats, Values], T]
"""Yields batches of points, and is sent those that were evaluated, with their values."""

# With the first leeway about nine nominees in ten pass. Each that does not adds to it.
_LEEWAY, _MORE_LEEWAY, _MOST_LEEWAY = 1.5, 0.5, 3.0
# The margin, in standard errors, of a step that will not be confirmed.
_CAUTION = 1.5
# Of an output's spread, a violation that is only the subproblem's rounding.
_UNMET = 1e-6
# Wide samples give the best slopes, so on every axis a step counts as this share of the radius.
_LEAST_LENGTH = 0.6
# Of an output's spread, a misfit that still lets the box grow on the way to an optimum.
_FAIR = 0.1
# At an optimum, this over the root of the run's evaluations is a misfit that does no harm.
_FINE = 0.1
# Standard errors by which a descent must win, since the loser's repeats are lost with it.
_CLEARLY = 2.0


class Lagrangian(NamedTuple):
    """To first order, the objective with each active constraint on its limit and no margin kept.

    Descents are compared by it (Nocedal and Wright 2006, section 12.8).

    Attributes:
        violation: the largest violation that is more than noise.
    """

    violation: float = math.inf
    fun: float = math.inf
    stderr: float = 0.0

    def beats(self, other: "Lagrangian") -> bool:
        """Whether it is clearly the better."""
        if self.violation or other.violation:
            return self.violation < other.violation
        return self.fun + _CLEARLY * math.hypot(self.stderr, other.stderr) < other.fun


@final
class Descent:
    """A trust-region method on response surfaces (Box and Wilson 1951).

    The box shrinks only while a surface misses by more than the noise, and else it grows: wide
    samples give the best slopes.

    Attributes:
        box: where it stands.
        estimate: the evidence on the outputs there, if a surface has given any.
        multipliers: those of the latest step, for each side of the constraints.
        lagrangian: what it expects of its basin.
        gain: how much the last step changed the objective, or the surface may miss it.
        travelling: whether the box cut the last step short.
        settled: whether it has reached an optimum of surfaces that fit.
    """

    def __init__(self, context: Context, answer: Answer, box: Box) -> None:
        self._context, self._answer, self.box = context, answer, box
        self.estimate: Estimate | None = None
        self.multipliers: Floats = np.zeros(1)
        self.lagrangian, self.gain = Lagrangian(), math.inf
        self.travelling, self.settled = True, False

    def advance(self, repeats: int) -> Rounds[None]:
        """Step from the samples so far, to a point that this many repeats can confirm."""
        box, answer, samples = self.box, self._answer, self._answer.samples
        if np.count_nonzero(box.space.shows(samples.points)) < 2:
            self.box = Box.around(box.space, box.point, GROWTH * box.radius)
            return
        surface, sides = Surface(samples, box), Sides.of(samples.model)
        risk = answer.risk / max(int(np.count_nonzero(self.multipliers)), 1)
        leeway = min(_LEEWAY + _MORE_LEEWAY * answer.undecided, _MOST_LEEWAY)

        def margins(estimate: Estimate) -> Floats:
            if not repeats:
                return _CAUTION * estimate.stderr[sides.columns]
            return sides.margins(estimate.variance, surface.noise, repeats, risk, leeway)

        planner = Planner(self._context, samples, box, surface, self.multipliers, margins)
        (step, merit), here = planner.plan(), surface.estimate(box.centre)
        points, values = yield box.space.from_unit(step.x[None])
        point, accepted = box.point, False
        if len(points) and not values.failed[0] and box.space.shows(points)[0]:
            # One sample can only refute the step, so it has the benefit of the doubt.
            point, sample = box.space.nearest(points)[0], answer.samples.columns(values)[0]
            doubt = SIGNIFICANT * np.sqrt(surface.noise.variance + here.variance)
            new, old = surface.lenient(sample, doubt), surface.lenient(here.mean, 0.0)
            accepted = bool(merit(new) <= merit(old))
        surface.learn(answer.samples)
        there = surface.estimate(x := box.space.to_unit(point[None])[0])

        estimate = there if accepted else here
        self.estimate = surface.discounted(estimate)
        self.multipliers = (sides.signs * step.multipliers[sides.columns - 1]).clip(0.0)
        self.lagrangian = self._lagrangian(estimate, sides, surface, leads=repeats > 0)
        self.gain = abs(there.mean[0] - here.mean[0]) + surface.misfit[0]
        slack = -sides.excess(there.mean) - np.minimum(margins(there), sides.widest())
        pressed = sides.columns[slack < SIGNIFICANT * surface.doubt[sides.columns]]
        matters = np.isin(np.arange(len(here.mean)), [0, *pressed])
        factor = self._update_radius(surface, matters, box.at_edge(x), accepted=accepted)
        self.box = Box.around(box.space, point if accepted else box.point, factor * box.radius)

    def _lagrangian(
        self, estimate: Estimate, sides: Sides, surface: Surface, *, leads: bool
    ) -> Lagrangian:
        excess, stderr = sides.excess(estimate.mean), estimate.stderr[sides.columns]
        # The leader has the benefit of the doubt. Others have it only where no margin can be kept.
        benefit = np.where(leads | (stderr > sides.widest() / SIGNIFICANT), SIGNIFICANT, -1.0)
        doubt = benefit * stderr + _UNMET * surface.spread[sides.columns]
        return Lagrangian(
            float((excess - doubt).max(initial=0.0)),
            float(estimate.mean[0] + self.multipliers @ excess),
            math.hypot(estimate.stderr[0], *self.multipliers * stderr),
        )

    def _update_radius(
        self, surface: Surface, matters: Bools, edge: Bools, *, accepted: bool
    ) -> Floats:
        """Note how the step has ended, and give the factor for each axis of the box."""
        misfit = ratio(surface.misfit, surface.spread) * matters
        # Where an output changes by less than its noise, a narrower box would show nothing.
        seen = matters & (surface.spread**2 > surface.noise.variance)
        rough = seen & (misfit > _FINE / math.sqrt(len(surface.unit)))
        self.travelling = accepted and bool(edge.any())
        self.settled = accepted and not (self.travelling or rough.any())
        # One sample's gain is mostly noise, so the surface's fit stands in for the ratio of gains.
        fair = self.settled or (self.travelling and misfit.max() < _FAIR)
        ratio_of_gains = GOOD_RATIO if fair else POOR_RATIO if self.travelling else 0.0
        region, lengths = self.box.region, np.where(edge & accepted, 1.0, _LEAST_LENGTH)
        return np.array([region.radius_factor(ratio_of_gains, x * region.radius) for x in lengths])
