"""Several models of the outputs around a design. What they disagree on is not known."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.goals import SCALAR, Goal, Largest, Squares
from cof.core.limits import Limits
from cof.explanation.site import Site
from cof.explanation.validation import Fits, Targets, cross_validated, explored
from cof.models.base import Model
from cof.models.goals import composed
from cof.models.regression import Regression
from cof.step.domain import Domain
from cof.step.region import Region
from cof.step.subproblem import Step, Subproblem

# Beyond so many variables the fits take minutes.
MOST_AXES = 100
# Of more limits, or items of a worst case, only those nearest to binding are modelled. More
# residuals are projected on to those of the second number of points.
_MOST_OUTPUTS, _BASIS = 200, 60
# Under noise, so many models are fitted to the means with fresh noise added.
_RESAMPLES = 30
# An optimum is sought within these shares of each range in turn. Beyond the first that holds one,
# a model of closely spaced points has dips that mean nothing.
_RADII = (1e-4, 1e-3, 1e-2, 0.1)
# A gain is confirmed if three in four members see this share of it.
_CONFIRMED = 0.5
# A step on the models is solved to this share of its length, in at most so many iterations.
_TOLERANCE, _ITERATIONS = 1e-3, 12


class Ensemble(NamedTuple):
    """Models of the objective and of some constraints, in the coordinates of a site.

    Attributes:
        constraints: which of the dataset's they model, after the objective.
        limits: the bands of those.
        members: the first is fitted to all that is known; the others show how firm it is.
        slopes: about how fast each output changes near the design.
        misfit: how wrong each output is at near points that were left out, per distance.
    """

    site: Site
    constraints: Indices
    limits: Limits
    members: list[Model]
    slopes: Floats
    misfit: Floats

    def step(
        self, model: Model, radius: float, limits: Limits | None = None, held: Bools | bool = False
    ) -> Step:
        """A model's best point within the radius, with integers held and no margin from limits.

        It is `consistent` if it meets them.
        """
        site, size = self.site, len(self.site.centre)
        box = Domain.unit(size)
        domain = box.holding(site.held | held, site.centre)
        problem = Subproblem.of(
            model, limits or self.limits, Region.cube(site.centre, radius), domain
        )
        step = problem._replace(tolerance=_TOLERANCE).solve(iterations=_ITERATIONS)
        missed = float(problem.merit.distance(step.outputs))
        return step._replace(consistent=missed <= _TOLERANCE * radius)

    def touching(self) -> Bools:
        """Whether the design lies on each modelled limit, as a share of the ranges."""
        here = self.site.dataset.values.outputs[self.site.row, 1 + self.constraints]
        return np.asarray(here >= -_RADII[1] * self.slopes[1:])

    def optimum(self, model: Model, reach: float = _RADII[-1]) -> Step:
        """A model's nearest optimum, or as far towards it as it can reach."""
        for radius in _RADII[-1:] if self.site.dataset.noisy else _RADII:
            step = self.step(model, radius)
            if radius >= reach or self._is_inside(step, radius):
                break
        return step

    def optima(self) -> list[tuple[Model, Step]]:
        """Each member, with its step towards its optimum as far as they agree, if it can move."""
        if self.site.held.all():
            return []
        reach = _RADII[-1] if self.site.dataset.noisy else self._reach()
        return [(member, self.optimum(member, reach)) for member in self.members]

    def _reach(self) -> float:
        """The largest radius within which the other members confirm the first one's gain.

        Along a flat valley each model finds a slope of its own, and follows it far from the data.
        """
        centre, reach = self.site.centre, _RADII[0]
        for radius in _RADII:
            step = self.step(self.members[0], radius)
            ends = np.array([member.values(np.array([centre, step.x])) for member in self.members])
            changes = ends[:, 1] - ends[:, 0]
            gains = -changes[:, 0] - (changes - changes[0])[:, 1:] @ step.multipliers
            if step.consistent and np.quantile(gains, 0.25) < _CONFIRMED * gains[0] > 0.0:
                break
            reach = radius
            if self._is_inside(step, radius):
                break
        return reach

    def _is_inside(self, step: Step, radius: float) -> bool:
        return step.consistent and bool(np.abs(step.x - self.site.centre).max() < 0.9 * radius)


