"""The seconds that a run has taken."""

import time
from typing import final


@final
class Clock:
    """Counts over all calls that resume a run.

    During a replay it stands at the time when the last replayed evaluation was stored, so that a
    time limit ends the replay where it ended the run, on any machine.
    """

    def __init__(self, *, replaying: bool) -> None:
        self._started = time.perf_counter()
        self._stands_at = 0.0 if replaying else None

    def seconds(self) -> float:
        """The time so far."""
        return time.perf_counter() - self._started if self._stands_at is None else self._stands_at

    def replay(self, seconds: float) -> None:
        """Move on to a stored time, unless the clock is running."""
        if self._stands_at is not None:
            self._stands_at = max(self._stands_at, seconds)

    def start(self) -> None:
        """Run on from where the replay ended."""
        self._started, self._stands_at = time.perf_counter() - self.seconds(), None
