"""All that a run is a function of, besides the values that it is told."""

from typing import final

from attrs import frozen

from cof.core.arrays import Floats
from cof.core.space import Space
from cof.core.values import Values
from cof.problems.base import Problem
from cof.searches.assembly import View
from cof.searches.base import Search
from cof.terminators import Terminator


@final
@frozen(eq=False, kw_only=True)
class Plan:
    """The checked arguments of a run.

    Attributes:
        view: the problem's variables as the searches first see them.
        width: the points that a search is asked for at once, unless the run is asynchronous.
        known: points and values that cost nothing.
    """

    search: Search
    terminator: Terminator
    problem: Problem
    view: View
    seed: int
    width: int = 1
    x0: Floats | None = None
    known: tuple[Floats, Values] | None = None
    asynchronous: bool = False
    retry_failed: bool = False

    @property
    def space(self) -> Space:
        """The variables, through the first window."""
        return self.view.space

    @property
    def dense_algebra(self) -> bool:
        """Whether choosing points takes matrix work, as the estimates of a noisy run always do."""
        return self.search.abilities.dense_algebra or self.problem.noisy

    @property
    def cache(self) -> bool:
        """Whether a repeated point is answered from the archive."""
        # A vectorised problem is spared the look-up only because that would slow whole batches.
        problem = self.problem
        return not problem.noisy and (problem.cache or (self.asynchronous and problem.vectorized))
