"""The part of an open or very wide box that the unit box spans. All numbers here are levels."""

from typing import NamedTuple

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.levels import Levels
from cof.core.variables import LARGEST_INTEGER

# A core reaches this many scales to each side of its centre, as a box drawn by hand would.
_RADIUS = 5.0
_LOG_RADIUS = 1e3  # the same as a factor, on a log scale
# Bounds from this size on are what other solvers take for "none", and are not explored as such.
NONE = 1e15
_LONGEST = 1e7  # tail, in scales; values on a longer one swamp the models of a search
# A range within this many scales is searched evenly, even where other variables are not.
_EVEN = 300.0
_FEWEST_STEPS = 10.0  # in the scale of a stepped variable
_FIRST_STEP = 0.1  # fits took about the same number of evaluations from 0.08 to 0.13
_LARGEST = 1e300  # of a real's window, whose width must be finite


class Window(NamedTuple):
    """The lowest and highest level, `(2, variables)`, of each axis and of its even core."""

    ends: Floats
    core: Floats


def limits(levels: Levels) -> Floats:
    """The bounds, `(2, variables)`, as far as floats can follow them."""
    largest = np.where(levels.stepped, LARGEST_INTEGER - 1.0, _LARGEST)
    bounds = np.array([levels.first, levels.last])
    return np.where(unbounded(levels), np.clip(bounds, -largest, largest), bounds)


def unbounded(levels: Levels) -> Bools:
    """The columns whose range has no finite width."""
    with np.errstate(over="ignore"):
        return np.isinf(levels.last - levels.first)


def least_scale(levels: Levels) -> Floats:
    """The smallest scale that each column can have."""
    return np.where(levels.stepped, _FEWEST_STEPS, 1.0 / _LARGEST)


def magnitude(levels: Levels, centre: Floats) -> Floats:
    """The scale that a point suggests: the size of each value, or that of 1 for a zero."""
    return np.maximum(np.where(centre == 0.0, levels.one, np.abs(centre)), least_scale(levels))


def widths(levels: Levels, scale: Floats) -> Floats:
    """How many scales each range spans; 0 for a list and for a finite range on a log scale."""
    with np.errstate(over="ignore"):
        spans = (levels.last - levels.first) / scale
    return np.where((levels.one > 0.0) & (unbounded(levels) | ~levels.log), spans, 0.0)


def is_wide(levels: Levels, scale: Floats) -> Bools:
    """The columns that need a window at this scale."""
    return widths(levels, scale) > _EVEN


def around(levels: Levels, centre: Floats, scale: Floats) -> Window:
    """A core about the centre on each wide axis, with tails to the bounds that are meant."""
    bounds = limits(levels)
    with np.errstate(over="ignore"):
        radius = np.where(levels.log, _LOG_RADIUS, _RADIUS) * scale
        core = np.array([centre - radius, centre + radius])
        core = np.where(levels.stepped, np.rint(core), core)
        # A bound that is about as near as the core's edge needs no tail.
        near = np.abs(bounds - centre) <= 2.0 * radius
        far = (np.abs(bounds) >= NONE * levels.one) | (np.abs(bounds - centre) > _LONGEST * scale)
    core = np.where(near | ~is_wide(levels, scale), bounds, core)
    core[0, levels.log] = bounds[0, levels.log]
    return Window(np.where(far | levels.log, core, bounds), core)


def first_steps(levels: Levels, window: Window) -> Floats:
    """For each column, the share of its usual first step that a descent from the best point takes.

    A window is drawn generously about a point that someone thought good. Its probes, a tenth of a
    scale away, then serve as the descent's first design.
    """
    narrowed = (window.core != (levels.first, levels.last)).any(axis=0)
    return np.where(narrowed & ~levels.log, _FIRST_STEP, 1.0)


def whole_box(levels: Levels) -> Window:
    """The declared box. Where that is open, a window about its point nearest to 0."""
    bounds, wide = np.array([levels.first, levels.last]), unbounded(levels)
    if wide.any():
        centre = np.clip(0.0, *limits(levels))
        scale = np.maximum(magnitude(levels, centre), levels.one)
        bounds = np.where(wide, around(levels, centre, scale).core, bounds)
    return Window(bounds, bounds)
