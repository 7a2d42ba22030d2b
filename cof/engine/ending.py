"""Why a run ended."""

import enum
from typing import NamedTuple


class Cause(enum.Enum):
    """The kinds of ending."""

    RULE = enum.auto()
    """The terminator was met."""

    USED_UP = enum.auto()
    """Every point that the space and the guards allow has been evaluated."""

    SPENT = enum.auto()
    """The search has no more points, or only ones that are known."""

    CALLED_OFF = enum.auto()
    """The user or the callback stopped it."""

    NO_OPTIMUM = enum.auto()
    """The search ran away through an open side."""

    ERROR = enum.auto()
    """An exception was raised."""


class Ending(NamedTuple):
    """A cause, and the clause that gives it in the result's message."""

    cause: Cause
    reason: str

    @staticmethod
    def raised(kind: type[BaseException]) -> "Ending":
        """The ending by an exception of this class."""
        return Ending(Cause.ERROR, f"{kind.__name__} was raised")

    @property
    def failed(self) -> bool:
        """Whether the run is no success, even at a feasible point."""
        return self.cause in (Cause.NO_OPTIMUM, Cause.ERROR)
