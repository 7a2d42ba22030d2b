"""The state of a search for a front: whose turn it is, and how far the models can be trusted."""

from collections import deque
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.dominance import non_dominated
from cof.core.rows import keys
from cof.core.values import Values, excess
from cof.searches.base import Proposal, Searcher
from cof.searches.front.advance import Advance
from cof.searches.front.explore import Explorer
from cof.searches.front.forecast import Forecast
from cof.searches.front.gain import Gain, directions
from cof.searches.front.samples import Samples
from cof.searches.front.stall import stalled

# Trust regions: that of a point which no step led to, the least, and what a failure leaves.
FIRST_RADIUS, LEAST_RADIUS, SHRINKAGE = 0.4, 1e-4, 0.6
# A step has succeeded if it gained this share of what was expected.
SUCCESS = 0.2
# Each kind of turn gets at least this share, and the rest by a mean of its gains with this memory.
LEAST_SHARE, MEMORY = 0.08, 0.8
# A constraint's error is the median of so many of the latest.
ERRORS_KEPT = 5
# So many of the latest infeasible points that would be on the front are stepped from as well.
NEAR_MISSES = 3
STENCIL = 0.25
DIRECTIONS = 400
# Of a ranking, so many are looked through for one that is new.
_SHORTLIST = 20


class _Trial(NamedTuple):
    """What was expected of a point. Only a local model's has an anchor."""

    outputs: Floats
    gain: Gain
    anchor: bytes | None = None
    radius: float = 0.0
    length: float = 0.0
    distance: float = 0.0
    miss: float = 0.0


