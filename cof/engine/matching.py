"""Which pending points some told points answer."""

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.rows import keys
from cof.core.space import Space
from cof.core.window import NONE
from cof.engine.gate import UNASKED

# A laboratory sets what it can. A told point still answers a pending one if every variable is
# within the first share of its range, or is the pending one's rounded to fewer decimals and
# within the second. A wrong match misplaces no value: that is kept with the point as told.
_NEAR, _ROUNDED = 0.01, 0.1
_DECIMALS = np.arange(-6, 16)


def matched(told: Floats, tickets: Indices, pending: Floats, space: Space) -> Indices:
    """For each told point the ticket of the pending point that it is, or was rounded from."""
    answers = np.full(len(told), UNASKED, dtype=np.intp)
    free = np.ones(len(tickets), dtype=np.bool_)
    rows: dict[bytes, list[int]] = {}
    for row, key in enumerate(keys(pending + 0.0)):
        rows.setdefault(key, []).append(row)
    for place, key in enumerate(keys(told + 0.0)):
        if rows.get(key):
            row = rows[key].pop(0)
            answers[place], free[row] = tickets[row], False
    if not free.any():
        return answers
    for place in np.flatnonzero(answers == UNASKED).tolist():
        point = told[place]
        offsets = _offsets(point, pending, space)
        rounded = np.abs(pending - point) <= 0.5 * _last_digit(point) * (1.0 + 1e-9)
        near = free & (offsets <= np.where(rounded[:, space.free], _ROUNDED, _NEAR)).all(axis=1)
        if near.any():
            row = int(np.where(near, offsets.max(axis=1, initial=0.0), np.inf).argmin())
            answers[place], free[row] = tickets[row], False
    return answers


def _offsets(point: Floats, pending: Floats, space: Space) -> Floats:
    """How far the point is from each pending one on each axis, as a share of its range.

    An axis that is seen through a window has no fixed range. The first window's stands in for it,
    or the pending value if that is larger.
    """
    levels, free = space.levels, space.free
    offsets = np.abs(space.to_unit(pending) - space.to_unit(point[None]))
    low, high = space.window.core[:, free]
    theirs, own = levels.of(pending)[:, free], levels.of(point[None])[:, free]
    with np.errstate(over="ignore"):
        width = np.where(levels.log[free], 0.0, high - low)
        endless = (width >= NONE * levels.one[free]) & (levels.one[free] > 0.0)
        sizes = np.maximum(np.where(endless, levels.one[free], width), np.abs(theirs))
        moving = endless | (low > levels.first[free]) | (high < levels.last[free])
        np.divide(np.abs(theirs - own), sizes, out=offsets, where=moving)
    return np.where(space.ordered | (offsets == 0.0), offsets, np.inf)


def _last_digit(point: Floats) -> Floats:
    """For each number the place of its last digit, as 0.01 for 3.14."""
    exact = np.array([np.round(point, decimals) == point for decimals in _DECIMALS.tolist()])
    return np.where(exact.any(axis=0), 10.0 ** -_DECIMALS[exact.argmax(axis=0)], 0.0)
