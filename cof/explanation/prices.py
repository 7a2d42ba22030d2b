"""Prices: the Lagrange multipliers at each model's optimum, where the models agree on them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog, nnls

from cof.core.arrays import Bools, Floats
from cof.explanation.ensemble import Ensemble
from cof.models.base import Model
from cof.step.subproblem import Step

# A limit binds within this distance, plus the second share of the step that led there.
_BINDING, _BINDING_PER_STEP = 1e-6, 1e-3
# At an optimum the multipliers leave less than this share of the objective's slope unexplained.
_STATIONARY = 0.05
# Normals of length 1 are dependent below this singular value.
_DEPENDENT = 1e-4
# The models must agree within this share of a price, and predict the nearest points within the
# second share of the slope. A price below the third share of the objective's slope is 0.
_AGREED, _SMOOTH, _NEGLIGIBLE = 0.2, 0.1, 1e-4

# The relaxed side of a limit is checked at so many points within this distance, which lie beyond
# it by this share of their distance.
_BEYOND, _BEYOND_WITHIN, _BEYOND_BY = 3, 0.03, 0.1
# An error there of this share of the gain shows a kink.
_KINK = 0.5

TOO_FEW = "too few evaluations near this design"
KINK = "the outputs have a kink or are rough here"
DEPENDENT = "it binds together with limits that say the same"
MOVING = "the design is not at an optimum"


class Price(NamedTuple):
    """A change of the minimised objective per unit of a limit; or NaN, and the reason."""

    value: float
    stderr: float = 0.0
    reason: str = ""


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
    """

    multipliers: Floats
    lengths: Floats
    binding: Bools
    either: Bools
    ties: Floats
    stationary: bool


def balance(models: Ensemble, model: Model, step: Step) -> Balance:
    """Solve the Karush-Kuhn-Tucker conditions at a step's end, by non-negative least squares."""
    site, taylor, slope = models.site, model.taylor(step.x), models.slopes[0] or 1.0
    free, unit = ~site.held, np.eye(len(step.x))
    near = _BINDING + _BINDING_PER_STEP * np.abs(step.x - site.centre).max()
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
    largest = pieces.values >= pieces.values.max() - near * slope
    # The last row makes the shares of the largest pieces add up to 1.
    columns = np.vstack(
        [normals[moved] / lengths[moved, None], pieces.jacobian[largest][:, free] / slope]
    )
    matrix = np.vstack([columns.T, np.arange(len(columns)) >= moved.sum()])
    target = np.append(np.zeros(free.sum()), 1.0)
    either = np.flatnonzero(equal[moved])
    weighted = np.hstack([matrix, -matrix[:, either]])
    weighted[-1] *= 1e3
    solution = nnls(weighted, 1e3 * target, maxiter=30 * weighted.shape[1])[0]
    weights = solution[: len(columns)]
    weights[either] -= solution[len(columns) :]
    stationary = step.consistent and np.linalg.norm(matrix @ weights - target) <= _STATIONARY

    multipliers = np.zeros(len(lengths))
    multipliers[moved] = slope * weights[: moved.sum()] / lengths[moved]
    _, singular, vectors = np.linalg.svd(matrix)
    null = vectors[np.count_nonzero(singular > _DEPENDENT) :]
    ties = np.zeros((len(null), len(lengths)))
    ties[:, moved] = np.where(np.abs(null) > _DEPENDENT, null, 0.0)[:, : moved.sum()]
    return Balance(
        multipliers, np.where(moved, lengths, 1.0), binding, equal, ties, bool(stationary)
    )


def is_smooth(models: Ensemble, at: Balance) -> bool:
    """Whether the outputs that make up the balance are predicted well at the nearest points."""
    weights = np.append(1.0, np.abs(at.multipliers[: len(models.constraints)]))
    return bool(weights @ models.misfit <= _SMOOTH * (weights @ models.slopes))


