"""Several searches advancing together, so that their points make one batch."""

from collections import deque
from collections.abc import Callable
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.search import Search
from cof.core.values import Values


@final
class Lanes:
    """Endless searches that take turns. `new` makes another when those at hand are too few."""

    def __init__(self, new: Callable[[], Search[None]]) -> None:
        self._new = new
        self._waiting: deque[tuple[Search[None], Floats]] = deque()
        self._asked: list[tuple[Search[None], Floats]] = []

    def ask(self, enough: Callable[[int, int], bool]) -> Floats:
        """The points of as many searches as it takes for `enough(searches, points)`."""
        count = 0
        while not (self._asked and enough(len(self._asked), count)):
            if not self._waiting:
                search = self._new()
                self._waiting.append((search, next(search)))
            self._asked.append(self._waiting.popleft())
            count += len(self._asked[-1][1])
        return np.concatenate([points for _, points in self._asked])

    def tell(self, values: Values) -> None:
        """Give each of those searches its values."""
        asked, self._asked, start = self._asked, [], 0
        for search, points in asked:
            own = values if len(asked) == 1 else values.take(np.arange(start, start + len(points)))
            self._waiting.append((search, search.send(own)))
            start += len(points)
