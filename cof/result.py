"""What a run returns."""

import math
from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple, final

from attrs import fields_dict, frozen

from cof.core.arrays import Floats
from cof.core.checks import suggestion
from cof.core.status import Record
from cof.core.text import aligned, counted


class ConstraintState(NamedTuple):
    """One constraint at the best point, in the terms in which it was declared.

    Attributes:
        name: its name.
        value: the constrained quantity.
        lower: its lower limit, or minus infinity.
        upper: its upper limit, or infinity.
        violation: by how much it is missed, beyond `eq_tol` for an equality.
        state: `"active"` is within 1e-4 of a limit, relative to the limit unless that is 0.
    """

    name: str
    value: float
    lower: float
    upper: float
    violation: float
    state: Literal["active", "slack", "violated"]


@final
@frozen(eq=False, repr=False, kw_only=True)
class Result:
    """The best point ever evaluated, feasible first, and how the run went.

    It prints as a table. `result[name]` gives a variable or a constraint's value.

    Attributes:
        x: the point.
        fun: its objective, in the user's sign.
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
    variables: Mapping[str, float]
    constraints: tuple[ConstraintState, ...]
    extras: Mapping[str, object]

    def __getitem__(self, name: str) -> float:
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
        parts = [f"{self.message}\nobjective {self.fun:.10g} ({counts})"]
        variables = [(name, f"{value:.8g}") for name, value in self.variables.items()]
        parts.append(_short_table(("variable", "value"), variables))
        if self.constraints:
            rows = list(self.constraints)
            if len(rows) > _SHOWN:
                rows.sort(key=lambda row: (-row.violation, row.state == "slack"))
            cells = [(row.name, f"{row.value:.8g}", limit_text(row), row.state) for row in rows]
            parts.append(_short_table(("constraint", "value", "limit", "state"), cells))
        return "\n\n".join(parts)


_SHOWN = 25


def _short_table(header: tuple[str, ...], rows: Sequence[tuple[str, ...]]) -> str:
    more = f"\n... and {len(rows) - _SHOWN} more" if len(rows) > _SHOWN else ""
    return aligned([header, *rows[:_SHOWN]]) + more


def limit_text(row: ConstraintState) -> str:
    """A constraint's limits, as in `<= 250`."""
    if row.lower == row.upper:
        return f"= {row.lower:.8g}"
    if math.isinf(row.lower):
        return f"<= {row.upper:.8g}"
    return f">= {row.lower:.8g}" if math.isinf(row.upper) else f"{row.lower:.8g} to {row.upper:.8g}"
