"""A journal as arrays."""

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, final

import numpy as np
from attrs import Factory, field, frozen

from cof.core.arrays import Bools, Floats
from cof.core.checks import brief
from cof.core.columns import blocks
from cof.core.dataset import Dataset
from cof.core.internal import internal
from cof.core.values import Values
from cof.journal import columns
from cof.journal.frame import frame

if TYPE_CHECKING:
    from pandas import DataFrame

    from cof.explanation import Explanation
    from cof.journal.contents import Contents

StrPath = str | os.PathLike[str]


@final
@frozen(eq=False, repr=False, kw_only=True)
class Journal:
    """Every stored evaluation, one per row, in the order in which they finished.

    Attributes:
        x: the points, `(k, variables)`; a category is its index.
        fun: their objective, in the user's sign.
        ineq: their inequalities, each as a value that must be at most 0.
        eq: their equalities, each as a value that must be 0.
        violation: the largest violation; infinite if the evaluation failed.
        feasible: whether every constraint is met.
        failed: whether the evaluation failed.
        seconds: the run's clock when the evaluation was stored.
        extras: the named outputs of each point.
        names: the names of the columns of `x`.
        seed: the seed of the journal's first run.
        missing: after a salvage, the numbers in the sound file of the evaluations known to be lost.
    """

    x: Floats
    fun: Floats
    ineq: Floats
    eq: Floats
    violation: Floats
    feasible: Bools
    failed: Bools
    seconds: Floats
    extras: tuple[Mapping[str, object], ...]
    names: tuple[str, ...]
    seed: int
    missing: tuple[range, ...] = ()
    # The values as a search sees them, with the labels of the constraints.
    values: Values = field(
        default=Factory(lambda self: Values(self.fun, self.ineq, self.eq), takes_self=True)
    )
    # The stored description of the problem. Any: JSON values, whose form depends on the key.
    description: Mapping[str, Any] = field(factory=dict)
    # The stored digests of its functions.
    code: Mapping[str, list[str]] = field(factory=dict)
    _noisy: bool = False
    # The answer of a noisy run, which the luckiest sample is not.
    _answer: Floats | None = None
    # The points that its latest run knew beforehand, and their values.
    _known: tuple[Floats, Values] | None = None

    @property
    def variables(self) -> dict[str, Any]:  # Any: an array whose type the variable's kind decides.
        """`x` by name, with a row per evaluation: labels for a category, an array in its shape."""
        laid = blocks(columns.variables(self._entries()))
        return {block.name: block.value(self.x) for block in laid}

    @property
    def reasons(self) -> tuple[str | None, ...]:
        """For each evaluation why it failed, if it did and the reason is known."""
        return tuple(self.values.reasons or [None] * len(self))

    @internal
    def dataset(self, *, known: bool = True) -> Dataset:
        """The evaluations as `explain` and a report take them, after the run's `known` points."""
        points, values = self.x, self.values.with_extras(self.extras if any(self.extras) else None)
        if known and self._known:
            earlier, theirs = self._known
            points = np.concatenate([earlier, points])
            # The first part gives the labels, which known values may lack.
            values = Values.join([values, theirs]).take(np.roll(range(len(points)), len(earlier)))
        return Dataset(
            columns.space(self._entries(), points),
            points,
            values,
            np.arange(len(points)) < len(points) - len(self),
            goal=values.goal,
            maximize=self.description.get("direction") == "maximize",
            noisy=self._noisy,
        )

    def explain(self) -> "Explanation":
        """What the evaluations say about the run's answer. Nothing is evaluated.

        Of a front it explains the design that is best in the first objective.
        """
        from cof.explanation import explain

        return explain(self.dataset(), self._answer)

    def to_dataframe(self) -> "DataFrame":
        """A pandas table with a row per evaluation.

        Its columns are those of `x`, with labels for a category; `fun`, `violation`, `feasible`,
        `failed`, `seconds` and, if any failure has one, `reason`; the constrained quantities; and
        the named outputs. A name that an earlier column has gets `journal.`, `constraint.` or
        `extras.` before it.
        """
        names = "fun", "violation", "feasible", "failed", "seconds"
        fixed = {name: getattr(self, name) for name in names}
        if any(self.reasons):
            fixed["reason"] = np.array(self.reasons, dtype=object)
        return frame(self.x, self._entries(), fixed, columns.constraints(self.values), self.extras)

    def _entries(self) -> list[columns.Entry]:
        plain = [
            {"name": name, "kind": "Real", "lower": None, "upper": None} for name in self.names
        ]
        return list(self.description.get("variables", plain))

    def __len__(self) -> int:
        return len(self.fun)

    def __repr__(self) -> str:
        return f"<Journal of {len(self):,} evaluations, {self.feasible.sum():,} feasible>"


def read_journal(path: StrPath, *, salvage: bool = False) -> Journal:
    """The evaluations in a `checkpoint`, whose run may have ended, crashed or still be going.

    The file is not changed. One that is missing or no sound journal raises `JournalError`. With
    `salvage`, a damaged one gives its intact evaluations, and a warning says what is missing.
    """
    from cof.journal.loading import load

    return as_journal(load(resolved("path", path), salvage=salvage))


def resolved(name: str, path: object) -> str:
    """The absolute path, so that a function may change the working directory."""
    problem = f"{name} must be the path of a file, got {brief(path)}"
    if not isinstance(path, str | os.PathLike):
        raise TypeError(problem)
    if not os.fspath(path):
        raise ValueError(problem)
    return os.path.realpath(os.path.expanduser(os.fsdecode(path)))


def as_journal(stored: "Contents") -> Journal:
    """What was loaded, in the user's terms."""
    values, problem = stored.values, stored.meta["problem"]
    answer = stored.meta.get("answer") or {}
    noisy = bool(answer.get("noisy") or (stored.meta.get("setting") or {}).get("noisy"))
    return Journal(
        x=stored.points,
        fun=-values.fun if problem["direction"] == "maximize" else values.fun,
        ineq=values.ineq,
        eq=values.eq,
        violation=values.violation,
        feasible=values.feasible,
        failed=values.failed,
        seconds=stored.seconds,
        extras=tuple(stored.outputs.get(row, {}) for row in range(len(values))),
        names=tuple(variable["name"] for variable in problem["variables"]),
        seed=stored.meta["seed"],
        missing=stored.missing,
        code=stored.meta.get("code", {}),
        values=values,
        description=problem,
        noisy=noisy,
        known=stored.known,
        answer=np.array(answer["x"], dtype=np.float64) if noisy and "x" in answer else None,
    )
