"""What a run hands to those who evaluate, and what comes back."""

from collections.abc import Callable
from typing import NamedTuple, final

from cof.core.arrays import Bools, Floats, Indices
from cof.core.values import Values

Piece = tuple[Indices, Values]
"""The tickets of some points, and their values."""


@final
class Chunk(NamedTuple):
    """Points, each with the ticket under which the run expects its values."""

    tickets: Indices
    points: Floats

    @property
    def size(self) -> int:
        """The number of points."""
        return len(self.tickets)

    def part(self, rows: slice | Bools) -> "Chunk":
        """Some of the points."""
        return Chunk(self.tickets[rows], self.points[rows])


@final
class Manner(NamedTuple):
    """How a chunk is evaluated.

    Attributes:
        seconds: after about so long, the points that have finished are handed over.
        skip: whether the run passes over errors.
    """

    seconds: float
    skip: bool


@final
class Control(NamedTuple):
    """How a run steers its evaluations.

    Attributes:
        ask: gives at most so many further points, for workers that are free. `None` makes the
            workers wait for the whole batch.
        expired: whether it is too late to start an evaluation. Running ones finish.
        overdue: whether the time limit has passed, even if the run has no value yet.
        stopped: whether the run has ended otherwise. Running evaluations are given up.
    """

    ask: Callable[[int], Chunk] | None
    expired: Callable[[], bool]
    overdue: Callable[[], bool]
    stopped: Callable[[], bool]
