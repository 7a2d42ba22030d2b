"""The Problem role."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.dataset import Dataset
from cof.core.goals import SCALAR, Goal
from cof.core.guards import Guards
from cof.core.labels import column_labels
from cof.core.space import Space
from cof.core.values import EQ_TOL, Values
from cof.problems.outcome import Failure, Outcome
from cof.problems.reader import Reader, Row
from cof.problems.returns import row_of
from cof.problems.tables import as_mapping
from cof.problems.terms import Terms

Outputs = Mapping[str, object]
Outcomes = Outcome | Outputs | Sequence[Outcome | Outputs | ArrayLike | Failure | None] | Floats
"""One `Outcome`, mapping or DataFrame with a row per point; or for each point what a function
would return, or `None` or a `Failure` if it failed."""


class Problem(ABC):
    """Variables, and a way from points to objective and constraint values.

    Attributes:
        noisy: whether the outputs are random, so that results are estimates of their means.
    """

    noisy: bool = False

    @property
    @abstractmethod
    def space(self) -> Space:
        """The variables."""

    @abstractmethod
    def evaluate(self, points: Floats) -> Values:
        """The values of points `(k, variables)`, in order, as a minimisation.

        It leaves `points` unchanged, and a point's values do not depend on the rest of the batch.
        """

    @property
    def eq_tol(self) -> float | Floats:
        """How far from 0 an equality may be: one number, or one per equality."""
        return EQ_TOL

    @property
    def vectorized(self) -> bool:
        """Whether a batch is evaluated at once. If not, a run hands over one point at a time."""
        return True

    @property
    def cache(self) -> bool:
        """Whether a run should answer a repeated point from memory."""
        return False

    @property
    def maximize(self) -> bool:
        """Whether `evaluate` negates the user's objective, so that results must negate it back."""
        return False

    @property
    def goal(self) -> Goal:
        """How `Values.terms` make the objective."""
        return SCALAR

    def _guards(self, space: Space, starts: Floats | None) -> Guards | None:
        """The constraints to check before each evaluation, for a run from these `starts`."""
        return None

    def _attempt(
        self, points: Floats, seconds: float, *, skip: bool = False
    ) -> tuple[Values, BaseException | None]:
        """Evaluate the leading points, at least one, for about that long or until an exception.

        Returns the values of the points that finished, and the exception, so that both survive.
        With `skip`, the run passes over errors, so an output that has yet to come is waited for.
        """
        batch = points if self.vectorized else points[:1]
        try:
            return self.evaluate(batch), None
        except Failure as failure:
            return Values.all_failed(len(batch), failure.reason), None
        except BaseException as error:
            return Values.all_failed(0), error

    def _read(self, outcomes: Outcomes, points: Floats) -> Values:
        """The values of these points' outcomes, which were computed outside and told to a run."""
        # The reader is new each time, so that a refused call leaves nothing behind in it.
        (reader, called), count = self._told(points), len(points)
        if reader.terms.names and not isinstance(outcomes, list | tuple):
            # A Series holds the outputs of one point, or else a dict for each.
            columns = as_mapping(outcomes) if count == 1 or column_labels(outcomes) else None
            outcomes = columns if columns is not None and _is_named(columns) else outcomes
        whole = isinstance(outcomes, Outcome) or _is_named(outcomes)
        if count == 1 and (isinstance(outcomes, Failure) or (whole and _of_one_point(outcomes))):
            outcomes, whole = [outcomes], False
        if whole:
            told: list[object] = [outcomes]
            values = reader.batch(count, outcomes, called)
        elif np.iterable(outcomes) and not isinstance(outcomes, str | Mapping):
            told = list(outcomes)
            rows = []
            for row, one in enumerate(told):
                if one is None or isinstance(one, Failure):
                    rows.append(Row(None, reason=one and one.reason))
                    continue
                own = [None if part is None else row_of(part, row % count) for part in called]
                rows.append(reader.row(one, own))
            values = reader.values(rows)
        else:
            raise TypeError(
                "tell() needs a list with a number, a dict of outputs, an Outcome or None for "
                f"each of {count} points, got {brief(outcomes)}"
            )
        if error := reader.missing():
            raise error
        if not values.failed.all() and not any(map(_has_constraints, told)) and self._constrained():
            raise ValueError(
                "this problem computes constraints, and tell() got none: tell "
                "problem.evaluate(points), or an Outcome with ineq or eq for each point"
            )
        return values

    def _told(self, points: Floats) -> tuple[Reader, list[Floats | None]]:
        """A reader of told outcomes, and for each of its bands any values that need no telling."""
        return Reader(
            (), self.eq_tol, terms=Terms(maximize=self.maximize), where="each told outcome"
        ), []

    @property
    def _satisfying(self) -> bool:
        """Whether there is no objective, so that any feasible point ends a run."""
        return False

    def _review(self, dataset: Dataset) -> None:  # noqa: B027  # Most have nothing to say.
        """At the end of a run, warn of what its values show to be amiss in the declaration."""

    def _as_noisy(self) -> Self:
        """A copy whose outputs are taken to be random."""
        other = copy.copy(self)
        object.__setattr__(other, "noisy", True)  # A subclass may be frozen.
        return other

    def _constrained(self) -> bool:
        """Whether `evaluate` is known to compute constraints, so that outcomes must hold them."""
        return False

    def _batch(self, points: Floats) -> Floats:
        batch, count = np.asarray(points, dtype=np.float64), len(self.space.names)
        if batch.ndim != 2 or batch.shape[1] != count:
            raise ValueError(f"points must have shape (points, {count}), got {batch.shape}")
        return batch


def _is_named(told: object) -> bool:
    return isinstance(told, Mapping) and all(isinstance(name, str) for name in told)


def _of_one_point(told: object) -> bool:
    """Whether it lacks the leading axis that a batch of one point has."""
    if isinstance(told, Mapping):
        return not all(np.iterable(output) and len(output) == 1 for output in told.values())
    return isinstance(told, Outcome) and np.shape(told.fun)[:1] != (1,)


def _has_constraints(told: object) -> bool:
    return isinstance(told, Outcome) and not (told.ineq is None and told.eq is None)
