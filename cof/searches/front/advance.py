"""The point that a local model expects to add most to the front.

Each member of the front has a trust region. Candidates are bred inside those on the model, which
finds the widest gap and copes with broken fronts and with choices. Steps then take the best of them
exactly to the front and to the constraints, and reach for the front's ends.
"""

from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.values import excess
from cof.searches.front import chance, chebyshev
from cof.searches.front.breeding import Breeder
from cof.searches.front.forecast import Forecast
from cof.searches.front.gain import Gain
from cof.searches.front.samples import Samples
from cof.searches.front.trust import Trust
from cof.step.region import Region
from cof.step.rounding import level_widths

# Each round breeds so many generations of so many candidates from the best few, and then steps.
GENERATIONS, BROOD, PARENTS = 2, 80, 12
# The step of each round keeps inside the limits by so many standard errors.
MARGINS = (1.0, 0.5)
# A candidate nearer than this to a sample is a repeat of it.
_REPEAT = 1e-9
# A ray is at least this steep in every objective, which keeps the step's terms alike in size.
_LEAST_SLOPE = 0.01


class Pool(NamedTuple):
    """Candidates, a row each.

    Attributes:
        unit: their coordinates.
        anchors: the sample in whose trust region each lies.
        outputs: their predicted objectives and constraints.
        distances: from the nearest sample.
        log_chances: of being feasible.
        gains: in hypervolume, if they are.
    """

    unit: Floats
    anchors: Indices
    outputs: Floats
    distances: Floats
    log_chances: Floats
    gains: Floats

    @staticmethod
    def ranked(*pools: "Pool") -> "Pool":
        """Several as one, by expected gain."""
        pool = Pool._make(map(np.concatenate, zip(*pools, strict=True)))
        return pool.take(np.argsort(-chance.scores(pool.gains, pool.log_chances), kind="stable"))

    def take(self, rows: Indices) -> "Pool":
        return Pool._make(column[rows] for column in self)


@final
class Advance:
    """One search of a forecast, in the trust regions of the leaders that it covers."""

    def __init__(
        self, context: Context, samples: Samples, forecast: Forecast, trust: Trust
    ) -> None:
        self._space, self._samples, self._forecast = context.space, samples, forecast
        self._anchors = np.intersect1d(samples.leaders, forecast.inner)
        self._radii = np.zeros(len(samples.unit))
        self._radii[self._anchors] = trust.radii(samples.unit[self._anchors])
        # A region always reaches the next level of a stepped variable.
        widths = level_widths(samples.unit[forecast.inner[0]], self._space)
        self._widths = widths * self._space.ordered * (1.0 + 1e-9)
        self._breeder = Breeder(context)

    def end(self, objective: int, gain: Gain) -> Pool:
        """A step for the least value of one objective."""
        anchor = self._anchors[self._samples.objectives[self._anchors, objective].argmin()]
        weights, start = chebyshev.to_end(objective, gain.scales), self._samples.unit[anchor]
        return self._stepped(start, anchor, weights, MARGINS[0] * 0.5 * self._radii[anchor], gain)

    def search(self, end: Pool, gain: Gain) -> Pool:
        """The candidates, best first. The step to an `end` is among them."""
        anchors = self._anchors
        first = self._bred(self._samples.unit[anchors], anchors, 2 * BROOD, gain)
        pool = Pool.ranked(self._rated(end.unit, end.anchors, gain), first)
        for margin in MARGINS:
            for _ in range(GENERATIONS):
                brood = self._bred(pool.unit[:PARENTS], pool.anchors[:PARENTS], BROOD, gain)
                pool = Pool.ranked(pool, brood)
            ray = (gain.reference - pool.outputs[0, : self._samples.width]) / gain.scales
            weights = chebyshev.towards(ray.clip(_LEAST_SLOPE), gain.scales)
            reach = margin * pool.distances[0]
            step = self._stepped(pool.unit[0], pool.anchors[0], weights, reach, gain)
            pool = Pool.ranked(step, pool)
        # A candidate that misses an equality has served as a start, and is the last resort.
        constraints, (lower, upper) = pool.outputs[:, self._samples.width :], self._samples.limits
        off = (excess(constraints, lower, upper)[:, np.isfinite(lower)] > 0.0).any(axis=1)
        return pool.take(off.argsort(kind="stable"))

    def _bred(self, parents: Floats, anchors: Indices, count: int, gain: Gain) -> Pool:
        unit, radii = self._samples.unit, np.maximum(self._radii[anchors, None], self._widths)
        children, rows = self._breeder.children(
            parents, unit[anchors], radii, unit[self._anchors], count
        )
        return self._rated(children, anchors[rows], gain)

    def _stepped(
        self, start: Floats, anchor: int, weights: Floats, reach: float, gain: Gain
    ) -> Pool:
        """A step that keeps inside the limits by the errors at a distance of `reach`."""
        space, forecast = self._space, self._forecast
        centre = np.where(space.ordered, self._samples.unit[anchor], start)
        region = Region.box(centre, np.maximum(self._radii[anchor], self._widths))
        model = chebyshev.goal(forecast.model, weights, gain.reference)
        limits, domain = forecast.limits(reach), forecast.domain(region)
        end = chebyshev.step(model, limits, region, domain, space, start)
        return self._rated(self._breeder.valid(end[None]), np.array([anchor]), gain)

    def _rated(self, unit: Floats, anchors: Indices, gain: Gain) -> Pool:
        outputs, distances, log_chances = self._forecast.predict(unit)
        gains = gain(outputs[:, : self._samples.width])
        gains = np.where(distances > _REPEAT, gains, np.minimum(gains, -_REPEAT))
        return Pool(unit, anchors, outputs, distances, log_chances, gains)
