"""A step towards the front along one direction in the objectives."""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.goals import Largest
from cof.core.limits import Limits
from cof.core.space import Space
from cof.models.base import Model, Taylor
from cof.models.goals import composed
from cof.step import rounding
from cof.step.domain import Domain
from cof.step.region import Region
from cof.step.subproblem import Subproblem

# Each term has this share of the other objectives, so that a step takes what gains are free.
_AUGMENTATION = 3e-3
# A step is put back on its limits at most so many times, and this share of the radius inside them.
_PROJECTIONS, _OVERSHOOT = 2, 1e-4


def towards(direction: Floats, scales: Floats) -> Floats:
    """The weights `(terms, m)` whose largest term is least where a ray meets the front.

    Unlike a weighted sum, this Chebyshev goal reaches concave parts too. The ray is in `scales`.
    """
    return np.asarray((np.diag(1.0 / direction) + _AUGMENTATION / direction.max()) / scales)


def to_end(objective: int, scales: Floats) -> Floats:
    """The weights of one term, which is least at the front's end in one objective."""
    return np.asarray((np.eye(len(scales))[[objective]] + _AUGMENTATION) / scales)


def goal(model: Model, weights: Floats, origin: Floats) -> Model:
    """A model of the largest of `weights @ (objectives - origin)`, and of the constraints."""
    terms = _Terms(model, weights, origin)
    return composed(Largest(), terms, len(weights)) if len(weights) > 1 else terms


def step(
    model: Model, limits: Limits, region: Region, domain: Domain, space: Space, start: Floats
) -> Floats:
    """The best point of a goal's model that has the labels and the orders of `start`."""
    if not space.ordered.any():
        return start
    problem = Subproblem.of(model, limits, region, domain.holding(~space.ordered, start))
    found, domain = problem.solve(start=start), problem.domain
    if space.stepped[space.ordered].any():
        found = rounding.dive(problem, found, space)
        domain = domain.holding(space.stepped, found.x)
    # A few iterations leave a long step just off a curved limit, where it would be worthless.
    for _ in range(_PROJECTIONS):
        if not (found.consistent and limits.excess(found.outputs).any()):
            break
        again = Subproblem.of(model, limits, region._replace(centre=found.x), domain)
        found = again.project(_OVERSHOOT * region.radius)
    return found.x


@final
class _Terms:
    """A model whose objectives have given way to linear combinations of them."""

    def __init__(self, model: Model, weights: Floats, origin: Floats) -> None:
        self._model, self._weights, self._origin = model, weights, origin

    def values(self, points: Floats) -> Floats:
        return self._mixed(self._model.values(points), self._origin)

    def taylor(self, point: Floats) -> Taylor:
        inner, count = self._model.taylor(point), len(self._weights)
        return Taylor(
            self._mixed(inner.values, self._origin),
            self._mixed(inner.jacobian.T, 0.0).T,
            lambda w: inner.hessian(np.append(w[:count] @ self._weights, w[count:])),
        )

    def _mixed(self, outputs: Floats, origin: Floats | float) -> Floats:
        width = len(self._origin)
        terms = (outputs[..., :width] - origin) @ self._weights.T
        return np.concatenate([terms, outputs[..., width:]], axis=-1)
