"""How each constraint stands at a point."""

import math
from typing import Any, Literal, NamedTuple, Self, final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.values import Values
from cof.explanation.terms import limits_of

_ACTIVE = 1e-4
# A noisy constraint is held some standard errors inside its limit, and is active within this many.
_ACTIVE_STDERRS = 5.0
_URGENCY = ("slack", "active", "undecided", "violated")

State = Literal["active", "slack", "violated", "undecided"]


class _ConstraintState(NamedTuple):
    name: str
    value: float
    lower: float
    upper: float
    violation: float
    state: State


@final
class ConstraintState(_ConstraintState):
    """One constraint at the best point, in the terms in which it was declared.

    Attributes:
        name: its name.
        value: the constrained quantity; in a noisy run, the estimate of its mean.
        lower: its lower limit, or minus infinity.
        upper: its upper limit, or infinity.
        violation: by how much it is missed, beyond `eq_tol` for an equality.
        state: `"active"` is within 1e-4 of a limit, relative to the limit unless that is 0, or
            within 5 standard errors. `"undecided"` is too near a limit for the samples to tell.
        stderr: the standard error of `value`. It is not among the six fields that unpack.
    """

    stderr: float = 0.0

    def __new__(
        cls,
        name: str,
        value: float,
        lower: float,
        upper: float,
        violation: float,
        state: State,
        stderr: float = 0.0,
    ) -> Self:
        row = super().__new__(cls, name, value, lower, upper, violation, state)
        row.stderr = stderr
        return row

    # Any: each field has a type of its own.
    def _replace(self, **changes: Any) -> Self:
        fields = self._asdict()
        fields.update({"stderr": self.stderr}, **changes)
        return type(self)(**fields)

    def __repr__(self) -> str:
        fields = super().__repr__()
        return f"{fields[:-1]}, stderr={self.stderr!r})" if self.stderr else fields


def constraint_states(
    values: Values, stderr: Floats | None = None, undecided: Bools | None = None
) -> tuple[ConstraintState, ...]:
    """One row per declared constraint of the first point; the two sides of a range make one.

    Under noise, `stderr` and `undecided` have an entry for each inequality and equality.
    """
    split, standard = values.ineq.shape[1], values.outputs[0, 1:].tolist()
    errors = (np.zeros(len(standard)) if stderr is None else stderr).tolist()
    rows: dict[str, ConstraintState] = {}
    for index, (name, limit, sign) in enumerate(limits_of(values)):
        value, error, violation = standard[index], errors[index], values.violations.item(0, index)
        state: State = "slack"
        if undecided is not None and undecided[index]:
            state = "undecided"
        elif violation > 0.0:
            state = "violated"
        elif index >= split or -value <= _ACTIVE * (abs(limit) or 1.0) + _ACTIVE_STDERRS * error:
            state = "active"
        lower = limit if sign < 0 or index >= split else -math.inf
        upper = limit if sign > 0 else math.inf
        row = ConstraintState(name, limit + sign * value, lower, upper, violation, state, error)
        if other := rows.get(name):
            nearer = max(other, row, key=lambda side: (side.violation, _URGENCY.index(side.state)))
            row = nearer._replace(lower=other.lower, upper=upper)
        rows[name] = row
    return tuple(rows.values())


def limit_text(row: ConstraintState) -> str:
    """A constraint's limits, as in `<= 250`."""
    if row.lower == row.upper:
        return f"= {row.lower:.8g}"
    if math.isinf(row.lower):
        return f"<= {row.upper:.8g}"
    return f">= {row.lower:.8g}" if math.isinf(row.upper) else f"{row.lower:.8g} to {row.upper:.8g}"
