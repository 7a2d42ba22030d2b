"""The Search role."""

from abc import ABC, abstractmethod
from typing import NamedTuple, final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.space import Space
from cof.core.values import Values


class Proposal(NamedTuple):
    """Points that a search wants evaluated.

    Attributes:
        points: valid points `(k, variables)`, such as those of `context.space.from_unit`.
        ids: `(k,)`, ints from 0 of the search's own choosing, which come back with the values.
        askers: for a search that is made of others, each point's `context.asker`.
    """

    points: Floats
    ids: Indices
    askers: Indices | None = None

    def take(self, rows: slice | Indices) -> "Proposal":
        """Some of the points."""
        askers = None if self.askers is None else self.askers[rows]
        return Proposal(self.points[rows], self.ids[rows], askers)


def nothing(space: Space) -> Proposal:
    """The proposal of no points."""
    return Proposal(np.empty((0, len(space.names))), np.empty(0, dtype=np.intp))


class Searcher(ABC):
    """The state of one search in one run. It proposes points, and never evaluates them."""

    @abstractmethod
    def ask(self, count: int) -> Proposal:
        """The next points. The run could use `count` now; more wait their turn.

        It may be asked again before it is told. No points means that it needs values first or,
        if it is waiting for none, that it has nothing more to try.
        """

    @abstractmethod
    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        """Take the values of any of its points, in any order. The archive has them already.

        `points` are as evaluated: a guard or a laboratory may have moved them. Some may have
        failed, as do those that a guard ruled out.
        """

    @property
    def weight(self) -> float:
        """Its claim in a portfolio: 1 is ordinary, 0 rests, and infinity leads alone."""
        return 1.0

    @property
    def evidence(self) -> str | None:
        """Why it believes that the run is done, if it does. A Terminator may act on that."""
        return None

    @property
    def generations(self) -> int:
        """The generations that it has completed, for `Result.nit`."""
        return 0


@final
@frozen(kw_only=True)
class Abilities:
    """What a search declares of itself. A run is fitted around these, and never around a class.

    Attributes:
        several_objectives: it can seek a front. If not, such a problem is refused.
        interpolates: its models pass through the values, so under noise regression takes its place.
        dense_algebra: it solves matrix problems as it goes. BLAS is then held to one thread while
            it works, and a long asynchronous run resumes from its archive instead of a replay.
        valid_points: its proposals are valid by construction, and need no check.
    """

    several_objectives: bool = False
    interpolates: bool = False
    dense_algebra: bool = False
    valid_points: bool = False


class Search(ABC):
    """A way to choose points: frozen settings, which serve any number of runs."""

    @abstractmethod
    def start(self, context: Context) -> Searcher:
        """Its state for a new run. `context.archive` may hold known and resumed points."""

    def check(self, space: Space) -> None:  # noqa: B027 - most searches can move any space
        """Raise an error that names the variable, if it cannot move this space."""

    @property
    def encoding(self) -> object:
        """The Encoding whose points alone are valid, if it has one. It binds a whole portfolio."""
        return None

    @property
    def abilities(self) -> Abilities:
        """What it can do, and what it needs. By default it claims nothing."""
        return Abilities()

    @property
    def members(self) -> "tuple[Search, ...]":
        """The searches that it was given to combine, if any."""
        return ()
