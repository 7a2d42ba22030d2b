"""Refining the numbers: at a point, and after each move that promises a gain."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.rows import keys
from cof.core.steps import Steps, send
from cof.core.values import Standing
from cof.refiners import Refiner
from cof.searches.neighbourhood.guide import Guide
from cof.searches.neighbourhood.linearisation import Linearisation
from cof.searches.neighbourhood.moves import Moves
from cof.searches.neighbourhood.pseudocosts import Pseudocosts
from cof.searches.neighbourhood.visit import Visit, beats

# A sweep draws this many moves, and evaluates the best of them by the model, some at a time.
_DRAWN, _SCREENED, _AT_ONCE = 400, 64, 6
# Slopes only rank moves, so their step is long enough to stand clear of rounding in the outputs.
_DIFFERENCE = 1e-4
_ROUNDING = 1e-12
_LONG_SHOTS = 2
# A refinement ends when this many stencils' worth of evaluations gain less than this share of the
# objective, or of the run's gain if that is smaller. At a kink SQP creeps on for hundreds.
_STENCILS, _CREEP = 5, 2e-3
# A sweep refines this many moves however poor their prospects, which keeps `Pseudocosts` current.
_ALWAYS = 2
_REMEMBERED, _LOSERS = 100_000, 50


class _Candidate(NamedTuple):
    prospect: Standing
    visit: Visit


def _on_faces(unit: Floats) -> Floats:
    """A switch that is off often pins a number to its bound, where a rounding error is too much."""
    return np.where(unit < _ROUNDING, 0.0, np.where(unit > 1.0 - _ROUNDING, 1.0, unit))


@final
class Tuner:
    """Runs a refiner on the numbers, with the choices held."""

    def __init__(
        self, refiners: Sequence[Refiner], context: Context, moves: Moves, guide: Guide
    ) -> None:
        self._refiners, self._context, self._moves, self._guide = refiners, context, moves, guide
        self._tuned: set[bytes] = set()
        self._failures = Counter[bytes]()
        self._losers: list[Visit] = []
        self._pseudocosts = Pseudocosts(moves)

    def has_tuned(self, visit: Visit) -> bool:
        """Whether it has refined a point with the same choices."""
        return self._choices(visit.unit) in self._tuned

    def runner_up(self) -> Visit | None:
        """The best refined neighbour that has lost, and has not been given out before."""
        return self._losers.pop(0) if self._losers else None

    def refine(
        self, start: Visit, rival: Visit, pinned: Indices | None = None, *, polish: bool = False
    ) -> Steps[Visit]:
        """The best point with the choices of `start`.

        It gives up if `rival` is out of reach, or, unless it is to `polish`, if it only creeps.
        """
        context, held, best = self._context, self._moves.kinds.discrete.copy(), start
        if pinned is not None:
            held[pinned] = True
        if len(self._tuned) > _REMEMBERED:
            self._tuned.clear()
            self._failures.clear()
        self._tuned.add(self._choices(start.unit))
        if start.values.failed[0] or held.all():
            return start
        space = context.space.holding(self._point(start.unit), held)
        own = context._child(space=space)
        for refiner in self._refiners:
            own.best = min(best.standing, rival.standing)
            steps = refiner.refine(best.unit[~held], best.values, own)
            unit, spent, mark = next(steps, None), 0, best.standing
            while unit is not None:
                points = self._repaired(space.from_unit(_on_faces(unit)))
                values = yield points
                if values.standing(values.best()) < best.standing:
                    best = Visit.best_of(points, values, context.space)
                    own.best = min(best.standing, rival.standing)
                spent += len(points)
                if spent >= _STENCILS * (space.dimension + 1) and not polish:
                    if not mark[0] and mark[1] - best.standing[1] < _CREEP * self._size(mark[1]):
                        break
                    spent, mark = 0, best.standing
                unit = send(steps, values)
        return best

    def _size(self, fun: float) -> float:
        """What a gain from this feasible value is measured against. An offset must not count."""
        archive = self._context.archive
        first = archive.outputs[archive.violation.argmin(), 0]
        return float(min(abs(fun), abs(first - fun)))

    def _repaired(self, points: Floats) -> Floats:
        """The points as they will be evaluated."""
        if self._context.guards is None:
            return points
        moved, repaired = self._context.guards.repair(points)
        return np.where(repaired[:, None], moved, points)

    def sweep(
        self, centre: Visit, patience: int, overtaken: Callable[[], bool]
    ) -> Steps[Visit | None]:
        """A neighbour that beats the refined centre, as it is or once it is refined too.

        There is none if `patience` refined ones do not, or once the centre is `overtaken`.
        """
        linear = yield from self._linearise(centre)
        waiting, candidates = self._neighbours(centre, linear), list[_Candidate]()
        # Moves that the slopes cannot make feasible. The slopes may be others after them.
        long_shots, always = _LONG_SHOTS, _ALWAYS
        while patience and (len(waiting) or candidates) and not overtaken():
            if len(waiting):
                candidates += yield from self._screen(waiting[:_AT_ONCE], linear)
                waiting = waiting[_AT_ONCE:]
            candidates.sort(key=lambda c: self._rank(c.prospect, c.visit.unit, centre, True))
            while patience and candidates and not overtaken():
                prospect, visit = candidates[0]
                if len(waiting) and not beats(prospect, centre.standing):
                    break
                del candidates[0]
                if prospect[0] > centre.standing[0]:
                    if not long_shots:
                        continue
                    long_shots -= 1
                elif prospect[0] and visit.standing[0] < centre.standing[0]:
                    return visit  # The numbers cannot make it feasible, so they can wait.
                if not visit.standing[0] and beats(visit.standing, centre.standing):
                    return visit
                if always <= 0 and self._pseudocosts.hopeless(prospect, visit, centre):
                    continue
                always -= 1
                pinned = linear.pinned(visit.unit, visit.values.outputs[0])
                found = yield from self.refine(visit, centre, pinned)
                self._pseudocosts.note(prospect, found, centre)
                if beats(found.standing, centre.standing):
                    self._failures[self._move(centre.unit, found)] += 1
                    return found
                self._failures[self._move(visit.unit, centre)] += 1
                self._losers = sorted([*self._losers, found], key=lambda v: v.standing)[:_LOSERS]
                patience -= 1
        return None

    def _linearise(self, centre: Visit) -> Steps[Linearisation]:
        space, numbers = self._context.space, self._moves.kinds.numbers
        reach, each = space.reach(centre.unit)[numbers], np.arange(len(numbers))
        unit, signs = (
            np.tile(centre.unit, (len(numbers), 1)),
            np.zeros((len(each), space.dimension)),
        )
        signs[each, numbers] = np.where(centre.unit[numbers] > 0.5, -1.0, 1.0)
        unit[each, numbers] += _DIFFERENCE * reach * signs[each, numbers]
        unit = space.shifted(unit, signs)
        values = yield space.from_unit(unit)
        steps = unit[each, numbers] - centre.unit[numbers]
        slopes = (values.outputs - centre.values.outputs).T / steps
        return Linearisation(np.where(np.isfinite(slopes), slopes, 0.0), numbers, reach, centre)

    def _neighbours(self, centre: Visit, linear: Linearisation) -> Floats:
        """Choices that are one move away and not yet tuned, the most promising first."""
        drawn = self._moves.neighbours(np.tile(centre.unit, (_DRAWN, 1)), numbers=False)
        drawn = self._moves.kinds.snapped(drawn)
        fresh = {self._choices(row): row for row in drawn}
        unit = np.array([row for key, row in fresh.items() if key not in self._tuned])
        if not len(unit):
            return drawn[:0]
        expected = self._guide.predicted(unit, centre)
        ranks = [
            self._rank(linear.predict(row, outputs).standing, row, centre, False)
            for row, outputs in zip(unit, expected, strict=True)
        ]
        return unit[sorted(range(len(unit)), key=ranks.__getitem__)[:_SCREENED]]

    def _screen(self, unit: Floats, linear: Linearisation) -> Steps[list[_Candidate]]:
        """Evaluate moves as they are, and again after the step that should make them feasible."""
        candidates = []
        visits = yield from self._visit(unit)
        prospects = [linear.predict(visit.unit, visit.values.outputs[0]) for visit in visits]
        stepped = []
        for visit, prospect in zip(visits, prospects, strict=True):
            candidate = _Candidate(prospect.standing, visit)
            if visit.standing[0] > prospect.standing[0] == 0.0:
                moved = visit.unit.copy()
                moved[self._moves.kinds.numbers] += prospect.step
                stepped.append((candidate, _on_faces(moved)))
            elif not visit.values.failed[0]:
                candidates.append(candidate)
        after = yield from self._visit(np.array([moved for _, moved in stepped]))
        corrected = {self._choices(visit.unit): visit for visit in after}
        for candidate, moved in stepped:
            visit = corrected.get(self._choices(moved), candidate.visit)
            if visit.standing[0] < 0.5 * candidate.visit.standing[0]:
                candidate = _Candidate(
                    linear.predict(visit.unit, visit.values.outputs[0]).standing, visit
                )
            candidates.append(candidate)
        return candidates

    def _visit(self, unit: Floats) -> Steps[list[Visit]]:
        space = self._context.space
        if not len(unit) or not len(points := self._guide.allowed(space.from_unit(unit))):
            return []
        values = yield points
        return [Visit(row, values.take([i])) for i, row in enumerate(space.to_unit(points))]

    def _rank(
        self, prospect: Standing, unit: Floats, centre: Visit, screened: bool
    ) -> tuple[float, ...]:
        """Moves that add violation go last, and before them those that have failed elsewhere."""
        (violation, fun), present = prospect, centre.standing[0]
        hopeful = screened and beats(prospect, centre.standing)
        failures = 0 if hopeful else self._failures[self._move(unit, centre)]
        return violation > present, failures, violation if present else 0.0, fun

    def _move(self, unit: Floats, origin: Visit) -> bytes:
        """What a move sets, whatever the other variables are."""
        changed = self._moves.kinds.discrete & (unit != origin.unit)
        return np.append(np.flatnonzero(changed), unit[changed]).tobytes()

    def _choices(self, unit: Floats) -> bytes:
        return keys(unit[None, self._moves.kinds.discrete])[0]

    def _point(self, unit: Floats) -> Floats:
        point: Floats = self._context.space.from_unit(unit[None])[0]
        return point
