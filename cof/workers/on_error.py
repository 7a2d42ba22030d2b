"""What becomes of an exception in the user's functions."""

from typing import final

from cof.core.arrays import Floats
from cof.core.text import add_note
from cof.problems.returns import ReturnError


def described(error: BaseException) -> str:
    """An exception as the reason why a point failed."""
    try:
        text = str(error)
    except Exception:  # The user's own class may fail at this too.
        text = ""
    return f"{type(error).__name__}: {text}" if text else type(error).__name__


@final
class OnError:
    """One run's `on_error`.

    Attributes:
        first_skipped: the text of the first exception that was skipped, if any.
    """

    def __init__(self, *, skip: bool) -> None:
        self.skip = skip
        self.first_skipped: str | None = None

    def skips(self, error: BaseException) -> bool:
        """Whether the run goes on: never after Ctrl-C, or a return of the wrong form."""
        skipped = self.skip and isinstance(error, Exception) and not isinstance(error, ReturnError)
        if skipped and self.first_skipped is None:
            self.first_skipped = described(error)
        return skipped


@final
class Carrier(BaseException):
    """Takes an exception out through generators, which would replace a `StopIteration`."""

    def __init__(self, error: BaseException, points: Floats) -> None:
        self.error = error
        if len(points) == 1:
            add_note(error, f"cof was evaluating the point x = {points[0].tolist()}")
        elif len(points):
            add_note(error, f"cof was evaluating {len(points)} points at once:\n{points!r}")
