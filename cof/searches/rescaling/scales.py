"""The scale of each wide variable, as a run learns it. Points here are levels."""

from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.context import Context
from cof.core.levels import Levels
from cof.core.space import Space
from cof.core.steps import Steps
from cof.core.values import Values
from cof.core.window import NONE, around, is_wide, least_scale, limits, magnitude, widths
from cof.searches.rescaling.poles import Poles
from cof.searches.rescaling.probes import Probes

# A box is left as it is unless a range spans this many times the size of its variable's start.
# Where no start gives a size, 1 is only a guess, and the range must be wider still.
_WIDE, _WIDE_UNSEEN = 1e4, 1e6
_MISFIT = 200.0  # a scale this far off, or off from another, is worth starting the search anew
_ALIKE = 15.0  # scales within this factor may be the same by nature
_EDGE = 0.05  # of a core, in which a point counts as leaving it
# Each outgrown window in a row makes the next this much larger still, up to a limit.
_BOOST, _MOST_BOOST = 10.0, 1e4


def needs_scaling(space: Space, x0: Floats | None) -> bool:
    """Whether a side is open, or a range dwarfs the size that its variable is likely to have."""
    levels = space.levels
    centre = np.clip(0.0, *limits(levels)) if x0 is None else np.abs(levels.of(x0)).max(axis=0)
    scale = magnitude(levels, centre)
    if x0 is None:
        scale = np.maximum(scale, levels.one)
    unseen = (centre == 0.0) | (x0 is None)
    return bool((widths(levels, scale) >= np.where(unseen, _WIDE_UNSEEN, _WIDE)).any())


def first_view(space: Space, x0: Floats | None, growth: float = 1.0) -> Space:
    """The variables through a window about the starting points or 0, before any evaluation."""
    levels = space.levels
    starts = np.clip(0.0, *limits(levels))[None] if x0 is None else levels.of(x0)
    scale = magnitude(levels, np.abs(starts).max(axis=0))
    scale = np.maximum(scale, levels.one) if x0 is None else scale
    return space.through(around(levels, starts[0], scale * growth))


def _drawn_together(scale: Floats, levels: Levels) -> Floats:
    """Scales that are near their median, moved halfway to it.

    Values of 0.3 and 2 may differ by nature or by accident, and this halves the error of either.
    """
    wide = is_wide(levels, scale) & ~levels.log & ~levels.stepped
    if not wide.any():
        return scale
    logs = np.log(scale)
    apart = logs - np.median(logs[wide])
    return np.where(wide & (np.abs(apart) < np.log(_ALIKE)), scale * np.exp(-0.5 * apart), scale)


