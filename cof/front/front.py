"""A Pareto front, and the choice of a design from it."""

import math
import os
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any, Generic, TypeVar, cast, final, overload

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import brief, suggestion
from cof.core.display import Block, as_html, as_text
from cof.core.dominance import front_rows, hypervolume
from cof.core.goals import Several
from cof.core.internal import internal
from cof.core.text import counted
from cof.front import table
from cof.front.knee import knee

if TYPE_CHECKING:
    from pandas import DataFrame

    from cof.result import Result

R = TypeVar("R", bound="Result")


@final
class Front(Generic[R]):
    """The feasible evaluated designs that no other beats in every objective.

    They are in order of the first objective, best first, and of equal ones only the first is kept.
    `front[i]` is a design, and reads like a `Result`. A front prints as a short table.

    Attributes:
        names: the objectives: those to minimise, then those to maximise.
        x: the points, a row for each design.
        fun: their objectives in the order of `names`, in the user's signs.
        nearest: if nothing feasible was found and the front is empty, the nearest miss.
        nfev: the points evaluated.
        failures: the evaluations that failed.
        success: whether the run ended without an error, and with a design.
        message: what was found, and why the run stopped.
        seed: the seed that repeats the run.
    """

    @internal
    def __init__(self, result: R) -> None:
        dataset = result.dataset
        if dataset is None or not isinstance(dataset.goal, Several):
            raise ValueError(
                "only a run with several objectives has a front: use cof.pareto, or "
                "objective=cof.Objectives"
            )
        self._result, self._signs = result, np.array(dataset.goal.signs)
        # Before an evaluation has worked, the values have no columns for the objectives.
        width, values = len(self._signs), dataset.values
        objectives = np.empty((0, width)) if values.failed.all() else values.objectives
        rows = front_rows(objectives, values.violation)
        self._rows = rows[np.lexsort(objectives[rows].T[::-1])]
        self.names: tuple[str, ...] = dataset.goal.names
        self.x: Floats = dataset.points[self._rows]
        self.fun: Floats = objectives[self._rows] * self._signs
        self.x.flags.writeable = self.fun.flags.writeable = False
        missed = len(objectives) and not len(rows)
        self.nearest: R | None = self._design(dataset.best()) if missed else None
        self.nfev: int = result.nfev
        self.failures: int = result.failures
        self.seed: int = result.seed
        self.success: bool = result.success
        self.message: str = result.message

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[R]:
        return map(self._design, self._rows.tolist())

    @overload
    def __getitem__(self, index: int) -> R: ...
    @overload
    def __getitem__(self, index: slice) -> list[R]: ...
    def __getitem__(self, index: int | slice) -> R | list[R]:
        if isinstance(index, slice):
            return [self._design(row) for row in self._rows[index].tolist()]
        if not isinstance(index, int | np.integer):
            raise TypeError(
                f"a Front is read by position, as in front[0]['mass'], got {brief(index)}. "
                "front.fun and front.to_dataframe() have the columns"
            )
        if not -len(self) <= index < len(self):
            self._require_designs(IndexError)
            raise IndexError(f"the front has {counted(len(self), 'design')}, got index {index}")
        return self._design(self._rows.item(index))

    @property
    def knee(self) -> R:
        """The design beyond which a gain in one objective costs most in the others.

        With each objective scaled to the front's range, it has the least sum. On a flat or concave
        front, which has no such design, it is the one whose worst objective is least.
        """
        self._require_designs(ValueError)
        return self[knee(self.fun * self._signs)]

    def best(self, objective: str, /, **limits: object) -> R:
        """The design that is best in one objective, among those within limits.

        Args:
            objective: one of `names`. Best is largest if it was to be maximised.
            limits: by the name of an objective, a variable or an output, a pair `(lower, upper)`
                with `None` for an open side; or the label or integer that it must be.
        """
        if objective not in self.names:
            raise ValueError(
                f"best takes one of the objectives {self.names}, got {brief(objective)}."
                f"{suggestion(str(objective), self.names)}"
            )
        self._require_designs(ValueError)
        column = self.names.index(objective)
        for index in np.argsort(self.fun[:, column] * self._signs[column], kind="stable"):
            design = self[int(index)]
            met = [_within(name, design[name], limit) for name, limit in limits.items()]
            if all(met):
                return design
        spans = zip(self.names, self.fun.min(axis=0), self.fun.max(axis=0), strict=True)
        raise ValueError(
            f"no design of the front is within the limits {limits}. It spans "
            + ", ".join(f"{name} from {low:.6g} to {high:.6g}" for name, low, high in spans)
        )

    def hypervolume(self, reference: ArrayLike | Mapping[str, float]) -> float:
        """The volume of objectives between the front and a poor point, in the user's units.

        Args:
            reference: the worst value of interest for each objective, by name or as in `names`.
        """
        given = reference
        if isinstance(reference, Mapping):
            given = [reference.get(name, np.nan) for name in self.names]
        corner = np.asarray(given, dtype=np.float64)
        if corner.shape != self._signs.shape or not np.isfinite(corner).all():
            raise ValueError(
                f"reference must be a finite number for each of {self.names}, "
                f"got {brief(reference)}"
            )
        return hypervolume(self.fun * self._signs, corner * self._signs)

    def to_dataframe(self) -> "DataFrame":
        """A row for each design: objectives, variables, constraints and other single outputs."""
        assert self._result.dataset is not None
        return table.frame(self.names, self._result.dataset.space.names, list(self))

    def to_html(self, path: str | os.PathLike[str], *, title: str = "Optimisation report") -> None:
        """Write the run's report, with pictures of the front; see `Result.to_html`."""
        self._result.to_html(path, title=title)

    @internal
    def blocks(self) -> list[Block]:
        if self.nearest is not None:
            return ["The front is empty. This is the nearest miss.", *self.nearest.blocks()]
        counts = f"{counted(self.nfev, 'evaluation')}, {self.failures:,} failed, seed {self.seed}"
        head = f"{self.message}\n({counts})"
        if not len(self):
            return [head]
        return [head, table.short(self.names, self.fun * self._signs, self.__getitem__)]

    def __repr__(self) -> str:
        return as_text(self.blocks())

    def _repr_html_(self) -> str:
        return as_html(self.blocks())

    def _design(self, row: int) -> R:
        # cast: mypy takes the `Self` of a final class for that class, and so loses `R`.
        return cast("R", self._result.at_row(row))

    def _require_designs(self, error: type[Exception]) -> None:
        if not len(self):
            hint = "" if self.nearest is None else "; front.nearest is the nearest miss"
            raise error(f"the front is empty, as nothing feasible was found{hint}")


# Any: the value of a variable or an output may be of any type.
def _within(name: str, value: Any, limit: object) -> bool:
    numeric = isinstance(value, Real | np.ndarray) and not isinstance(value, bool)
    if numeric and isinstance(limit, Sequence | np.ndarray):
        if len(limit) != 2 or not all(end is None or isinstance(end, Real) for end in limit):
            raise TypeError(f"the limits on {name!r} must be (lower, upper), got {brief(limit)}")
        lower = -math.inf if limit[0] is None else limit[0]
        upper = math.inf if limit[1] is None else limit[1]
        return bool(np.all((lower <= value) & (value <= upper)))
    if isinstance(value, float):
        raise TypeError(
            f"the limits on {name!r} must be (lower, upper), as in {name}=(None, {brief(limit)})"
        )
    return bool(np.all(value == limit))
