"""Residuals, standard errors and covariance at the answer of a least-squares run."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal, final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats
from cof.core.dataset import Dataset
from cof.core.goals import Squares
from cof.core.space import Space
from cof.core.text import aligned, counted
from cof.fitting.covariance import TRUSTED, Inverse, best_inverse
from cof.fitting.slopes import Vicinity

State = Literal[
    "estimated", "undetermined", "on a bound", "on a limit", "discrete", "fixed", "not measured"
]

# Errors that are in doubt by more than this share come with a warning.
_ROUGH = 0.05
# A fit whose next step would still lower the objective by this share has not converged, unless its
# residuals are rounding errors: this share of the objective at the worst point.
_UNCONVERGED, _ROUNDING = 0.05, 1e-16

_NOTES: dict[State, str] = {
    "undetermined": "The data do not determine {}: other values fit as well.",
    "on a bound": "On a bound: {}. The other errors take that as exact.",
    "on a limit": "Held by a constraint: {}. The other errors take that limit as exact.",
    "not measured": (
        "No standard error for {}: the run's points near the answer give no reliable slopes. "
        "Continue the run with a larger budget; or else the outputs are noisy or too coarse."
    ),
}


@final
@frozen(eq=False, repr=False, kw_only=True)
class Fit:
    """How well the data determine each parameter, to first order. It prints as a table.

    The covariance is that of `scipy.optimize.curve_fit`: the inverse of J'J for the weighted
    residuals, if `sigma` was given (`absolute_sigma=True`), and else that times `fun / dof`. Under
    a robust loss J is the modified Jacobian of `scipy.optimize.least_squares`. Parameters on a
    bound, on an active inequality or with steps count as held. Equalities tie parameters together.

    Attributes:
        stderr: the standard error by variable, with arrays in their shapes. It is infinite where
            the data do not determine a parameter, and NaN where `states` gives another reason.
        names: the columns of `x`, which label `errors`, `covariance` and `correlation`.
        errors: the standard errors as an array.
        covariance: `(variables, variables)`; NaN beside a parameter that has no finite error.
        correlation: the same, scaled to a diagonal of 1.
        residuals: model less data, not weighted, in the data's shape and with NaN at each gap.
        dof: the degrees of freedom: residuals, less the parameters that they determine.
        states: for each name `"estimated"`, `"undetermined"`, `"on a bound"`, `"on a limit"`,
            `"discrete"`, `"fixed"`, or `"not measured"` if the run's points do not tell.
        notes: what a reader of the errors must know, in sentences.
    """

    # Any: a variable's shape decides whether it has a number or an array.
    stderr: Mapping[str, Any]
    names: tuple[str, ...]
    errors: Floats
    covariance: Floats
    correlation: Floats
    residuals: Floats
    dof: int
    states: Mapping[str, State]
    notes: tuple[str, ...]

    def __repr__(self) -> str:
        rows = zip(self.names, self.errors.tolist(), self.states.values(), strict=True)
        cells = [(name, f"{error:.3g}", state) for name, error, state in rows]
        table = aligned([("parameter", "standard error", "state"), *cells])
        return "\n".join([table, f"{counted(self.dof, 'degree')} of freedom", *self.notes])


def fit_of(dataset: Dataset, row: int | None = None) -> Fit:
    """The fit at a row of a least-squares run, by default its best."""
    goal, space = dataset.goal, dataset.space
    if not isinstance(goal, Squares):
        raise ValueError(
            "only a sum of squares has a fit: use cof.least_squares, or objective=cof.SumOfSquares"
        )
    if dataset.values.failed.all():
        raise ValueError("there is no fit, as no evaluation has given values")
    row = dataset.best() if row is None else row
    vicinity, values = Vicinity(dataset, row), dataset.values.take([row])
    inverse = best_inverse(vicinity, goal, values) if len(vicinity.free) else None
    dof = max(
        values.terms.shape[1] - (inverse.rank if inverse else int((~vicinity.on_bound).sum())), 0
    )
    # Without sigma, the residuals must show the scatter too.
    variance = 1.0 if goal.sigma is not None else values.fun[0] / dof if dof else np.inf

    states = _states(dataset, vicinity, inverse, scatter_known=bool(np.isfinite(variance)))
    estimated = np.array([state == "estimated" for state in states])
    unscaled = np.full((len(states), len(states)), np.nan)
    if inverse:
        sizes = vicinity.sizes[vicinity.free]
        unscaled[np.ix_(vicinity.free, vicinity.free)] = inverse.matrix * np.outer(sizes, sizes)
    unscaled[~estimated] = unscaled[:, ~estimated] = np.nan
    spreads, covariance = np.sqrt(unscaled.diagonal()), unscaled * variance
    undetermined = np.flatnonzero([state == "undetermined" for state in states])
    covariance[undetermined, undetermined] = np.inf
    errors = np.sqrt(covariance.diagonal())
    by_name = dict(zip(space.names, states, strict=True))
    return Fit(
        stderr=_by_variable(space, errors),
        names=tuple(space.names),
        errors=errors,
        covariance=covariance,
        correlation=(unscaled / spreads / spreads[:, None]).clip(-1.0, 1.0),
        residuals=goal.residuals(values.terms[0].copy()),
        dof=dof,
        states=by_name,
        notes=(*_state_notes(by_name), *_warnings(dataset, row, vicinity, inverse, variance)),
    )


def _states(
    dataset: Dataset, vicinity: Vicinity, inverse: Inverse | None, *, scatter_known: bool
) -> list[State]:
    # A later reason overrides an earlier one.
    states = np.full(len(vicinity.point), "discrete", dtype=object)
    states[dataset.space.lower == dataset.space.upper] = "fixed"
    states[vicinity.free] = "not measured"
    if inverse:
        states[vicinity.free] = "estimated" if scatter_known else "undetermined"
        trusted = inverse.accuracy <= TRUSTED
        states[vicinity.free[inverse.open]] = "undetermined" if trusted else "not measured"
        states[vicinity.free[inverse.limited]] = "on a limit"
    states[vicinity.free[vicinity.on_bound]] = "on a bound"
    return list(states)


def _state_notes(states: Mapping[str, State]) -> Iterator[str]:
    for state, note in _NOTES.items():
        if names := [name for name in states if states[name] == state]:
            yield note.format(", ".join(names))


def _warnings(
    dataset: Dataset, row: int, vicinity: Vicinity, inverse: Inverse | None, variance: float
) -> Iterator[str]:
    values = dataset.values
    if not values.feasible[row]:
        yield "The point breaks a constraint, so it is no fit within the limits."
    if np.isinf(variance):
        yield "There are no more residuals than parameters, so errors need sigma."
    if inverse is None:
        return
    if inverse.tied.any():
        names = [dataset.space.names[column] for column in vicinity.free[inverse.tied]]
        yield f"The errors of {', '.join(names)} allow for the equalities that tie them."
    rounding = _ROUNDING * values.fun[~values.failed].max()
    if inverse.descent > _UNCONVERGED * values.fun[row] + rounding:
        yield "The fit has not converged: the slopes promise a lower sum. Give it a larger budget."
    if inverse.doubt > _ROUGH:
        yield f"The slopes are rough, so the errors may be out by {inverse.doubt:.0%}."


def _by_variable(space: Space, errors: Floats) -> dict[str, float | Floats]:
    """The columns' errors, grouped and shaped as the variables are."""
    return {
        name: errors[start:stop].reshape(shape) if shape else errors.item(start)
        for name, _, start, stop, shape in space.blocks
    }
