"""Where descents begin."""

import itertools
import math
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.values import Standing, Values
from cof.descents.geometry import allowed, random_point
from cof.descents.local_model import Centre
from cof.descents.outliers import without_outliers
from cof.descents.samples import CELL, LATEST, Samples
from cof.descents.stepper import Stepper
from cof.step.region import Region

# The radius. The first crosses the box in a few steps; among known points it may be smaller.
FIRST_RADIUS, LEAST_FIRST_RADIUS = 0.3, 0.01
# Restarts take these turns, and keep away from the ends of so many descents.
TURNS, REMEMBERED_ENDS = ("model", "far", "model", "hop"), 50
# A model of the box is minimised from so many starts. A descent from there has this radius.
MODEL_STARTS, MODELLED_RADIUS = 10, 0.15
# A far start is the most remote of so many random points.
FAR_CANDIDATES = 10
# A hop from the best point has a length in this range.
HOP = (0.05, 0.3)


class Start(NamedTuple):
    """A first region.

    Attributes:
        values: those of its centre, if it has been evaluated.
        new: whether its centre has yet to be asked for.
        random: whether that was drawn without regard to any values.
        modelled: whether the models chose it, so that they need no design around it.
    """

    region: Region
    values: Values | None = None
    new: bool = False
    random: bool = False
    modelled: bool = False


@final
class Restarts:
    """The best point so far; and then by turns a global model's optimum, a far point and a hop."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._turns = itertools.cycle(TURNS)
        self._ends: list[Floats] = []
        self._reached: Standing = math.inf, math.inf

    def first(self, samples: Samples) -> Start:
        """The best point known, or else the first that is pending, or else a central one."""
        if (best := samples.best()) is not None:
            return Start(self._fitting(best[0], samples), best[1])
        if len(samples.pending):
            return Start(self._region(samples.pending[0]))
        return self._far(samples)

    def after(self, end: Floats, reached: Standing, samples: Samples) -> Start:
        """The start that follows a descent with this end, whose best point stood at `reached`."""
        self._reached = reached = min(self._reached, reached)
        self._ends = [*self._ends[-REMEMBERED_ENDS:], end]
        if (best := samples.best()) is None:
            return self._far(samples)
        if self._is_apart(best[0]) and samples.record < reached:
            return Start(self._fitting(best[0], samples), best[1])
        for turn in self._turns:
            if turn == "far":
                break
            if (
                start := self._hop(best[0], samples)
                if turn == "hop"
                else self._modelled(*best, samples)
            ):
                return start
        return self._far(samples)

    def _is_apart(self, x: Floats, *others: Floats) -> bool:
        """Whether a point is away from where descents have ended."""
        return bool(np.abs(np.array([*others, *self._ends]) - x).max(axis=1).min() > CELL)

    def _region(self, x: Floats, radius: float | None = None) -> Region:
        radius = radius or FIRST_RADIUS
        return Region.cube(x, radius * float(self._context.space._reach(x).min()))

    def _fitting(self, x: Floats, samples: Samples) -> Region:
        """A region no wider than the points around `x` call for."""
        region, enough = self._region(x), 2 * (len(x) + 1)
        near = samples.near(region).points
        if len(near) <= enough:
            return region
        radius = max(region.length(near[enough]), LEAST_FIRST_RADIUS * region.radius)
        return region._replace(radius=min(radius, region.radius))

    def _far(self, samples: Samples) -> Start:
        """A random point far from the known ones. The first is central, as designs tend to be."""
        known = np.concatenate([samples.unit[-LATEST:], samples.pending])
        margin = 0.0 if len(known) else 0.25
        shape = FAR_CANDIDATES, known.shape[1]
        options = self._context.rng.uniform(margin, 1.0 - margin, shape)
        if len(repaired := allowed(options, self._context)):
            options = repaired
        gaps = np.square(options[:, None] - known).sum(axis=2).min(axis=1, initial=np.inf)
        return Start(self._region(options[gaps.argmax()]), new=True, random=True)

    def _hop(self, best: Floats, samples: Samples) -> Start | None:
        """A point at a random distance from the best, as in basin hopping."""
        context = self._context
        region = self._region(best, float(np.exp(context.rng.uniform(*np.log(HOP)))))
        x = random_point(region, samples, context)
        return None if x is None else Start(region._replace(centre=x), new=True)

    def _modelled(self, best: Floats, values: Values, samples: Samples) -> Start | None:
        """The best minimum of models of the whole box, if it is new and promises a gain."""
        context, region, near = self._context, Region.cube(best, 1.0), samples.spread(best)
        near = without_outliers(near, region, values.outputs[0], 0.0 * values.outputs[0])
        if len(near.points) <= len(best) + 1:
            return None
        steps = Stepper(context, values)
        steps.fit(region, Centre.of(values), near)
        minima = steps.minima(context.rng.random((MODEL_STARTS, len(best))))
        for x in allowed(minima, context) if len(minima) else ():
            if self._is_apart(x, best) and samples.new(x[None])[0]:
                return Start(self._region(x, MODELLED_RADIUS), new=True, modelled=True)
        return None