@final
class FrontSearcher(Searcher):
    """Opens with n + 1 points. Then a local model advances the front, or at times explores."""

    def __init__(self, context: Context) -> None:
        self._context, self._explorer = context, Explorer(context)
        self._trials: dict[int, _Trial] = {}
        self._radii: dict[bytes, float] = {}
        self._errors = deque[Floats](maxlen=ERRORS_KEPT)
        self._yields = {"advance": 1e-2, "explore": 1e-4}
        self._credit = 0.0
        self._asked = self._told = self._checked = self._turn = 0
        self._evidence: str | None = None
        self._ends: dict[int, Floats] = {}
        self._opening: Floats | None = None

    def ask(self, count: int) -> Proposal:
        context, first = self._context, self._asked
        samples, points = Samples.of(context.archive), np.empty((0, len(context.space.names)))
        for _ in range(count):
            if (point := self._next(samples, points)) is None:
                break
            points, self._asked = np.vstack([points, point]), self._asked + 1
        return Proposal(points, np.arange(first, self._asked))

    def tell(self, ids: Indices, points: Floats, values: Values) -> None:
        self._told += len(ids)
        for row, (number, key) in enumerate(
            zip(ids.tolist(), keys(self._context.space.to_unit(points)), strict=True)
        ):
            if trial := self._trials.pop(number, None):
                self._learn(trial, key, values.take([row]))
        size = self._context.space.dimension
        if self._told > self._checked + size:
            self._checked = self._told
            self._evidence = stalled(Samples.of(self._context.archive), self._told, size)

    @property
    def evidence(self) -> str | None:
        return self._evidence

    def _next(self, samples: Samples | None, chosen: Floats) -> Floats | None:
        space = self._context.space
        if samples is None or len(samples.unit) <= space.dimension:
            return self._open(samples, chosen)
        self._turn += 1
        share = self._yields["explore"] / (sum(self._yields.values()) + 1e-300)
        self._credit += min(max(share, LEAST_SHARE), 1.0 - 3 * LEAST_SHARE)
        if self._credit < 1.0 and (point := self._advance(samples, chosen)) is not None:
            return point
        self._credit = max(self._credit - 1.0, 0.0)
        gain, leaders = self._gain(samples), self._leaders(samples)
        unit, expected = self._explorer.candidates(samples, samples.unit[leaders], gain)
        if (found := self._first_new(unit, chosen)) is None:
            return self._open(samples, chosen)
        self._trials[self._asked] = _Trial(expected[found[0]], gain)
        return found[1]

    def _open(self, samples: Samples | None, chosen: Floats) -> Floats | None:
        """The middle of the box, steps along each axis from the best point, or any new point."""
        context, size = self._context, self._context.space.dimension
        rng, archive = context.rng, context.archive
        unit = rng.random((_SHORTLIST, size))
        if not len(archive) and not self._asked and not len(archive.pending):
            unit = 0.25 + 0.5 * unit
        elif samples is not None and len(samples.unit) <= size and STENCIL:
            leaders = self._leaders(samples)
            centre = samples.unit[leaders[-1]]
            axis = self._turn % size
            self._turn += 1
            unit[0] = centre
            unit[0, axis] += STENCIL * (1 if centre[axis] < 0.5 else -1)
        found = self._first_new(unit, chosen)
        return None if found is None else found[1]

    def _advance(self, samples: Samples, chosen: Floats) -> Floats | None:
        context, width = self._context, samples.width
        gain, leaders = self._gain(samples), self._leaders(samples)
        centre = leaders[-1]
        if len(samples.front):
            # A member's share of the directions is its share of the gaps.
            holders = gain.holders[gain.holders < len(samples.front)]
            centre = samples.front[context.rng.choice(holders)] if len(holders) else centre
        spreads = samples.spreads[width:]
        rates = np.median(self._errors, axis=0) if self._errors else 0.5 * spreads
        forecast = Forecast(context, samples, centre, rates)
        if len(forecast.rows) < 2:
            return None
        anchors = np.intersect1d(leaders, forecast.rows[: max(len(forecast.rows) * 3 // 4, 45)])
        radii = np.zeros(len(samples.unit))
        radii[anchors] = [self._radii.get(key, FIRST_RADIUS) for key in keys(samples.unit[anchors])]
        advance = Advance(context, samples, forecast, radii, gain)
        objective = self._turn % width
        end = advance.end(objective, anchors)
        self._ends.pop(objective, None)
        if end.log_chances[0] > -1.5:
            self._ends[objective] = end.outputs[0, :width]
        advance.gain = gain = self._gain(samples)
        pool = advance.search(anchors, [end])
        useful = (
            np.flatnonzero(pool.gains[:_SHORTLIST] > 0.0)
            if len(samples.front)
            else np.arange(_SHORTLIST)
        )
        if (found := self._first_new(pool.unit[useful], chosen)) is None:
            return None
        row = useful[found[0]]
        anchor = pool.anchors[row]
        length = float(
            np.abs(pool.unit[row] - samples.unit[anchor])[context.space.ordered].max(initial=0.0)
        )
        miss = 0.0 if len(samples.front) else samples.misses[anchor]
        self._spreads, self._limits = spreads, samples.limits
        self._trials[self._asked] = _Trial(
            pool.outputs[row],
            gain,
            samples.unit[anchor].tobytes(),
            radii[anchor],
            length,
            pool.distances[row],
            miss,
        )
        return found[1]

    def _leaders(self, samples: Samples) -> Indices:
        """The rows to step from: the front and the latest near misses, or else the nearest miss."""
        if not len(samples.front):
            return np.array([samples.misses.argmin()])
        latest = np.flatnonzero(samples.misses[-10:] > 0.0) + max(len(samples.misses) - 10, 0)
        latest = np.array(
            [row for row in latest if samples.unit[row].tobytes() in self._radii], dtype=np.intp
        )
        rows = np.append(samples.front, latest)
        ahead = latest[non_dominated(samples.objectives[rows])[len(samples.front) :]]
        return np.append(ahead[samples.misses[ahead].argsort()[:NEAR_MISSES]], samples.front)

    def _gain(self, samples: Samples) -> Gain:
        """Against the front, and what the pending points are expected to add to it."""
        width, front = samples.width, samples.objectives[samples.front]
        believed = np.vstack([front, *(trial.outputs[:width] for trial in self._trials.values())])
        rays, usual = directions(DIRECTIONS, width, self._context.rng), samples.spreads[:width]
        if not len(front):
            worst = samples.objectives.max(axis=0)
            return Gain(
                believed, np.array([samples.objectives.min(axis=0), worst + 3 * usual]), usual, rays
            )
        extent = np.vstack([front, *self._ends.values()])
        extent = np.vstack([front, extent[non_dominated(extent)]])
        return Gain(believed, extent, usual, rays)

    def _first_new(self, unit: Floats, chosen: Floats) -> tuple[int, Floats] | None:
        """The first of the coordinates that, once it meets the guards, is a point not yet asked."""
        context, taken = self._context, set(keys(chosen))
        for row, point in enumerate(context.space.from_unit(unit[:_SHORTLIST])[:, None]):
            point, allowed = context.guards.repair(point) if context.guards else (point, True)
            if (
                allowed
                and point.tobytes() not in taken
                and context.archive.states(point) == ["new"]
            ):
                return row, point[0]
        return None

    def _learn(self, trial: _Trial, key: bytes, values: Values) -> None:
        gained = 0.0
        if values.feasible[0]:
            gained = max(trial.gain(values.objectives)[0], 0.0)
        kind = "advance" if trial.anchor else "explore"
        relative = gained / (trial.gain.volume + gained + 1e-300)
        self._yields[kind] += (1.0 - MEMORY) * (relative - self._yields[kind])
        if trial.anchor is None:
            return
        width = len(trial.gain.scales)
        expected = trial.gain(trial.outputs[None, :width])[0]
        success = gained > max(SUCCESS * expected, 0.0)
        if not values.failed[0]:
            constraints = values.outputs[0, 1:]
            self._errors.append(
                np.abs(constraints - trial.outputs[width:]) / (trial.distance + 1e-12)
            )
            if trial.miss:
                success = (
                    excess(constraints, *self._limits) / self._spreads
                ).sum() < 0.9 * trial.miss
        radius = trial.radius
        if success:
            radius = min(max(radius, 2.0 * trial.length), 1.0)
        elif trial.length:
            radius = max(SHRINKAGE * min(radius, 2.0 * trial.length), LEAST_RADIUS)
        self._radii[trial.anchor] = self._radii[key] = radius
