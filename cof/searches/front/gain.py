"""What a point would add to a front's hypervolume, for any number of objectives.

The hypervolume is proportional to the mean, over directions from the reference point, of the m-th
power of how far the dominated region reaches along each (Deng and Zhang 2019). A sample of
directions thus rates hundreds of candidates in one product, where exact sums would grow
exponentially with m.
"""

from typing import final

import numpy as np
from numpy.typing import NDArray

from cof.core.arrays import Floats

# The reference point lies this share of the front's range beyond its worst values.
BEYOND = 0.15


def directions(count: int, width: int, rng: np.random.Generator) -> Floats:
    """Unit vectors `(count, width)` with positive entries, spread evenly."""
    if width == 2:
        angles = (np.arange(count) + rng.uniform(0.01, 0.99)) * (0.5 * np.pi / count)
        return np.column_stack([np.cos(angles), np.sin(angles)])
    normal = np.abs(rng.normal(size=(count, width))) + 1e-9
    return np.asarray(normal / np.linalg.norm(normal, axis=1, keepdims=True))


@final
class Gain:
    """Rates objectives against a front. Their units do not matter.

    Args:
        front: its objectives `(k, m)`; there may be none.
        extent: objectives whose range sets the scales and the reference point.
        usual: each objective's scale, for where `extent` has no range.
        rays: from `directions`.

    Attributes:
        scales: the range of each objective.
        reference: the point up to which the hypervolume is measured.
        volume: the front's own, in the units of a gain.
        holders: for each direction, the row of `front` that reaches farthest along it.
    """

    def __init__(self, front: Floats, extent: Floats, usual: Floats, rays: Floats) -> None:
        spans = np.ptp(extent, axis=0)
        self.scales: Floats = np.where(spans > 1e-9 * usual, spans, usual)
        self.reference: Floats = extent.max(axis=0) + BEYOND * self.scales
        # Single precision is enough to rank, and twice as fast.
        self._inverses = (1.0 / rays.T).astype(np.float32)
        reaches = self._reaches(np.vstack([front, self.reference]))
        self.holders = reaches[: max(len(front), 1)].argmax(axis=0)
        self._held = reaches.max(axis=0)
        self.volume = float(self._held.mean())

    def __call__(self, objectives: Floats) -> Floats:
        """The gain of each point alone. One that adds nothing gets how far it falls short, < 0."""
        more = self._reaches(objectives) - self._held
        gains = np.maximum(more, 0.0).mean(axis=1)
        return np.asarray(np.where(gains > 0.0, gains, more.max(axis=1) - 1e-9), dtype=np.float64)

    def _reaches(self, objectives: Floats) -> NDArray[np.float32]:
        # A wild prediction must not overflow.
        room = (self.reference - objectives).clip(0.0, 10.0 * self.scales) / self.scales
        room = room.astype(np.float32)
        reach = room[:, :1] * self._inverses[0]
        for column in range(1, room.shape[1]):
            np.minimum(reach, room[:, column, None] * self._inverses[column], out=reach)
        power = reach.copy()
        for _ in range(1, room.shape[1]):
            power *= reach
        return np.asarray(power)
