"""The point that a local model expects to add most to the front.

Each member of the front has a trust region. Candidates are bred inside those on the model, which
finds the widest gap and copes with broken fronts and with choices. Steps then take the best of them
exactly to the front and to the constraints, and reach for the front's ends.
"""

from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.models.neighbours import Neighbours
from cof.searches.front import chebyshev
from cof.searches.front.forecast import Forecast
from cof.searches.front.gain import Gain
from cof.searches.front.samples import Samples
from cof.searches.neighbourhood.moves import Moves
from cof.step.domain import Domain
from cof.step.region import Region
from cof.step.rounding import level_widths

# Each round breeds so many generations of so many candidates from the best few, and then steps.
ROUNDS, GENERATIONS, BROOD, PARENTS = 2, 2, 80, 12
# A step keeps inside each limit by so many standard errors, in the first round and in the last.
MARGINS = (1.0, 0.5)
# Mutations are log-uniform between these shares of the radius.
_SHORTEST, _LONGEST = 0.03, 1.0
# A candidate nearer than this to a sample is a repeat of it.
_REPEAT = 1e-9
# Beyond so many variables a step costs more than the breeding that it improves on.
_MOST_FOR_STEPS = 200


class Pool(NamedTuple):
    """Candidates, a row each.

    Attributes:
        unit: their coordinates.
        anchors: the row of the sample in whose trust region each lies.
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

    def ranked(self) -> "Pool":
        """By expected gain. Those with none follow, by how nearly they have one."""
        useful = (self.gains > 0.0) & (self.distances > _REPEAT)
        logs = np.where(useful, np.log(np.abs(self.gains)), 30.0 * self.gains.clip(max=0.0) - 30.0)
        order = np.argsort(-logs - self.log_chances, kind="stable")
        return Pool(*(column[order] for column in self))  # type: ignore[arg-type]  # Same types.


@final
class Advance:
    """One search of a model.

    Args:
        context: the run.
        samples: the evaluations.
        forecast: the model.
        anchors: the rows of the samples about which to look.
        radii: each sample's trust region.
        gain: rates objectives.
    """

    def __init__(
        self, context: Context, samples: Samples, forecast: Forecast, radii: Floats, gain: Gain
    ) -> None:
        self._space, self._rng, self._samples = context.space, context.rng, samples
        self._forecast, self._radii, self.gain = forecast, radii, gain
        self._moves = Moves(self._space, self._rng)
        self._widths = level_widths(samples.unit[forecast.rows[0]], self._space) * (1.0 + 1e-9)
        self._steps = 0 < self._space.ordered.sum() <= _MOST_FOR_STEPS

    def end(self, objective: int, anchors: Indices) -> Pool:
        """A step for the least value of one objective."""
        samples = self._samples
        anchor = anchors[samples.objectives[anchors, objective].argmin()]
        start, weights = samples.unit[anchor], chebyshev.to_end(objective, self.gain.scales)
        return self._stepped(start, anchor, weights, None, MARGINS[0])

    def search(self, anchors: Indices, ends: list[Pool]) -> Pool:
        """The candidates, best first, from these anchors and the steps to the ends."""
        unit, owners = self._samples.unit[anchors], anchors
        ends = [
            pool._replace(gains=self.gain(pool.outputs[:, : self._samples.width])) for pool in ends
        ]
        pool = _joined([*ends, self._bred(unit, owners, 2 * BROOD)])
        for margin in MARGINS:
            for _ in range(GENERATIONS):
                # The anchors stay among the mates, since gaps lie between them.
                brood = self._bred(pool.unit[:PARENTS], pool.anchors[:PARENTS], BROOD, unit)
                pool = _joined([pool, brood])
            room = (self.gain.reference - pool.outputs[0, : self._samples.width]) / self.gain.scales
            weights = chebyshev.towards(room.clip(0.01), self.gain.scales)
            step = self._stepped(pool.unit[0], pool.anchors[0], weights, pool.distances[0], margin)
            pool = _joined([step, pool])
        return pool

    def _bred(
        self, unit: Floats, anchors: Indices, count: int, mates: Floats | None = None
    ) -> Pool:
        """Children that lie on the line to a mate, or have some variables changed at random."""
        rng, space = self._rng, self._space
        picks = rng.integers(len(unit), size=count)
        mates = (
            unit
            if mates is None
            else np.vstack([unit, mates[rng.integers(len(mates), size=len(unit))]])
        )
        parents, anchors = unit[picks], anchors[picks]
        radii = np.maximum(self._radii[anchors, None], self._widths)
        lengths = radii * _SHORTEST * (_LONGEST / _SHORTEST) ** rng.random((count, 1))
        changed = (
            rng.random(parents.shape) < rng.uniform(1.0 / space.dimension, 1.0, (count, 1)) ** 2
        )
        mutations = lengths * changed * rng.normal(size=parents.shape)
        # Of a few mates at random the nearest, as a front bends.
        lines = mates[rng.integers(len(mates), size=(3, count))] - parents
        squares = np.square(lines).sum(axis=2)
        lines = lines[np.where(squares > 0.0, squares, np.inf).argmin(axis=0), np.arange(count)]
        blended = (rng.random((count, 1)) < 0.5) & lines.any(axis=1, keepdims=True)
        moves = np.where(blended, rng.uniform(-0.7, 0.9, (count, 1)) * lines, mutations)
        centres = self._samples.unit[anchors]
        moved = (parents + moves).clip(centres - radii, centres + radii).clip(0.0, 1.0)
        children = np.where(space.ordered, moved, parents)
        if self._moves.discrete.any():
            rows = rng.random(count) < max(self._moves.discrete.mean(), 0.25)
            children[rows] = self._moves.neighbours(children[rows], numbers=False)
        return self._rated(children, anchors)

    def _stepped(
        self, start: Floats, anchor: int, weights: Floats, distance: float | None, margin: float
    ) -> Pool:
        samples, forecast, space = self._samples, self._forecast, self._space
        centre = np.where(space.ordered, samples.unit[anchor], start)
        region = Region.cube(
            centre, max(self._radii[anchor], self._widths[space.ordered].max(initial=0.0))
        )
        if self._steps:
            distance = 0.5 * region.radius if distance is None else distance
            limits = samples.limits.inside(
                margin * forecast.errors(np.array([distance]))[0]
                + 1e-9 * samples.spreads[samples.width :]
            )
            origin, domain = self.gain.reference, self._domain(region)
            start = chebyshev.step(
                forecast.model, weights, origin, limits, region, domain, space, start
            )
        return self._rated(start[None], np.array([anchor]))

    def _domain(self, region: Region) -> Domain:
        samples, rows = self._samples, self._forecast.rows
        gaps = np.abs(samples.failures - region.centre).max(axis=1)
        failures = samples.failures[gaps.argsort()[: len(rows)]]
        unexplained = np.zeros(len(failures), dtype=np.bool_)
        near = Neighbours(samples.unit[rows], samples.outputs[rows], failures, unexplained)
        return Domain.avoiding(near, region)

    def _rated(self, unit: Floats, anchors: Indices) -> Pool:
        if self._space.stepped.any():
            unit = self._moves.snapped(unit)
        forecast = self._forecast
        outputs, distances = forecast.model.values(unit), forecast.distances(unit)
        chances = forecast.log_chance(unit, outputs, distances)
        gains = self.gain(outputs[:, : self._samples.width])
        return Pool(unit, anchors, outputs, distances, chances, gains)


def _joined(pools: list[Pool]) -> Pool:
    return Pool(*map(np.concatenate, zip(*pools, strict=True))).ranked()
