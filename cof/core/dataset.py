"""A snapshot of a run, from which every later question is answered."""

from typing import final

from attrs import field, frozen

from cof.core.arrays import Bools, Floats
from cof.core.goals import SCALAR, Goal
from cof.core.misses import answer
from cof.core.space import Space
from cof.core.values import Values


@final
@frozen(eq=False, repr=False)
class Dataset:
    """The evaluations of a run, a row each, in the order told. Treat the arrays as read-only.

    Attributes:
        space: the variables.
        points: `(k, variables)`.
        values: theirs, as a minimisation, with terms, labels, reasons and `eq_tol`. Its `extras`
            are the named outputs: all of them from a journal; from an archive, those that are
            one number or word, and all outputs of a front's members and of the nearest miss.
        known: whether each row is from before the search began.
        goal: how the terms make the objective.
        maximize: whether `values.fun` is the user's objective negated.
        noisy: whether each row is one random sample of its point.
    """

    space: Space
    points: Floats
    values: Values
    known: Bools
    goal: Goal = field(default=SCALAR, kw_only=True)
    maximize: bool = field(default=False, kw_only=True)
    noisy: bool = field(default=False, kw_only=True)

    def __len__(self) -> int:
        return len(self.points)

    def best(self) -> int:
        """The row of the answer: the best feasible point, or else the nearest miss in any units."""
        return answer(self.values)

    def __repr__(self) -> str:
        return f"<Dataset of {len(self):,} evaluations>"
