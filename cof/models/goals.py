"""A model of the objective, made from models of its terms.

A sum of squares hides how each residual moves, and a maximum has kinks. The terms themselves are
smooth and often nearly linear, so they are modelled, and the goal is applied to their models.
"""

from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.goals import Goal, Largest, Squares
from cof.models.base import Model, Taylor


def composed(goal: Goal, model: Model, terms: int) -> Model:
    """A model of the objective and the constraints, from one of the terms and the constraints."""
    if isinstance(goal, Squares):
        return _SumOfSquares(goal, model, terms)
    return _Maximum(model, terms) if isinstance(goal, Largest) else model


def has_terms(goal: Goal) -> bool:
    """Whether the objective is better modelled through its terms."""
    return isinstance(goal, Squares | Largest)


@final
class _SumOfSquares:
    """By the chain rule, with Gauss-Newton's Hessian.

    The residuals' own curvature enters through their values alone. In the Hessian it would blur the
    floor of a narrow valley: NIST's Bennett5 then takes 8 (n + 1) evaluations, and without it 3.
    """

    def __init__(self, goal: Squares, model: Model, terms: int) -> None:
        self._goal, self._model, self._terms = goal, model, terms

    def values(self, points: Floats) -> Floats:
        residuals, constraints = np.hsplit(self._model.values(points), [self._terms])
        return np.column_stack([self._goal.reduce(residuals), constraints])

    def taylor(self, point: Floats) -> Taylor:
        inner, count = self._model.taylor(point), self._terms
        residuals, slopes = inner.values[:count], inner.jacobian[:count]
        rho = self._goal.rho(residuals)
        pull = 2.0 * rho.slope * residuals

        def hessian(weights: Floats) -> Floats:
            # A robust loss bends down at outliers. Leaving that out, as reweighted least squares
            # does, keeps the matrix positive.
            bend = np.maximum(rho.slope + 2.0 * rho.curvature * residuals**2, 0.1 * rho.slope)
            own = inner.hessian(np.concatenate([np.zeros(count), weights[1:]]))
            return np.asarray(own + 2.0 * weights[0] * (slopes.T * bend) @ slopes)

        values = np.append(rho.value.sum(), inner.values[count:])
        return Taylor(values, np.vstack([pull @ slopes, inner.jacobian[count:]]), hessian)


@final
class _Maximum:
    """The largest term. Its `pieces` let the subproblem see across the kinks."""

    def __init__(self, model: Model, terms: int) -> None:
        self._model, self._terms = model, terms

    def values(self, points: Floats) -> Floats:
        pieces, constraints = np.hsplit(self._model.values(points), [self._terms])
        return np.column_stack([pieces.max(axis=1), constraints])

    def taylor(self, point: Floats) -> Taylor:
        inner, count = self._model.taylor(point), self._terms
        columns = np.append(inner.values[:count].argmax(), np.arange(count, len(inner.values)))
        return inner.of(columns)._replace(pieces=inner.of(np.arange(count)))
