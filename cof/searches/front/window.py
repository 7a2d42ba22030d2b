"""On open or very wide bounds, a unit box that grows to hold the front."""

import numpy as np

from cof.core.arrays import Floats
from cof.core.space import Space
from cof.core.window import NONE, around, limits

# A point within this share of the even part of the box from its edge is about to leave it.
_EDGE = 0.05
# A new window's scale is the old one's width times this, which makes it five times as wide.
_GROWTH = 0.5


def holding(space: Space, points: Floats) -> Space:
    """The space itself, or one with a wider window if the points press against its edge."""
    levels, (low, high) = space.levels, space.window.core
    places, (least, most) = levels.of(points), limits(levels)
    first, last, margin = places.min(axis=0), places.max(axis=0), _EDGE * high - _EDGE * low
    pressed = (first < low + margin) & (least < low) | (last > high - margin) & (high < most)
    if not pressed.any():
        return space
    scale = _GROWTH * np.maximum(high - low, last - first)
    wider = around(levels, 0.5 * first + 0.5 * last, scale)
    parts = (np.where(pressed, new, old) for new, old in zip(wider, space.window, strict=True))
    return space.through(type(wider)(*parts))


def runaway(first: Space, now: Space) -> str | None:
    """The name of a variable whose window has grown beyond any sensible size, if there is one."""
    before, after = (np.ptp(space.window.core, axis=0) for space in (first, now))
    grown = np.flatnonzero(after / NONE > before)
    return now.names[grown[0]] if len(grown) else None
