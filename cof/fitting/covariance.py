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
        limited: the variables that an active inequality holds, or that equalities pin.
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
        found = _inverse(slopes, goal, values)
        # Outputs of few digits do not move under a short step. Only a longer one can tell that
        # from a variable without effect.
        blind = np.count_nonzero(~slopes.terms.any(axis=0))
        if not blind and found.shortfall <= 1.0:
            return found
        if found.accuracy <= _USABLE and blind + found.accuracy < least:
            best, least = found, blind + found.accuracy
    return best


def _inverse(slopes: Slopes, goal: Squares, values: Values) -> Inverse:
    terms = values.terms[0]
    rho = goal.rho(terms)
    # SciPy's Jacobian under a robust loss (Triggs et al. 2000).
    weights = np.sqrt(np.maximum(rho.slope + 2.0 * rho.curvature * terms**2, np.finfo(float).eps))
    jacobian = weights[:, None] * slopes.terms
    norms = np.linalg.norm(jacobian, axis=0)
    norms[norms == 0.0] = 1.0
    normals, limited, tied = _limits(slopes.constraints, values)
    allowed = _null_space(normals / norms)
    reduced = (jacobian / norms) @ allowed
    padding = np.zeros((max(reduced.shape[1] - len(reduced), 0), reduced.shape[1]))
    _, singular, turned = np.linalg.svd(np.vstack([reduced, padding]), full_matrices=False)
    directions = allowed @ turned.T
    blur = np.linalg.norm((weights[:, None] * slopes.error / norms) @ directions, axis=0)
    blur = np.maximum(_CLEARLY * blur, _LEAST_SINGULAR)
    resolved = singular > blur

    # An error in the Jacobian turns a direction by about that error over the gap (Wedin 1972).
    turn = blur[~resolved] / singular[resolved].min(initial=1.0)
    parts = np.abs(directions[:, ~resolved]) > turn.clip(_LEAST_PART, _CERTAIN_PART)
    root = directions[:, resolved] / singular[resolved] / norms[:, None]
    pull = root.T @ (slopes.terms.T @ (rho.slope * terms))
    return Inverse(
        root @ root.T,
        int(resolved.sum()),
        parts.any(axis=1),
        limited | (np.linalg.norm(allowed, axis=1) < _LEAST_PART),
        tied,
        float(np.max(blur[resolved] / _CLEARLY / singular[resolved], initial=0.0)),
        slopes.accuracy,
        float(pull @ pull),
    )


def _limits(gradients: Floats, values: Values) -> tuple[Floats, Bools, Bools]:
    """The active constraints' normals, and the variables in their inequalities and equalities."""
    norms, count = np.linalg.norm(gradients, axis=1), values.ineq.shape[1]
    involved = np.abs(gradients) > _HELD * norms[:, None]
    active = norms > 0.0
    active[:count] &= values.ineq[0] >= -_ACTIVE * norms[:count]
    limited = involved[:count][active[:count]].any(axis=0)
    return (gradients * involved)[active], limited, involved[count:].any(axis=0)


def _null_space(normals: Floats) -> Floats:
    """An orthonormal basis, as columns, of the moves that keep to the limits."""
    if not len(normals):
        return np.eye(normals.shape[1])
    normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    _, singular, turned = np.linalg.svd(normals, full_matrices=len(normals) < normals.shape[1])
    return np.asarray(turned[np.count_nonzero(singular > _HELD) :].T)
