"""Where descents begin."""

import itertools
import math
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.values import Standing, Values
from cof.core.window import first_steps
from cof.descents.geometry import allowed
from cof.descents.landscape import distinct, survey
from cof.descents.local_model import working_set
from cof.descents.long_steps import remoteness
from cof.descents.samples import CELL, LATEST, Samples
from cof.models.classifier import Classifier
from cof.models.interpolant import Interpolant, log_rates
from cof.step.region import Region

# The radius. The first crosses the box in a few steps; among known points it may be smaller.
FIRST_RADIUS, LEAST_FIRST_RADIUS = 0.3, 0.01
# Restarts take these turns, and keep away from the ends of so many descents.
TURNS, REMEMBERED_ENDS = ("inside", "basin", "far"), 50
# A point stands for a basin if no better one is within this distance per variable, which is also
# the radius of a descent from there. Only the best few, among so many points, are worth one.
BASIN, BEST_BASINS, BASIN_POINTS = 0.15, 10, 200
# A far start is the most remote of so many random points; where the program fails, of more.
FAR_CANDIDATES, RISKY_CANDIDATES = 10, 200
# A start inside the constraints is sought among so many points.
INSIDE_CANDIDATES = 300


class Start(NamedTuple):
    """A first region.

    Attributes:
        values: those of its centre, if it has been evaluated.
        new: whether its centre has yet to be asked for.
        random: whether that was drawn without regard to any values.
    """

    region: Region
    values: Values | None = None
    new: bool = False
    random: bool = False


def far_point(context: Context, samples: Samples | None = None) -> Floats:
    """A random point far from the known ones, where the program is likely to work.

    The first is central, since bounds tend to be set around a sensible design.
    """
    samples, works = samples or Samples(context), None
    if context.archive.failed.any() and samples.best() is not None:
        points, _, sound = survey(samples, context.archive)
        works = Classifier(points, sound)
    known = np.concatenate([samples.unit[-LATEST:], samples.pending])
    margin = 0.0 if len(known) else 0.25
    shape = RISKY_CANDIDATES if works else FAR_CANDIDATES, known.shape[1]
    options = context.rng.uniform(margin, 1.0 - margin, shape)
    if works:
        options = options[np.argsort(-works.log_chance(options))[:FAR_CANDIDATES]]
    if len(repaired := allowed(options, context)):
        options = repaired
    return np.asarray(options[remoteness(options, known).argmax()])


@final
class Restarts:
    """The best point so far; and then by turns good points of other basins, and a far one."""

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
        turn = next(self._turns)
        start = None if turn == "far" else self._basin(samples)
        if start is None and turn == "inside":
            start = self._inside(*best, samples)
        return start or self._far(samples)

    def _is_apart(self, x: Floats) -> bool:
        """Whether a point is away from where descents have ended."""
        return bool(np.abs(np.array(self._ends) - x).max(axis=1).min() > CELL)

    def _region(self, x: Floats, radius: float | None = None) -> Region:
        radius = radius or FIRST_RADIUS
        return Region.cube(x, radius * float(self._context.space.reach(x).min()))

    def _fitting(self, x: Floats, samples: Samples) -> Region:
        """A region no wider than the points around `x` call for."""
        region, enough = self._region(x), 2 * (len(x) + 1)
        space = self._context.space
        if (steps := first_steps(space.levels, space.window)[space.free]).min() < 1.0:
            region = Region.box(x, region.radius * steps)
        near = samples.near(region).points
        if len(near) <= enough:
            return region
        radius = max(region.length(near[enough]), LEAST_FIRST_RADIUS * region.radius)
        return region._replace(radius=min(radius, region.radius))

    def _far(self, samples: Samples) -> Start:
        return Start(self._region(far_point(self._context, samples)), new=True, random=True)

    def _basin(self, samples: Samples) -> Start | None:
        """The best feasible point with no better one near it, that is yet to be a start.

        This is the rule of multi-level single linkage (Rinnooy Kan and Timmer 1987).
        """
        archive = self._context.archive
        rows = distinct(samples, archive)[:BASIN_POINTS]
        rows = rows[archive.violation[samples.rows[rows]] == 0.0]
        squares = np.square(samples.unit[rows, None] - samples.unit[rows]).mean(axis=2)
        alone = ~np.tril(squares < BASIN**2, -1).any(axis=1)
        for row in rows[alone][:BEST_BASINS].tolist():
            if self._is_apart(x := samples.unit[row].copy()):
                self._ends.append(x)
                return Start(self._region(x, BASIN), archive.values([samples.rows[row]]))
        return None

    def _inside(self, best: Floats, values: Values, samples: Samples) -> Start | None:
        """The point furthest from all ends, of those that the inequalities' models call feasible.

        Far starts enter a small feasible region from outside, and end in the basins at its rim.
        """
        context, region = self._context, Region.cube(best, BASIN)
        near, ends = samples.near(region), np.array([best, *self._ends])
        if (
            samples.record[0]
            or values.eq.size
            or not values.ineq.size
            or len(near.points) <= len(best)
        ):
            return None
        own, others = values.ineq[0], near.outputs[:, 1:]
        worst, rates = working_set(own, others), log_rates(context.space)
        model = Interpolant(best, region.metric, own[worst], near.points, others[:, worst], rates)
        lengths = context.rng.random((INSIDE_CANDIDATES, 1)) ** 2
        options = best + lengths * context.rng.uniform(-1.0, 1.0, (INSIDE_CANDIDATES, len(best)))
        options = options.clip(0.0, 1.0)
        options = options[(model.values(options) <= 0.0).all(axis=1)]
        if not len(options):
            return None
        found = allowed(options[[remoteness(options, ends).argmax()]], context)
        if not samples.new(found).any():
            return None
        radius = 0.5 * float(np.abs(ends - found).max(axis=1).min())
        return Start(self._region(found[0], min(radius, FIRST_RADIUS)), new=True)