@final
class Scales:
    """Keeps a window about the best point, and moves it when it no longer fits.

    Attributes:
        space: the variables, seen through the window.
    """

    def __init__(self, context: Context) -> None:
        self._context, self._probes = context, Probes(context)
        self._levels, self.space = context.space.levels, context.space
        self._limits = limits(self._levels)
        self._centre = self._scale = np.full(len(self.space.names), np.nan)
        # The columns whose value is far larger than their scale, as a date or a wavelength is.
        self._offset = np.zeros(len(self.space.names), dtype=np.bool_)
        self._poles = Poles(context, self._probes)
        self._boost = 1.0

    def outgrown(self, point: Floats) -> bool:
        """Whether a point is at an edge of the core that is not a bound, or may be near a pole."""
        centre = self._levels.of(point[None])[0]
        return bool((self._leaving(centre) | self._poles.suspected(centre, self._scale)).any())

    def review(self, *, settled: bool) -> Steps[None]:
        """Look at the scales at the best point, and replace `space` if they call for it.

        `settled` says that the search has had time, so that small values are no passing state.
        Only then, and at first, are the scales measured. In between they follow the best point.
        """
        archive, levels = self._context.archive, self._levels
        first = bool(np.isnan(self._scale).all())
        blind = first and (archive.best is None or (settled and archive.best[1].failed[0]))
        if blind:
            wide = is_wide(levels, np.maximum(levels.one, least_scale(levels))) & ~levels.log
            yield from self._probes.decades(np.flatnonzero(wide))
        elif settled and (unseen := self._unseen()).any():
            yield from self._probes.decades(np.flatnonzero(unseen))
        if archive.best is None or archive.best[1].failed[0]:
            return
        centre, values = levels.of(archive.best[0][None])[0], archive.best[1]
        leaving = self._leaving(centre).any()
        poles = yield from self._poles.test(centre, self._scale)
        if first or settled:
            scale = yield from self._measure(centre, values, first=first)
        elif leaving or poles:
            scale = np.maximum(self._scale, self._size(centre) * (centre != 0.0))
        else:
            return
        if blind:  # A random point's values are small by chance.
            scale = np.maximum(scale, levels.one)
        elif leaving and not first:
            travel = np.abs(centre - self._centre)
            moved = travel > self._scale
            scale = np.where(moved, np.maximum(scale, travel * self._boost), scale)
            self._boost = min(self._boost * _BOOST, _MOST_BOOST)
        elif not (first or poles):
            self._boost = 1.0
            wide = is_wide(levels, np.minimum(scale, self._scale)) & self._linear
            changes = np.append(np.log(scale / self._scale)[wide], 0.0)
            if np.ptp(changes) < np.log(_MISFIT):
                return
        # A probe may itself be the best point by now.
        best = levels.of(archive.best[0][None])[0]
        scale = np.maximum(scale, np.abs(best - centre))
        self._centre = best
        self._scale = _drawn_together(scale, levels) if first or settled else scale
        window = self._poles.fitted(around(levels, best, self._scale), best)
        if not np.array_equal(window, self.space.window):
            self.space = self.space.through(window, log=~self._linear)

    @property
    def _linear(self) -> Bools:
        return ~(self._levels.log | self._poles.log)

    def _measure(self, centre: Floats, values: Values, *, first: bool) -> Steps[Floats]:
        levels = self._levels
        scale = self._size(centre)
        if not first:
            small = (np.abs(centre) * _MISFIT < self._scale) & (levels.one > 0.0) & self._linear
            # A zero says nothing of its variable's scale, and nor does a value that stands for one.
            zero = small if self._context.noisy else small & (centre == 0.0)
            if (doubtful := small & ~zero & is_wide(levels, scale)).any():
                zeroed = yield from self._probes.zeroed(centre, np.flatnonzero(doubtful))
                zero |= doubtful & (zeroed.standing(0) <= values.standing(0))
            scale = np.where(zero, self._scale, scale)
        columns = np.flatnonzero(is_wide(levels, scale) & self._linear)
        guess = scale[columns]
        scale[columns] = yield from self._probes.scales(
            centre, values, columns, guess, first=first, bold=not first
        )
        self._offset[columns] |= scale[columns] * _ALIKE < guess
        return scale

    def _size(self, centre: Floats) -> Floats:
        """The scales that a point suggests, except where its values have proved to be offsets."""
        size = magnitude(self._levels, centre)
        return np.where(self._offset, np.fmin(size, self._scale), size)

    def _unseen(self) -> Bools:
        """The columns with bounds that are meant as such, and that the window does not reach."""
        meant = (np.abs(self._limits) < NONE * self._levels.one).all(axis=0)
        return np.asarray(meant & (self.space.window.ends != self._limits).any(axis=0))

    def _leaving(self, centre: Floats) -> Bools:
        low, high = self.space.window.core
        margin = _EDGE * high - _EDGE * low
        below = (centre < low + margin) & (self._limits[0] < low) & ~self._poles.log
        below |= self._poles.sinking(self.space.window, centre)
        above = (centre > high - margin) & (high < self._limits[1])
        return np.asarray(below | above)
