"""How far the local models have proved right."""

from collections import deque
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.rows import keys
from cof.core.values import Values
from cof.searches.front.samples import Samples

# Trust regions: that of a point which no step led to, and the least.
FIRST_RADIUS, LEAST_RADIUS = 0.4, 1e-4
# A poor step leaves this share of the region, or of so many times its own length if that is less.
# One at which the simulator fails leaves more.
SHRINKAGE, REACH, AFTER_FAILURE = 0.6, 2.0, 0.75
# A cramped region starts anew below this radius. Down to it, steps refine the nearest miss.
CRAMPED_RADIUS = 0.03
# A constraint's error is the median of so many of the latest. Before any, it is this share of the
# constraint's spread, across the box.
ERRORS_KEPT, FIRST_ERROR = 5, 0.5


class Stride(NamedTuple):
    """A step from the sample at `anchor`, to a point at `distance` from the nearest sample.

    Its `length` is the largest change in an ordered variable, and `constraints` are as predicted.
    """

    anchor: Floats
    length: float
    distance: float
    constraints: Floats


@final
class Trust:
    """A trust region about each sample, and the error of each constraint's model."""

    def __init__(self) -> None:
        self._radii: dict[bytes, float] = {}
        self._errors = deque[Floats](maxlen=ERRORS_KEPT)

    def radii(self, unit: Floats) -> Floats:
        return np.array([self._radii.get(key, FIRST_RADIUS) for key in keys(unit)])

    def rates(self, samples: Samples) -> Floats:
        """Each constraint's error per distance from the nearest sample."""
        if self._errors:
            return np.asarray(np.median(self._errors, axis=0))
        return FIRST_ERROR * samples.spreads[samples.width :]

    def learn(
        self,
        samples: Samples,
        stride: Stride,
        end: Floats,
        values: Values,
        *,
        success: bool,
        cramped: bool,
    ) -> None:
        """Take a step's values, and whether it gained enough. Its `end` inherits the region.

        A `cramped` region starts anew. At a kink it would shrink for ever, far from feasible.
        """
        if not values.failed[0]:
            errors = np.abs(samples.signed(values.outputs[0, 1:]) - stride.constraints)
            self._errors.append(errors / (stride.distance + 1e-12))
        radius = self.radii(stride.anchor[None]).item()
        if cramped and radius < CRAMPED_RADIUS and not values.failed[0]:
            radius = FIRST_RADIUS
        elif success:
            radius = min(max(radius, 2.0 * stride.length), 1.0)
        elif values.failed[0]:
            # The failed point itself now keeps steps away, and the model was not at fault.
            radius = max(AFTER_FAILURE * radius, LEAST_RADIUS)
        elif stride.length:
            radius = max(SHRINKAGE * min(radius, REACH * stride.length), LEAST_RADIUS)
        self._radii.update(dict.fromkeys(keys(np.array([stride.anchor, end])), radius))
