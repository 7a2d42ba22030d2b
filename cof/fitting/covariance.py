"""The covariance of parameters, from a Jacobian that has an error of its own."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.goals import Squares
from cof.core.values import Values
from cof.fitting.slopes import Slopes, Vicinity

# A direction is resolved if the residuals move so many times their error along it, and by more
# than this share of their largest move: below it, differences in double precision show nothing.
_CLEARLY, _LEAST_SINGULAR = 3.0, 1e-8
# A parameter takes part in a direction that is not resolved if it has this share of it, or less
# where the Jacobian is good enough to tell.
_LEAST_PART, _CERTAIN_PART = 1e-6, 0.03
# An inequality is active if a move of so many sizes reaches its limit, and it holds the variables
# that have this share of its gradient.
_ACTIVE, _HELD = 1e-4, 1e-4
# More evaluations are worth it until the standard errors are in doubt by no more than this share.
_PRECISE = 0.01
# Slopes with this relative error are good enough to say that the data leave something open.
TRUSTED = 0.01
# With a larger one than this they are of no use.
_USABLE = 0.1


class Inverse(NamedTuple):
    """The inverse of J'J over the directions that the limits leave and the data resolve.

    Attributes:
        matrix: it, in sizes of the free variables.
        rank: the number of those directions.
        open: the variables that take part in a direction that is not resolved.
        limited: the variables that a bound or an active inequality holds, or equalities pin.
        tied: the variables in an equality.
        doubt: by what share the errors of the Jacobian may change a standard error.
        accuracy: the Jacobian's own relative error.
        descent: by how much a Gauss-Newton step would lower the objective.
    """

    matrix: Floats
    rank: int
    open: Bools
    limited: Bools
    tied: Bools
    doubt: float
    accuracy: float
    descent: float

    @property
    def shortfall(self) -> float:
        """At most 1 if better slopes would change nothing. An open direction needs exact ones."""
        needed = self.accuracy / (TRUSTED * _PRECISE) if self.open.any() else 0.0
        return max(self.doubt / _PRECISE, self.accuracy / TRUSTED, needed)


def best_inverse(vicinity: Vicinity, goal: Squares, values: Values) -> Inverse | None:
    """From the best slopes that the points give, if any are of use. `values` are the answer's."""
    best, least = None, np.inf
    for slopes in vicinity.estimates():
        found = _inverse(slopes, vicinity.on_bound, goal, values)
        # Outputs of few digits do not move under a short step. Only a longer one can tell that
        # from a variable without effect.
        blind = np.count_nonzero(~slopes.terms.any(axis=0) & ~vicinity.on_bound)
        if not blind and found.shortfall <= 1.0:
            return found
        if found.accuracy <= _USABLE and blind + found.accuracy < least:
            best, least = found, blind + found.accuracy
    return best


def _inverse(slopes: Slopes, on_bound: Bools, goal: Squares, values: Values) -> Inverse:
    terms = values.terms[0]
    rho = goal.rho(terms)
    # SciPy's Jacobian under a robust loss (Triggs et al. 2000).
    weights = np.sqrt(np.maximum(rho.slope + 2.0 * rho.curvature * terms**2, np.finfo(float).eps))
    jacobian = weights[:, None] * slopes.terms
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0.0] = 1.0
    scaled, error = jacobian / norms, weights[:, None] * slopes.error / norms
    inequalities, equalities = _active(slopes.constraints, values)
    bounds = np.eye(len(norms))[on_bound]
    allowed = _null_space(np.vstack([bounds, inequalities, equalities]) / norms)
    root, doubt, unresolved = _decomposed(scaled, error, allowed)
    if len(bounds) or len(inequalities):
        # A limit that happens to pin one of two parameters does not tell them apart. A slope that
        # is infinite on its bound, as a root's, can show nothing of that.
        rough = bounds[slopes.roughness[on_bound] > TRUSTED]
        unlimited = _null_space(np.vstack([rough, equalities]) / norms)
        unresolved |= _decomposed(scaled, error, unlimited)[2]
    root = root / norms[:, None]
    pull = root.T @ (slopes.terms.T @ (rho.slope * terms))
    return Inverse(
        root @ root.T,
        root.shape[1],
        unresolved,
        inequalities.any(axis=0) | (np.linalg.norm(allowed, axis=1) < _LEAST_PART),
        np.asarray(equalities.any(axis=0)),
        doubt,
        float(slopes.roughness[~on_bound].max(initial=0.0)),
        float(pull @ pull),
    )


def _decomposed(jacobian: Floats, error: Floats, allowed: Floats) -> tuple[Floats, float, Bools]:
    """Among the `allowed` moves: a root of the inverse of J'J over those that are resolved, its
    relative error, and the variables that take part in the others."""
    reduced = jacobian @ allowed
    padding = np.zeros((max(reduced.shape[1] - len(reduced), 0), reduced.shape[1]))
    _, singular, turned = np.linalg.svd(np.vstack([reduced, padding]), full_matrices=False)
    directions = allowed @ turned.T
    blur = np.maximum(_CLEARLY * np.linalg.norm(error @ directions, axis=0), _LEAST_SINGULAR)
    resolved = singular > blur
    # An error in the Jacobian turns a direction by about that error over the gap (Wedin 1972).
    turn = blur[~resolved] / singular[resolved].min(initial=1.0)
    parts = np.abs(directions[:, ~resolved]) > turn.clip(_LEAST_PART, _CERTAIN_PART)
    doubt = np.max(blur[resolved] / _CLEARLY / singular[resolved], initial=0.0)
    return directions[:, resolved] / singular[resolved], float(doubt), np.asarray(parts.any(axis=1))


def _active(gradients: Floats, values: Values) -> tuple[Floats, Floats]:
    """The normals of the active inequalities, and of the equalities."""
    norms, count = np.linalg.norm(gradients, axis=1), values.ineq.shape[1]
    normals, active = gradients * (np.abs(gradients) > _HELD * norms[:, None]), norms > 0.0
    active[:count] &= values.ineq[0] >= -_ACTIVE * norms[:count]
    return normals[:count][active[:count]], normals[count:][active[count:]]


def _null_space(normals: Floats) -> Floats:
    """An orthonormal basis, as columns, of the moves that keep to the limits."""
    if not len(normals):
        return np.eye(normals.shape[1])
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    _, singular, turned = np.linalg.svd(normals, full_matrices=len(normals) < normals.shape[1])
    return np.asarray(turned[np.count_nonzero(singular > _HELD) :].T)
