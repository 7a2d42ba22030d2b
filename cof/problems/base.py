"""The Problem role."""

import copy
from abc import ABC, abstractmethod
from typing import Self

import numpy as np

from cof.core.arrays import Floats
from cof.core.dataset import Dataset
from cof.core.goals import SCALAR, Goal
from cof.core.guards import Guards
from cof.core.internal import internal
from cof.core.space import Space
from cof.core.values import EQ_TOL, Values
from cof.problems.outcome import Failure
from cof.problems.reader import Reader
from cof.problems.telling import Outcomes as Outcomes, read_told
from cof.problems.terms import Terms


class Problem(ABC):
    """Variables, and a way from points to objective and constraint values.

    Attributes:
        noisy: whether the outputs are random, so that results are estimates of their means.
        goal: how `Values.terms` make the objective, if it has any.
    """

    noisy: bool = False
    # No property, since a subclass may have an attribute of this name; see `as_goal`.
    goal: Goal = SCALAR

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

    @internal
    def guards_for(self, space: Space, starts: Floats | None) -> Guards | None:
        """The constraints to check before each evaluation, for a run from these `starts`."""
        return None

    @internal
    def attempt_points(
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

    @internal
    def read_outcomes(self, outcomes: Outcomes, points: Floats) -> Values:
        """The values of these points' outcomes, which were computed outside and told to a run."""
        own = self.return_reader()
        # Where other functions' values must be told, those of the guards come with them.
        guarded = own.declared and len(points) and not self.computes_constraints()
        bands = [band for band in own.declared if guarded or isinstance(band.quantity, str)]
        guards = self.guard_columns(points) if guarded else []
        # The reader is new each time, so that a refused call leaves nothing behind in it.
        values, constrained = read_told(outcomes, len(points), own.for_telling(bands), guards)
        if not (constrained or values.failed.all()) and self.computes_constraints():
            raise ValueError(
                "this problem computes constraints, and tell() got none: tell "
                "problem.evaluate(points), or an Outcome with ineq or eq for each point"
            )
        return values

    @internal
    def return_reader(self) -> Reader:
        """What reads this problem's outcomes, and knows the outputs and limits that it declares."""
        return Reader((), self.eq_tol, terms=Terms(maximize=self.maximize))

    @internal
    def guard_columns(self, points: Floats) -> list[Floats | None]:
        """For each declared band its values at these points if it is a guard, and else `None`."""
        return []

    @property
    @internal
    def feasibility_only(self) -> bool:
        """Whether there is no objective, so that any feasible point ends a run."""
        return False

    @internal
    def review_run(self, dataset: Dataset) -> None:  # Most have nothing to say.
        """At the end of a run, warn of what its values show to be amiss in the declaration."""
        return

    @internal
    def as_noisy(self) -> Self:
        """A copy whose outputs are taken to be random."""
        other = copy.copy(self)
        object.__setattr__(other, "noisy", True)  # A subclass may be frozen.
        return other

    @internal
    def computes_constraints(self) -> bool:
        """Whether `evaluate` is known to compute constraints, so that outcomes must hold them."""
        return False

    def _batch(self, points: Floats) -> Floats:
        batch, count = np.asarray(points, dtype=np.float64), len(self.space.names)
        if batch.ndim != 2 or batch.shape[1] != count:
            raise ValueError(f"points must have shape (points, {count}), got {batch.shape}")
        return batch
