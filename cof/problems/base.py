"""The Problem role."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from cof.core.arrays import Floats
from cof.core.space import Space
from cof.core.values import EQ_TOL, Values
from cof.problems.outcome import Outcome
from cof.problems.reader import Reader, Row

Outcomes = Outcome | Sequence[Outcome | float | None] | Floats
"""One `Outcome` with a row per point; or for each an `Outcome`, a number, or `None` (failed)."""


class Problem(ABC):
    """Variables, and a way from points to objective and constraint values."""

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

    def _attempt(self, points: Floats, seconds: float) -> tuple[Values, BaseException | None]:
        """Evaluate the leading points, at least one, for about that long or until an exception.

        Returns the values of the points that finished, and the exception, so that both survive.
        """
        try:
            return self.evaluate(points if self.vectorized else points[:1]), None
        except BaseException as error:
            return Values.failures(0), error

    def _read(self, outcomes: Outcomes, count: int) -> Values:
        """The values of outcomes that were computed outside and told to a run."""
        reader = self._told()
        if isinstance(outcomes, Outcome):
            if count == 1 and np.ndim(outcomes.fun) == 0:
                return reader.values([reader.row(outcomes)])
            return reader.batch(count, outcomes)
        return reader.values([Row(None) if one is None else reader.row(one) for one in outcomes])

    def _told(self) -> Reader:
        return Reader((), self.eq_tol, maximize=self.maximize)

    def _batch(self, points: Floats) -> Floats:
        batch, count = np.asarray(points, dtype=np.float64), len(self.space.names)
        if batch.ndim != 2 or batch.shape[1] != count:
            raise ValueError(f"points must have shape (points, {count}), got {batch.shape}")
        return batch
