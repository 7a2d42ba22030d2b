"""The Lagrange multipliers of a model's limits and bounds, and whether they are unique."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, nnls

from cof.core.arrays import Bools, Floats
from cof.explanation.ensemble import Ensemble
from cof.models.base import Model
from cof.step.subproblem import Step

# A limit binds within this distance, plus the second share of the step that led there.
_BINDING, _BINDING_PER_STEP = 1e-6, 1e-3
# A step shorter than this has hardly moved.
_STILL = 5e-5
# At an optimum the multipliers leave less than this share of the objective's slope unexplained.
# The slopes of real simulators were themselves out by up to 0.06.
_STATIONARY = 0.1
# Normals of length 1 are dependent below this singular value.
_DEPENDENT = 1e-4
# The weight that makes an equation of a row in least squares.
_EXACT = 1e3
# Smooth outputs are predicted at the nearest points within this share of their slopes.
_SMOOTH = 0.1


class Balance(NamedTuple):
    """The multipliers that balance the objective's slope at a model's optimum.

    The arrays run over the modelled constraints, then the lower bounds, then the upper bounds.

    Attributes:
        multipliers: 0 where the limit does not bind.
        lengths: those of the limits' normals.
        binding: whether each does.
        either: whether each multiplier may have either sign, as that of an equality.
        ties: rows of multipliers times lengths that may be added without upsetting the balance.
        stationary: whether the balance holds, so that the step has ended at an optimum.
        still: whether the step has hardly moved.
    """

    multipliers: Floats
    lengths: Floats
    binding: Bools
    either: Bools
    ties: Floats
    stationary: bool
    still: bool

    def leeway(self, places: list[int], rates: Floats) -> float:
        """The range of a weighted sum of some multipliers, over all that hold the balance."""
        slopes = self.ties[:, places] @ (rates / self.lengths[places])
        if not slopes.any():
            return 0.0
        signed, weights = ~self.either & self.ties.any(axis=0), self.multipliers * self.lengths
        size, scale = np.abs(slopes).max(), np.abs(weights).max() or 1.0
        limits = -self.ties.T[signed], weights[signed] / scale + _DEPENDENT**2
        ends = [linprog(way * slopes / size, *limits, bounds=(None, None)) for way in (1.0, -1.0)]
        least = [end.fun if end.success and end.fun is not None else -np.inf for end in ends]
        return float(-sum(least) * size * scale)


def balance(models: Ensemble, model: Model, step: Step) -> Balance:
    """Solve the Karush-Kuhn-Tucker conditions at a step's end, by non-negative least squares."""
    site, taylor, slope = models.site, model.taylor(step.x), models.slopes[0] or 1.0
    free, unit = ~site.held, np.eye(len(step.x))
    length = float(np.abs(step.x - site.centre).max())
    near = _BINDING + _BINDING_PER_STEP * length
    normals = np.vstack([taylor.jacobian[1:], -unit, unit])[:, free]
    lengths = np.linalg.norm(normals, axis=1)
    to_bounds = np.where(site.bounded, [step.x, 1.0 - step.x], np.inf).ravel()
    room = np.append(models.limits.upper - taylor.values[1:], to_bounds)
    equal = np.append(np.isfinite(models.limits.lower), np.zeros(2 * len(unit), dtype=np.bool_))
    pressed = np.append(step.multipliers != 0.0, np.zeros(2 * len(unit), dtype=np.bool_))
    binding = (room <= near * lengths) | equal | pressed
    # A limit that only integers can move has no normal, and binds nothing that is free.
    moved = binding & (lengths > 1e-6 * np.append(models.slopes[1:], np.ones(2 * len(unit))))

    pieces = taylor.pieces or taylor.of(np.array([0]))
    slopes = pieces.jacobian[pieces.values >= pieces.values.max() - near * slope][:, free]
    # The last row makes the shares of the largest pieces add up to 1.
    columns = np.vstack([(normals / lengths[:, None])[moved], slopes / slope])
    matrix = np.vstack([columns.T, np.arange(len(columns)) >= moved.sum()])
    target = np.append(np.zeros(free.sum()), 1.0)
    either = np.flatnonzero(equal[moved])
    weighted = np.hstack([matrix, -matrix[:, either]])
    weighted[-1] *= _EXACT
    solution = nnls(weighted, _EXACT * target, maxiter=30 * weighted.shape[1])[0]
    weights = solution[: len(columns)]
    weights[either] -= solution[len(columns) :]
    stationary = step.consistent and np.linalg.norm(matrix @ weights - target) <= _STATIONARY

    multipliers = np.zeros(len(lengths))
    multipliers[moved] = slope * weights[: moved.sum()] / lengths[moved]
    _, singular, vectors = np.linalg.svd(matrix)
    null = vectors[np.count_nonzero(singular > _DEPENDENT) :]
    ties = np.zeros((len(null), len(lengths)))
    ties[:, moved] = np.where(np.abs(null) > _DEPENDENT, null, 0.0)[:, : moved.sum()]
    lengths[~moved] = 1.0
    return Balance(multipliers, lengths, binding, equal, ties, bool(stationary), length < _STILL)


def is_smooth(models: Ensemble, at: Balance) -> bool:
    """Whether the outputs in the balance, and the limits at the design, are predicted well."""
    weights = np.append(1.0, np.abs(at.multipliers[: len(models.constraints)]))
    excess = models.misfit - _SMOOTH * models.slopes
    return bool(weights @ excess <= 0.0 and (excess[1:][models.touching()] <= 0.0).all())
