"""What a run returns."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, Self, final

from attrs import field, fields_dict, frozen

from cof.core.arrays import Floats
from cof.core.checks import suggestion
from cof.core.dataset import Dataset
from cof.core.status import Record
from cof.core.text import aligned, counted, shown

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


@final
@frozen(eq=False, repr=False, kw_only=True)
class Result:
    """The best point ever evaluated, feasible first, and how the run went.

    It prints as a table. `result[name]` gives a variable or a constraint's value.

    With `noisy=True` it is the point that the run has confirmed. Its values are estimates of means,
    `feasible` holds with 95% confidence, and `violation` is else the largest that is plausible.

    Attributes:
        x: the point.
        fun: its objective, in the user's sign.
        stderr: the standard error of `fun`; 0 unless the run is noisy.
        feasible: whether it meets every constraint.
        violation: its largest violation, beyond `eq_tol` for equalities.
        ineq: its inequalities, each as a value that must be at most 0.
        eq: its equalities, each as a value that must be 0.
        nfev: the points evaluated.
        nit: the generations completed.
        failures: the evaluations that gave NaN or an infinity, or were skipped after an error.
        success: whether the run ended without an error at a feasible point.
        message: what was found, and why the run stopped.
        seed: the seed that repeats the run.
        history: the best so far, after batches at least 1% of `nfev` apart, and at the end.
        variables: `x` by name.
        constraints: each constraint's value, limits and state.
        extras: the extra outputs of the point's `Outcome`.
    """

    x: Floats
    fun: float
    stderr: float = 0.0
    feasible: bool
    violation: float
    ineq: Floats
    eq: Floats
    nfev: int
    nit: int
    failures: int
    success: bool
    message: str
    seed: int
    history: tuple[Record, ...]
    # Any: a variable's kind decides whether it is a number, an array or a label.
    variables: Mapping[str, Any]
    constraints: tuple[ConstraintState, ...]
    extras: Mapping[str, object]
    # The run's evaluations, from which later questions are answered.
    dataset: Dataset | None = field(default=None, metadata={"internal": True})

    def __getitem__(self, name: str) -> Any:
        named = {row.name: row.value for row in self.constraints} | dict(self.variables)
        if not isinstance(name, str):
            raise TypeError(
                f"a Result is read by name or by attribute, as in result.x, got the key {name!r}"
            )
        if name not in named and name in fields_dict(Result):
            raise KeyError(f"no variable or constraint is named {name!r}. Write result.{name}")
        if name not in named:
            raise KeyError(f"no variable or constraint is named {name!r}.{suggestion(name, named)}")
        return named[name]

    def __contains__(self, name: object) -> bool:
        return name in self.variables or any(row.name == name for row in self.constraints)

    def __repr__(self) -> str:
        counts = f"{counted(self.nfev, 'evaluation')}, {self.failures:,} failed, seed {self.seed}"
        objective = with_error(self.fun, self.stderr, 10)
        parts = [f"{self.message}\nobjective {objective} ({counts})"]
        variables = [(name, shown(value)) for name, value in self.variables.items()]
        parts.append(_short_table(("variable", "value"), variables))
        if self.constraints:
            rows = list(self.constraints)
            if len(rows) > _SHOWN:
                rows.sort(
                    key=lambda row: (-row.violation, row.state != "undecided", row.state == "slack")
                )
            cells = [
                (row.name, with_error(row.value, row.stderr, 8), limit_text(row), row.state)
                for row in rows
            ]
            parts.append(_short_table(("constraint", "value", "limit", "state"), cells))
        return "\n\n".join(parts)


_SHOWN = 25


def _short_table(header: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    more = f"\n... and {len(rows) - _SHOWN} more" if len(rows) > _SHOWN else ""
    return aligned([header, *rows[:_SHOWN]]) + more


def with_error(value: float, stderr: float, digits: int) -> str:
    """A value to so many digits; or if it has an error, to the error's second, as `2.50 ± 0.13`."""
    if not stderr or not math.isfinite(value):
        return f"{value:.{digits}g}"
    if not math.isfinite(stderr):
        return f"{value:.{digits}g} ± ?"
    last = math.floor(math.log10(stderr)) - 1
    if -6 <= last <= 6:
        return f"{round(value, -last):.{max(-last, 0)}f} ± {round(stderr, -last):.{max(-last, 0)}f}"
    places = math.floor(math.log10(max(abs(value), stderr))) - last
    return f"{value:.{min(places, 16)}e} ± {stderr:.1e}"


def limit_text(row: ConstraintState) -> str:
    """A constraint's limits, as in `<= 250`."""
    if row.lower == row.upper:
        return f"= {row.lower:.8g}"
    if math.isinf(row.lower):
        return f"<= {row.upper:.8g}"
    return f">= {row.lower:.8g}" if math.isinf(row.upper) else f"{row.lower:.8g} to {row.upper:.8g}"
