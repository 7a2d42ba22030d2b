"""Random rows, drawn ahead for many generations at once."""

from collections.abc import Callable
from typing import Any, final

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import G

_CELLS = 16_384


@final
class RandomRows:
    """A component's supply of independent random rows, kept in `context.state`.

    On a small population a NumPy call costs far more than its arithmetic, so whatever does not
    depend on the population is much cheaper in bulk.
    """

    def __init__(self) -> None:
        self._recipe: tuple[object, ...] = ()
        # Any: the rows have the type that `make` gives them.
        self._rows: NDArray[Any] = np.empty(0)
        self._used = 0

    def take(
        self,
        count: int,
        make: Callable[..., NDArray[G]],
        rng: np.random.Generator,
        width: int,
        *settings: object,
    ) -> NDArray[G]:
        """`count` unused rows of `make(rng, rows, width, *settings)`."""
        recipe, start = (make, rng, width, settings), self._used
        if start + count > len(self._rows) or recipe != self._recipe:
            batches = max(1, _CELLS // max(1, count * width))
            self._rows = make(rng, batches * count, width, *settings)
            self._recipe, start = recipe, 0
        self._used = start + count
        return self._rows[start : self._used]
