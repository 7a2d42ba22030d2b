"""How much refining the numbers has added to the prospects of moves."""

from collections import defaultdict, deque
from typing import final

from cof.core.values import Standing
from cof.models.features import Kinds
from cof.searches.neighbourhood.visit import Visit

# A move may gain this many times the most that the latest moves of its variable have gained.
_HOPE, _FEWEST, _LATEST = 2.0, 2, 12


@final
class Pseudocosts:
    """Tells the variables whose moves the numbers adapt to from those that leave them alone.

    Branch and bound learns the like for each variable (Bénichou and others 1971).
    """

    def __init__(self, kinds: Kinds) -> None:
        self._kinds = kinds
        self._gains = defaultdict[int, deque[float]](lambda: deque(maxlen=_LATEST))

    def note(self, prospect: Standing, refined: Visit, centre: Visit) -> None:
        """Learn from a move that had this prospect before it was refined."""
        if not (prospect[0] or refined.standing[0] or centre.standing[0]):
            self._of(refined, centre).append(prospect[1] - refined.standing[1])

    def hopeless(self, prospect: Standing, move: Visit, centre: Visit) -> bool:
        """Whether a move is too far behind the centre for refining to make that up."""
        gains = self._of(move, centre)
        if prospect[0] or centre.standing[0] or len(gains) < _FEWEST:
            return False
        return prospect[1] - _HOPE * max(*gains, 0.0) > centre.standing[1]

    def _of(self, move: Visit, centre: Visit) -> deque[float]:
        """The gains of the first choice, or permutation, that the move has changed."""
        axis = int((self._kinds.discrete & (move.unit != centre.unit)).argmax())
        orders = self._kinds.space.permutations
        return self._gains[next((int(keys[0]) for keys in orders if axis in keys), axis)]
