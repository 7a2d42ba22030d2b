"""The choice of each next point for a front, and what is learnt from its values."""

from typing import Literal, NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.dominance import non_dominated
from cof.core.rows import keys
from cof.core.values import Values
from cof.searches.front.advance import Advance
from cof.searches.front.explore import Explorer
from cof.searches.front.forecast import Forecast
from cof.searches.front.gain import Gain, directions
from cof.searches.front.opening import opening, untried_labels
from cof.searches.front.samples import Samples
from cof.searches.front.trust import Stride, Trust

# A step has succeeded if it gained this share of what was expected.
SUCCESS = 0.2
# While nothing is feasible, a region is too small if a step in it promises less of the miss.
WORTHWHILE = 0.1
# Exploring gets a share of the turns between these, by its share of the gains of late.
LEAST_SHARE, MOST_SHARE, MEMORY = 0.08, 0.75, 0.8
# An end that is predicted with at least this chance of being feasible counts in the front's range.
_LIKELY = np.log(0.2)
# This share of the local turns look beyond the front's range. From 0.3 to 0.7 did equally well.
WIDE_SHARE = 0.4
# Each turn draws so many directions to measure gains along.
DIRECTIONS = 400
# Of a ranking, so many are looked through for one that is new.
_SHORTLIST = 20

Turn = Literal["advance", "explore"]


class Trial(NamedTuple):
    """A point, its predicted objectives, the gain and samples it was chosen by, and its step.

    One that opens the search has none of these, and one that explores has no step.
    """

    point: Floats
    objectives: Floats | None = None
    gain: Gain | None = None
    samples: Samples | None = None
    stride: Stride | None = None


