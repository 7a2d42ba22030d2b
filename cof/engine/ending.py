"""Why a run ended."""

from typing import NamedTuple


class Ending(NamedTuple):
    """Why a run stopped.

    Attributes:
        reason: the clause for the result's message.
        by_rule: whether the terminator was met, so that the same call again has nothing to do.
        failed: whether the run is no success, even at a feasible point.
    """

    reason: str
    by_rule: bool = False
    failed: bool = False

    @staticmethod
    def raised(kind: type[BaseException]) -> "Ending":
        """The ending by an exception of this class."""
        return Ending(f"{kind.__name__} was raised", failed=True)
