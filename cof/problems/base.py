"""The Problem role."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Self

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief
from cof.core.goals import SCALAR, Goal
from cof.core.guards import Guards
from cof.core.space import Space
from cof.core.values import EQ_TOL, Values
from cof.problems.outcome import Failure, Outcome
from cof.problems.reader import Reader, Row
from cof.problems.returns import row_of

Outcomes = Outcome | Sequence[Outcome | float | None] | Floats
"""One `Outcome` with a row per point; or for each an `Outcome`, a number, or `None` (failed)."""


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

    def _attempt(self, points: Floats, seconds: float) -> tuple[Values, BaseException | None]:
        """Evaluate the leading points, at least one, for about that long or until an exception.

        Returns the values of the points that finished, and the exception, so that both survive.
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
        if isinstance(outcomes, Outcome) and count == 1 and np.ndim(outcomes.fun) == 0:
            outcomes = [outcomes]
        if isinstance(outcomes, Outcome):
            told: list[object] = [outcomes]
            values = reader.batch(count, outcomes, called)
        elif np.iterable(outcomes) and not isinstance(outcomes, str | Mapping):
            told = list(outcomes)
            rows = []
            for row, one in enumerate(told):
                own = [None if part is None else row_of(part, row % count) for part in called]
                rows.append(Row(None) if one is None else reader.row(one, own))
            values = reader.values(rows)
        else:
            raise TypeError(
                f"tell() needs a list with a number, an Outcome or None for each of {count} "
                f"points, got {brief(outcomes)}"
            )
        if not values.failed.all() and not any(map(_has_constraints, told)) and self._constrained():
            raise ValueError(
                "this problem computes constraints, and tell() got none: tell "
                "problem.evaluate(points), or an Outcome with ineq or eq for each point"
            )
        return values

    def _told(self, points: Floats) -> tuple[Reader, list[Floats | None]]:
        """A reader of told outcomes, and for each of its bands any values that need no telling."""
        return Reader((), self.eq_tol, maximize=self.maximize, where="each told outcome"), []

    @property
    def _satisfying(self) -> bool:
        """Whether there is no objective, so that any feasible point ends a run."""
        return False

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


def _has_constraints(told: object) -> bool:
    return isinstance(told, Outcome) and not (told.ineq is None and told.eq is None)