def ensemble(site: Site, counts: Indices) -> Ensemble | None:
    """The models, if there are enough points. Under noise each is the mean of `counts` samples."""
    values, size = site.dataset.values, len(site.centre)
    if not 0 < size <= MOST_AXES or len(site.usable) < size + 3:
        return None
    constraints = _binding(site)
    targets = Targets(*_terms(site), values.outputs[:, np.append(0, 1 + constraints)])
    noisy = site.dataset.noisy
    fits = _resampled(site, targets, counts) if noisy else cross_validated(site, targets)
    lower, upper = Limits.of(values)
    limits = Limits(lower[constraints], upper[constraints])
    return Ensemble(site, constraints, limits, *fits) if fits else None


def _terms(site: Site) -> tuple[Goal, Floats]:
    """What to model in place of the objective, and the goal that makes the objective of it."""
    goal, values = site.dataset.goal, site.dataset.values
    terms = values.terms
    if isinstance(goal, Largest):
        return goal, terms[:, np.sort(np.argsort(-terms[site.row])[:_MOST_OUTPUTS])]
    if not isinstance(goal, Squares):
        return SCALAR, values.fun[:, None]
    if terms.shape[1] <= _MOST_OUTPUTS:
        return goal, terms
    # Any loss is a plain sum of these squares, and that is the same in any orthonormal basis.
    roots = terms if goal.loss == "linear" else np.copysign(np.sqrt(goal.rho(terms).value), terms)
    order = site.usable[site.distances(site.row)[site.usable].argsort()]
    basis = np.linalg.qr(roots[order[:: 1 + len(order) // _BASIS]].T)[0]
    inside = roots @ basis
    rest = np.sqrt(np.maximum(values.fun - np.square(inside).sum(axis=1), 0.0))
    return Squares(), np.column_stack([inside, rest])


def _binding(site: Site) -> Indices:
    """The constraints that are nearest to their limits, for how much they vary."""
    values = site.dataset.values
    here, near = values.outputs[site.row, 1:], values.outputs[site.usable[-_MOST_OUTPUTS:], 1:]
    room = -here / (np.abs(near - here).mean(axis=0) + 1e-300)
    room[values.ineq.shape[1] :] = -np.inf
    order = room.argsort()
    return np.sort(order[~site.checks[order]][:_MOST_OUTPUTS])


def _resampled(site: Site, targets: Targets, counts: Indices) -> Fits | None:
    """A regression on the nearer half of the points, and a parametric bootstrap of it."""
    points, means, counts = site.unit[site.usable], targets.at(site.usable), counts[site.usable]
    offsets = points - site.centre
    if not explored(offsets, site):
        return None
    near = offsets[np.linalg.norm(offsets, axis=1).argsort()[: len(points) // 2 + 1]]
    radius = np.maximum(2.0 * np.sqrt(np.square(near).mean(axis=0)), _RADII[1])
    whole = Regression(points, means, site.centre, radius, counts)
    errors = np.sqrt(np.square(whole.residuals).mean(axis=0) / counts[:, None])
    rng = np.random.default_rng(0)
    draws = (means + errors * rng.normal(size=means.shape) for _ in range(_RESAMPLES))
    fits = [whole, *(Regression(points, draw, site.centre, radius, counts) for draw in draws)]
    members = [composed(targets.goal, fit, targets.terms.shape[1]) for fit in fits]
    slopes = np.linalg.norm(members[0].taylor(site.centre).jacobian, axis=1)
    return Fits(members, slopes, np.zeros_like(slopes))