def price(
    models: Ensemble, balances: list[Balance], rates: Mapping[int, float], tight: bool
) -> Price:
    """The price of a number that loosens each of some limits of a `Balance` at its own rate.

    `tight` says whether the design itself sits on one of them.
    """
    places, weights = list(rates), np.array(list(rates.values()))
    if not tight and np.mean([one.binding[places].any() for one in balances]) < 0.5:
        return Price(0.0)
    noisy, sound = models.site.dataset.noisy, [one for one in balances if one.stationary]
    if not noisy and not (
        is_smooth(models, balances[0]) and _holds_beyond(models, balances[0], places)
    ):
        return Price(math.nan, reason=KINK)
    if len(sound) <= len(balances) // 2:
        return Price(math.nan, reason=MOVING)
    figures = np.array([-one.multipliers[places] @ weights for one in sound])
    middle, first = float(np.median(figures)), sound[0]
    scaled = weights / first.lengths[places]
    negligible = (
        _NEGLIGIBLE * max(models.site.worth, 0.01 * models.slopes[0]) * np.abs(scaled).max()
    )
    if _leeway(first, first.ties[:, places] @ scaled) > _STATIONARY * abs(middle) + negligible:
        return Price(math.nan, reason=DEPENDENT)
    if noisy:
        return Price(float(figures[0]), float(figures.std(ddof=1)))
    if np.count_nonzero(np.abs(figures - middle) <= _AGREED * abs(middle)) >= 0.75 * len(balances):
        return Price(middle)
    if np.mean(np.abs(figures) <= negligible) >= 0.75:
        return Price(0.0)
    return Price(math.nan, reason=TOO_FEW)


def _holds_beyond(models: Ensemble, at: Balance, places: list[int]) -> bool:
    """Whether the models predict the nearest points that break these limits.

    A search stays mostly on the feasible side, so a kink right on a limit hardly shows elsewhere.
    """
    site, count = models.site, len(models.constraints)
    weighty = np.abs(at.multipliers) * at.lengths > _NEGLIGIBLE * models.slopes[0]
    own = [place for place in places if place < count and weighty[place]]
    blind = max(models.blind[[0, *(1 + place for place in own)]].max(), _BINDING)
    distances = np.linalg.norm(site.unit[site.usable] - site.centre, axis=1)
    rows = site.usable[(distances >= blind) & (distances < _BEYOND_WITHIN)]
    if not (own and len(rows)):
        return True
    outputs = site.dataset.values.outputs[rows][:, np.append(0, 1 + models.constraints)]
    distances = np.linalg.norm(site.unit[rows] - site.centre, axis=1)
    gains = (outputs[:, 1:] - models.limits.upper)[:, own] @ at.multipliers[own]
    beyond = np.flatnonzero(
        gains > _BEYOND_BY * distances * (at.lengths[own] @ abs(at.multipliers[own]))
    )
    beyond = beyond[distances[beyond].argsort()[:_BEYOND]]
    if not len(beyond):
        return True
    errors = np.array([member.values(site.unit[rows[beyond]]) for member in models.members])
    errors = (errors - outputs[beyond]) @ np.append(1.0, at.multipliers[:count])
    return bool(np.median(np.abs(errors).max(axis=0) / gains[beyond]) <= _KINK)


def _leeway(at: Balance, rates: Floats) -> float:
    """The range of a price over all multipliers that balance, from its rate on each tie."""
    if not rates.any():
        return 0.0
    signed, size = ~at.either & at.ties.any(axis=0), np.abs(rates).max()
    weights = at.multipliers * at.lengths
    scale = np.abs(weights).max() or 1.0
    limits = -at.ties.T[signed], weights[signed] / scale + _DEPENDENT**2
    ends = [linprog(sign * rates / size, *limits, bounds=(None, None)) for sign in (1.0, -1.0)]
    return -sum(end.fun if end.success else -math.inf for end in ends) * size * scale
