"""A clock that stands while the process is suspended."""

import threading
import time
from typing import final

# A pause counts for at most this share of the time limit, and within these seconds.
_SHARE, _SHORTEST, _LONGEST = 0.1, 0.02, 0.5


@final
class AwakeClock:
    """Seconds towards a `timeout`, without those in which a scheduler had stopped the job.

    Stopping cannot be noticed, only its length afterwards: a thread looks at the time often, and
    a long gap counts as a short one. On a starved machine the timeout therefore comes late.
    """

    def __init__(self, timeout: float) -> None:
        self._gap = min(max(_SHARE * timeout, _SHORTEST), _LONGEST)
        self._latest = 0.0, time.monotonic()
        self._closed = threading.Event()
        threading.Thread(target=self._tick, name="cof-clock", daemon=True).start()

    def seconds(self) -> float:
        """The time awake since the clock was made."""
        awake, then = self._latest
        return awake + min(time.monotonic() - then, self._gap)

    def close(self) -> None:
        """End its thread."""
        self._closed.set()

    def _tick(self) -> None:
        while not self._closed.wait(0.25 * self._gap):
            self._latest = self.seconds(), time.monotonic()