@final
class Planner:
    """Opens with n + 1 points. Then a local model advances the front, or at times it explores."""

    def __init__(self, context: Context) -> None:
        self._context, self._explorer, self._trust = context, Explorer(context), Trust()
        self._yields: dict[Turn, float] = {"advance": 1e-2, "explore": 1e-4}
        # A run may be opened anew for each point, and must still take every kind of turn.
        self._credit, self._turn = float(context.rng.random()), len(context.archive)
        self._ends: dict[int, Floats] = {}

    def next(self, samples: Samples | None, pending: list[Trial]) -> Trial | None:
        """A new point that the guards allow, unless none can be found."""
        if samples is None or len(samples.unit) <= self._context.space.dimension:
            return self._open(samples, pending)
        if trial := self._try_label(samples, pending):
            return trial
        share = self._yields["explore"] / (sum(self._yields.values()) + 1e-300)
        self._credit += min(max(share, LEAST_SHARE), MOST_SHARE)
        if self._credit < 1.0 and (trial := self._advance(samples, pending)):
            return trial
        self._credit = max(self._credit - 1.0, 0.0)
        return self._explore(samples, pending) or self._open(None, pending)

    def learn(self, trial: Trial, point: Floats, values: Values) -> None:
        """Take the values of a trial, as evaluated at `point`."""
        _, objectives, gain, samples, stride = trial
        if gain is None or objectives is None or samples is None:
            return
        if len(samples.front):
            gained = max(gain(values.objectives).item(), 0.0) if values.feasible[0] else 0.0
            expected, whole = gain(objectives[None]).item(), gain.volume + gained
        else:
            # Until a point is feasible, what counts is how much of the miss goes.
            whole = samples.misses.min()
            after = (
                whole if values.failed[0] else samples.miss(samples.signed(values.outputs[0, 1:]))
            )
            gained = max(whole - after.item(), 0.0)
            expected = whole - samples.miss(stride.constraints).item() if stride else 0.0
        turn: Turn = "advance" if stride else "explore"
        self._yields[turn] += (1.0 - MEMORY) * (gained / (whole + 1e-300) - self._yields[turn])
        if stride:
            end = self._context.space.to_unit(point[None])[0]
            success = gained > max(SUCCESS * expected, 0.0)
            cramped = not len(samples.front) and expected < WORTHWHILE * whole
            self._trust.learn(samples, stride, end, values, success=success, cramped=cramped)

    def _open(self, samples: Samples | None, pending: list[Trial]) -> Trial | None:
        found = self._first_new(opening(self._context, samples, len(pending)), pending)
        return found and Trial(found[1])

    def _try_label(self, samples: Samples, pending: list[Trial]) -> Trial | None:
        """In every other turn, while a label has never been tried."""
        context, space = self._context, self._context.space
        if not space.categories or (len(context.archive) + len(pending)) % 2:
            return None
        points = np.reshape([trial.point for trial in pending], (-1, len(space.names)))
        found = self._first_new(untried_labels(context, samples, space.to_unit(points)), pending)
        return found and Trial(found[1])

    def _explore(self, samples: Samples, pending: list[Trial]) -> Trial | None:
        gain = self._gain(samples, [trial.objectives for trial in pending], wide=True)
        unit, expected = self._explorer.candidates(samples, gain)
        found = self._first_new(unit[:_SHORTLIST], pending)
        return found and Trial(found[1], expected[found[0]], gain, samples)

    def _advance(self, samples: Samples, pending: list[Trial]) -> Trial | None:
        context, width = self._context, samples.width
        believed = [trial.objectives for trial in pending]
        wide = context.rng.random() < WIDE_SHARE
        gain = self._gain(samples, believed, wide=wide)
        forecast = Forecast.about(context, samples, self._centre(samples, gain), self._trust)
        if forecast is None:
            return None
        if unknown := [trial.point for trial in pending if trial.objectives is None]:
            believed += forecast.feasible_objectives(context.space.to_unit(np.array(unknown)))
        advance = Advance(context, samples, forecast, self._trust)

        self._turn += 1
        objective = self._turn % width
        end = advance.end(objective, gain)
        self._ends.pop(objective, None)
        if end.log_chances[0] > _LIKELY:
            self._ends[objective] = end.outputs[0, :width]
        gain = self._gain(samples, believed, wide=wide)
        pool = advance.search(end, gain)

        rows = np.flatnonzero((pool.gains[:_SHORTLIST] > 0.0) | (not len(samples.front)))
        if not (found := self._first_new(pool.unit[rows], pending)):
            return None
        unit, anchor, outputs, distance, *_ = (column[rows[found[0]]] for column in pool)
        length = np.abs(unit - samples.unit[anchor])[context.space.ordered].max(initial=0.0)
        stride = Stride(samples.unit[anchor], length, distance, outputs[width:])
        return Trial(found[1], outputs[:width], gain, samples, stride)

    def _centre(self, samples: Samples, gain: Gain) -> int:
        """A member of the front, drawn by its share of the directions and so of the gaps."""
        holders: Indices = gain.holders[gain.holders < len(samples.front)]
        if not len(holders):
            return int(samples.leaders[-1])
        return int(samples.front[self._context.rng.choice(holders)])

    def _gain(self, samples: Samples, believed: list[Floats | None], *, wide: bool) -> Gain:
        """Against the front, and what the pending points are believed to add to it.

        The front so far may be a small piece of the whole, so a `wide` one counts far beyond it.
        """
        front, usual = samples.objectives[samples.front], samples.spreads[: samples.width]
        if len(front):
            reached = np.vstack([front, *self._ends.values()])
            extent = np.vstack([front, reached[non_dominated(reached)]])
            if wide:
                scatter = np.ptp(np.quantile(samples.objectives, [0.1, 0.9], axis=0), axis=0)
                beyond = np.maximum(np.ptp(extent, axis=0), scatter)
                extent = np.vstack([extent, extent.max(axis=0) + beyond])
        else:
            # Any feasible point is a gain, however poor its objectives.
            extent = np.vstack([samples.objectives, samples.objectives.max(axis=0) + 3.0 * usual])
        held = np.vstack([front, *(one for one in believed if one is not None)])
        return Gain(held, extent, usual, directions(DIRECTIONS, samples.width, self._context.rng))

    def _first_new(self, unit: Floats, pending: list[Trial]) -> tuple[int, Floats] | None:
        """The first of the coordinates that, once it meets the guards, is a point not yet asked."""
        context, taken = self._context, {trial.point.tobytes() for trial in pending}

        def is_new(points: Floats) -> list[bool]:
            states = zip(keys(points), context.archive.states(points), strict=True)
            return [state == "new" and key not in taken for key, state in states]

        points = context.space.from_unit(unit)
        for row in np.flatnonzero(is_new(points)).tolist():
            if not context.guards:
                return row, points[row]
            repaired, allowed = context.guards.repair(points[[row]])
            if allowed[0] and is_new(repaired)[0]:
                return row, repaired[0]
        return None
