"""How far from its value an equality may be."""

import warnings
from collections.abc import Mapping, Sequence
from typing import final

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import brief, suggestion
from cof.core.dataset import Dataset
from cof.core.labels import cell_labels, unlabelled
from cof.core.values import EQ_TOL
from cof.problems.returns import ReturnError

# By default an equality holds to this share of its value, if that is tighter than `EQ_TOL`.
_RELATIVE = 5e-4
# A default tolerance above this share of all that a quantity has varied says little about it.
_OF_THE_RANGE = 0.01


@final
class Default(float):
    """The tolerance where none is given. Unlike a given one, it yields to a small quantity."""


DEFAULT = Default(EQ_TOL)

Tolerances = float | Floats | Mapping[str, float]


def read_tolerances(eq_tol: ArrayLike | Mapping[str, float]) -> tuple[float | Floats, Tolerances]:
    """The argument as numbers, and again with what it says of names or of being the default."""
    array = np.array(unlabelled(eq_tol))
    if (
        array.dtype.kind not in "fiu"
        or array.ndim > 1
        or not (np.isfinite(array) & (array >= 0)).all()
    ):
        raise ValueError(
            f"eq_tol must be a finite number >= 0, or one per equality, got {brief(eq_tol)}"
        )
    numbers = float(array) if array.ndim == 0 else array.astype(np.float64)
    if labels := cell_labels(eq_tol):
        return numbers, dict(zip(labels, np.ravel(numbers).tolist(), strict=True))
    return numbers, eq_tol if isinstance(eq_tol, Default) else numbers


def for_limits(default: Default, limits: Sequence[float]) -> float | Floats:
    """The default tolerance of equalities to these values."""
    own = np.array([min(default, _RELATIVE * abs(limit) or default) for limit in limits])
    return own if (own < default).any() else float(default)


def by_name(eq_tol: Mapping[str, float], aliases: list[list[str]], *, named: bool) -> Floats:
    """The tolerance of each equality, under the first of its names that has one."""
    known = {alias for names in aliases for alias in names}
    if not aliases or (not named and known.isdisjoint(eq_tol)):
        return np.array(list(eq_tol.values()))
    for label in eq_tol:
        if label not in known:
            hint = suggestion(label, sorted(known))
            raise ReturnError(f"in eq_tol, no equality is named {label!r}.{hint}")
    for names in aliases:
        if eq_tol.keys().isdisjoint(names):
            raise ReturnError(f"eq_tol has no value for {names[0]!r}")
    return np.array([next(eq_tol[name] for name in names if name in eq_tol) for names in aliases])


def warn_if_swallowed(dataset: Dataset, guarded: Sequence[str]) -> None:
    """Warn of an equality whose tolerance is much of all that its quantity has varied in a run.

    A quantity that a guard has held within the tolerance says nothing, so `guarded` are left out.
    """
    values = dataset.values
    misses = values.eq[~values.failed]
    if len(misses) <= dataset.space.dimension + 1 or not misses.size:
        return
    tolerances = np.broadcast_to(values.eq_tol, misses.shape[1])
    labels = values.labels[values.ineq.shape[1] :]
    for label, span, tolerance in zip(labels, np.ptp(misses, axis=0), tolerances, strict=False):
        unsized = not label.limit and label.name not in guarded
        if unsized and 0.0 < _OF_THE_RANGE * span < tolerance:
            warnings.warn(
                f"the equality {label.name} has varied by only {span:.2g} in this run, so the "
                f"default eq_tol of {tolerance:g} may pass points that are far from meeting it. "
                "Give an eq_tol in its units, or write it as Constraint(..., equal_to=value)",
                stacklevel=1,
            )
