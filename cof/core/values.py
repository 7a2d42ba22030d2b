"""The raw values of a batch of points. Feasibility and "best" are defined here and only here."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Self, final

import numpy as np

from cof.core.arrays import ZERO, Bools, Floats, Indices
from cof.core.goals import SCALAR, Goal, Several
from cof.core.internal import internal

EQ_TOL = 1e-4

Standing = tuple[float, float]
"""A point's violation and objective. The smaller tuple is the better point."""

Extras = Sequence[Mapping[str, object] | None]
Reasons = Sequence[str | None]


class Label(NamedTuple):
    """How one constraint was declared: its value is `sign * (declared value - limit)`."""

    name: str
    limit: float
    sign: float


def excess(constraints: Floats, lower: Floats | float | None, upper: Floats | float) -> Floats:
    """The violation of `lower <= constraints <= upper`: how far each lies outside its limits."""
    beyond: Floats = np.subtract(constraints, upper)
    if lower is not None:
        np.maximum(beyond, lower - constraints, out=beyond)
    np.maximum(beyond, ZERO, out=beyond)
    return beyond


@final
class Values:
    """Objective and constraint values of `k` points. Treat the arrays as read-only.

    A point with NaN or an infinity among its values has failed: it is never feasible, and its
    violations are infinite.

    Args:
        fun: the objective, shape `(k,)`.
        ineq: inequalities `(k, p)`, met when at most 0.
        eq: equalities `(k, q)`, met when within `eq_tol` of 0.
        eq_tol: one tolerance, or one per equality.
        extras: further outputs of each point; the result keeps those of the best one.
        labels: the name and limit of each inequality, then of each equality, for reports.
        terms: what the objective is made of, `(k, r)`: residuals, the items of a worst case, or
            the objectives of a front.
        goal: how they make it.
        reasons: for each point why it failed, or `None`.
    """

    # One table with a column per point: taking and joining are then one NumPy call each, and
    # reductions over constraints run along contiguous rows. The rows are the objective, the
    # inequalities, the equalities, each constraint's violation, the terms, and the largest
    # violation. `ends` holds where the inequalities, the equalities and the terms end.
    # `sound` is true if no point has failed, here or in the batch this came from.
    __slots__ = ("ends", "eq_tol", "extras", "goal", "labels", "reasons", "sound", "table")

    def __init__(
        self,
        fun: Floats,
        ineq: Floats | None = None,
        eq: Floats | None = None,
        *,
        eq_tol: float | Floats = EQ_TOL,
        extras: Extras | None = None,
        labels: Sequence[Label] = (),
        terms: Floats | None = None,
        goal: Goal = SCALAR,
        reasons: Reasons | None = None,
    ) -> None:
        if fun.ndim != 1:
            raise ValueError(f"fun must have shape (points,), got {fun.shape}")
        count = len(fun)
        ineq_end = 1 + _width("ineq", ineq, count)
        end = ineq_end + _width("eq", eq, count)
        height = 2 * end if terms is None else 2 * end + _width("terms", terms, count)
        table = np.empty((height, count))
        table[0] = fun
        violations = table[end : 2 * end - 1]
        if ineq is not None:
            rows = table[1:ineq_end]
            rows[...] = ineq.T
            np.maximum(rows, ZERO, out=violations[: ineq_end - 1])
        if eq is not None and end > ineq_end:
            if not isinstance(eq_tol, float) and np.size(eq_tol) not in (1, eq.shape[1]):
                raise ValueError(
                    f"eq_tol must be one number or one per equality ({eq.shape[1]}), "
                    f"got {np.size(eq_tol)}"
                )
            table[ineq_end:end] = eq.T
            violations[ineq_end - 1 :] = excess(table[ineq_end:end].T, -eq_tol, eq_tol).T
        np.maximum.reduce(violations, axis=0, initial=0.0, out=table[-1])
        finite = np.isfinite(table[:end])
        if terms is not None:
            table[2 * end - 1 : -1] = terms.T
            finite[0] &= np.isfinite(terms).all(axis=1)
        self.sound = not count or finite.item(finite.argmin())
        if not self.sound:
            failed = ~finite.all(axis=0)
            violations[:, failed] = table[-1, failed] = np.inf
        self.table: Floats = table
        self.ends = ineq_end, end, height - 1
        self.eq_tol = eq_tol
        self.extras = extras
        self.labels = labels
        self.goal = goal
        self.reasons = reasons

    @property
    def fun(self) -> Floats:
        """The objective, `(k,)`."""
        row: Floats = self.table[0]
        return row

    @property
    def ineq(self) -> Floats:
        """The inequalities, `(k, p)`."""
        return self.table[1 : self.ends[0]].T

    @property
    def eq(self) -> Floats:
        """The equalities, `(k, q)`."""
        return self.table[self.ends[0] : self.ends[1]].T

    @property
    def outputs(self) -> Floats:
        """The objective, inequalities and equalities side by side, `(k, 1 + p + q)`."""
        return self.table[: self.ends[1]].T

    @property
    def violations(self) -> Floats:
        """By how much each constraint is missed, beyond any tolerance, `(k, p + q)`."""
        return self.table[self.ends[1] : 2 * self.ends[1] - 1].T

    @property
    def terms(self) -> Floats:
        """What the objective is made of, `(k, r)`; `r` is 0 for a plain objective."""
        return self.table[2 * self.ends[1] - 1 : -1].T

    @property
    def objectives(self) -> Floats:
        """The objectives of a front, each to be minimised, `(k, m)`; else `fun` as one column."""
        return self.terms if isinstance(self.goal, Several) else self.table[:1].T

    @property
    def violation(self) -> Floats:
        """Each point's largest violation, `(k,)`."""
        row: Floats = self.table[-1]
        return row

    @property
    def feasible(self) -> Bools:
        """Whether each point meets every constraint, `(k,)`."""
        return self.violation <= ZERO

    @property
    def failed(self) -> Bools:
        """Whether each point has a value that is not finite, `(k,)`."""
        return np.isinf(self.violation)

    @property
    def failure_count(self) -> int:
        """How many points have failed."""
        return 0 if self.sound else int(np.count_nonzero(self.failed))

    def __len__(self) -> int:
        count: int = self.table.shape[1]
        return count

    def __repr__(self) -> str:
        return f"Values(fun={self.fun!r}, ineq={self.ineq!r}, eq={self.eq!r})"

    def best(self) -> int:
        """The index of the best point: least violation, then least objective, then first."""
        violation = self.table[-1]
        least = violation.item(violation.argmin())
        if least == np.inf:
            return 0
        tied = (violation == least if least else np.logical_not(violation)).nonzero()[0]
        index: int = tied.item(self.table[0][tied].argmin())
        return index

    def standing(self, index: int) -> Standing:
        """A point's violation and objective, which compare as `best` does."""
        violation = self.table.item(-1, index)
        return violation, violation if violation == np.inf else self.table.item(0, index)

    def take(self, rows: Indices | Sequence[int]) -> Self:
        """The values of the points with these indices."""
        extras = None if self.extras is None else [self.extras[row] for row in rows]
        other = self.holding(self.table.take(rows, axis=1), extras, self.sound)
        if self.reasons is not None:
            other.reasons = [self.reasons[row] for row in rows]
        return other

    @internal
    def shortfall(self) -> Floats:
        """The sum of the violations that have a value, also where the point has failed.

        It is infinite where none has.
        """
        parts = excess(self.ineq, None, 0.0), excess(self.eq, -self.eq_tol, self.eq_tol)
        violations = np.hstack(parts)
        measured = np.isfinite(self.outputs[:, 1:])
        return np.where(measured.any(axis=1), violations.sum(axis=1, where=measured), np.inf)

    @internal
    def with_outputs(self, outputs: Floats, terms: Floats | None = None) -> "Values":
        """Other points' values, for the same constraints. Without terms the goal is plain."""
        split, goal = self.ends[0], SCALAR if terms is None else self.goal
        fun, ineq, eq = outputs[:, 0], outputs[:, 1:split], outputs[:, split:]
        return Values(fun, ineq, eq, eq_tol=self.eq_tol, labels=self.labels, terms=terms, goal=goal)

    @internal
    def with_tolerance(self, eq_tol: float | Floats) -> "Values":
        """The same evaluations, with equalities judged by another tolerance."""
        other = Values(
            self.fun, self.ineq, self.eq, eq_tol=eq_tol, terms=self.terms, goal=self.goal
        )
        other.extras, other.labels, other.reasons = self.extras, self.labels, self.reasons
        return other

    @internal
    def with_extras(self, extras: Extras | None) -> Self:
        other = self.holding(self.table, extras, self.sound)
        other.reasons = self.reasons
        return other

    @internal
    def without_extras(self) -> Self:
        """The same numbers, holding on to no extra outputs."""
        return self if self.extras is None else self.with_extras(None)

    @staticmethod
    def all_failed(count: int, reason: str | None = None) -> "Values":
        """The values of `count` points whose evaluation failed, and why."""
        return Values(np.full(count, np.nan), reasons=None if reason is None else [reason] * count)

    @staticmethod
    def join(parts: Sequence["Values"]) -> "Values":
        """Several batches as one.

        A failed evaluation does not show how many constraints and terms there are, so a batch of
        failures takes the shape of the others.
        """
        if len(parts) == 1:
            return parts[0]
        model, alike, sound, plain = parts[0], True, True, True
        for part in parts:
            alike &= part.ends == model.ends
            sound &= part.sound
            plain &= part.extras is None
        if not (alike and sound):
            model = Values.fullest(parts)
            parts = [part.shaped_like(model) for part in parts]
        extras = None
        if not plain:
            extras = [extra for part in parts for extra in part.extras or [None] * len(part)]
        joined = model.holding(np.concatenate([part.table for part in parts], 1), extras, sound)
        if not sound and any(part.reasons for part in parts):
            joined.reasons = [why for part in parts for why in part.reasons or [None] * len(part)]
        return joined

    @staticmethod
    @internal
    def fullest(parts: Sequence["Values"]) -> "Values":
        """The batch that shows best how many constraints and terms there are."""
        return max(parts, key=lambda part: (part.failure_count < len(part), part.ends))

    @internal
    def shaped_like(self, model: "Values") -> "Values":
        """These values in the shape of `model`. Only failures can change shape."""
        if self.ends == model.ends:
            return self
        if not self.failed.all():
            if self.ends[:2] == model.ends[:2]:
                raise ValueError(
                    f"the objective must keep its length, got {self.terms.shape[1]} terms "
                    f"after {model.terms.shape[1]}"
                )
            raise ValueError(
                f"every point must have {model.ineq.shape[1]} inequalities and "
                f"{model.eq.shape[1]} equalities as before, "
                f"got {self.ineq.shape[1]} and {self.eq.shape[1]}"
            )
        other = model.holding(np.full((len(model.table), len(self)), np.nan), self.extras, False)
        other.violations[...] = other.violation[...] = np.inf
        other.reasons = self.reasons
        return other

    @internal
    def holding(self, table: Floats, extras: Extras | None, sound: bool) -> Self:
        other = object.__new__(type(self))
        other.table, other.extras, other.sound = table, extras, sound
        other.ends, other.eq_tol, other.labels = self.ends, self.eq_tol, self.labels
        other.goal, other.reasons = self.goal, None
        return other


def _width(name: str, array: Floats | None, count: int) -> int:
    if array is None:
        return 0
    if array.ndim != 2 or len(array) != count:
        columns = name if name == "terms" else "constraints"
        raise ValueError(f"{name} must have shape ({count}, {columns}), got {array.shape}")
    return int(array.shape[1])
