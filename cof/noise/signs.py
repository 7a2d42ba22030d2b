"""Signs of noise in a run that was not told of any."""

from typing import final

import numpy as np

from cof.core.archive import KNOWN, Archive
from cof.core.arrays import Floats
from cof.core.rows import keys
from cof.core.space import Space

HINT = (
    "A point gave different values when it was repeated, so this answer may be a lucky draw. "
    "If the model is random, pass noisy=True."
)

# Looks are this far apart, and end here: what has not shown by then would cost time to find.
_FIRST, _SPACING, _LAST = 12, 1.3, 4000
# From this count on they are further apart, and each reads only so many of the latest rows.
_LATE, _LATE_SPACING, _ROWS = 500, 2.0, 1000
# Of more outputs than this, as a mesh gives, an even sample is read.
_MOST_OUTPUTS = 200
# A smaller share of an output's size is rounding, which may differ from call to call.
_ROUNDING = 1e-9
# Pairs this far apart in the unit box show the slopes.
_FAR = 1e-2
# The change in the nearest pairs must be this many times what those slopes give.
_PAIRS, _STEEPER = 8, 30.0
# It must be this share of the change in pairs that are so many times further apart.
_LASTING, _FURTHER = 0.4, 50.0
# Its second least and second largest must differ by this factor, and the lower must be at least
# this share of the median.
_SCATTER, _LEAST = 1.7, 0.05


@final
class Signs:
    """Looks for a repeat with another value. Nothing else proves noise.

    A run seldom repeats a point by itself. So if close points differ far more than the slopes
    explain, it asks for one repeat. A rounded or adaptive-step simulator then repeats exactly.

    Attributes:
        noisy: whether a repeat has differed.
        due: the count of evaluations at which to look next.
    """

    def __init__(self, archive: Archive, space: Space) -> None:
        self._archive, self._space = archive, space
        self._repeated = False
        self.noisy = False
        self.due: float = _FIRST

    @np.errstate(all="ignore")
    def look(self) -> Floats | None:
        """Read the archive. Gives a point `(1, variables)` if one is to be repeated."""
        archive = self._archive
        spacing = _SPACING if archive.nfev < _LATE else _LATE_SPACING
        self.due = spacing * archive.nfev if archive.nfev < _LAST else np.inf
        rows = np.flatnonzero(~archive.failed)[-_ROWS:]
        if len(rows) < 2:
            return None
        stride = 1 + archive.outputs.shape[1] // _MOST_OUTPUTS
        points, outputs = archive.points[rows], archive.outputs[rows, ::stride]
        rounding = _ROUNDING * np.abs(outputs).mean(axis=0)
        # Equal points have equal sums, so only the few rows that share one need comparing.
        sums = (points * np.sqrt(2.0 + np.arange(points.shape[1]))).sum(axis=1)
        _, groups, sizes = np.unique(sums, return_inverse=True, return_counts=True)
        shared = np.flatnonzero(sizes[groups] > 1)
        if len(shared):
            latest = dict(zip(keys(points[shared]), shared.tolist(), strict=True))
            again = outputs[[latest[key] for key in keys(points[shared])]]
            self.noisy = self.noisy or bool((np.abs(again - outputs[shared]) > rounding).any())
        if self.noisy:
            self.due = np.inf
        # The latest point serves as well as any, unless it is a known one, which is never paid for.
        if self.noisy or self._repeated or archive.askers[rows[-1]] == KNOWN:
            return None
        self._repeated = _rough(self._space.to_unit(points), outputs, rounding)
        return points[-1:] if self._repeated else None


def _rough(unit: Floats, outputs: Floats, rounding: Floats) -> bool:
    """Whether some output changes between points one or two apart as only noise would."""
    # A descent alternates steps with points that improve its models, so its steps are two apart.
    moves, changes = (np.vstack([a[1:] - a[:-1], a[2:] - a[:-2]]) for a in (unit, outputs))
    distances = np.linalg.norm(moves, axis=1)
    order = np.flatnonzero(distances)[distances[distances > 0.0].argsort()]
    distances, changes = distances[order], np.abs(changes)[order]
    far = distances > _FAR
    if len(order) <= _PAIRS or not far.any():
        return False
    nearest, reach = changes[:_PAIRS], distances[_PAIRS - 1]
    further = changes[distances > _FURTHER * reach][:_PAIRS]
    if len(further) < _PAIRS:
        return False
    slopes = np.sort(changes[far] / distances[far, None], axis=0)[3 * np.count_nonzero(far) // 4]
    low, typical, high = np.sort(nearest, axis=0)[[1, _PAIRS // 2, -2]]
    steep = typical > np.maximum(_STEEPER * slopes * reach, rounding)
    # At a cusp the change shrinks with the distance. At a jump it is all or nothing.
    lasting = typical > _LASTING * np.sort(further, axis=0)[_PAIRS // 2]
    scattered = (low > _LEAST * typical) & (high > _SCATTER * low)
    return bool((steep & lasting & scattered).any())
