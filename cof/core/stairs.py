"""Even steps on axes that were declared real, which the function rounds by itself."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Floats, Indices


class Stairs(NamedTuple):
    """For each of `axes`, so many steps from an origin. Those at the ends may overhang the box."""

    axes: Indices
    origins: Floats
    widths: Floats
    levels: Floats

    def shifted(self, unit: Floats, steps: Floats | float = 0.0) -> Floats:
        """Coordinates on `axes`, moved by that many steps: the middle of one, or else a bound."""
        level = np.floor((unit[:, self.axes] - self.origins) / self.widths)
        level = np.clip(
            level + np.broadcast_to(steps, unit.shape)[:, self.axes], 0, self.levels - 1
        )
        return np.asarray((self.origins + (level + 0.5) * self.widths).clip(0.0, 1.0))
