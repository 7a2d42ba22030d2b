"""Refining the numbers: at a point, and after each move that promises a gain."""

from collections.abc import Callable, Sequence
from typing import final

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
# A switch that is off often pins a number to its bound, where a rounding error is too much.
_ON_BOUND = 1e-12
# A refinement ends when this many stencils' worth of evaluations gain less than this share of the
# objective, or of the run's gain if that is smaller. At a kink SQP creeps on for hundreds.
_STENCILS, _CREEP = 5, 2e-3
# A sweep refines this many moves however poor their prospects, to keep the pseudocosts current.
_ALWAYS = 2
# The choices that have been refined are forgotten at this count, which bounds the memory.
_REMEMBERED = 100_000


@final
class Tuner:
    """Runs refiners on the numbers, with the choices held.

    The trust-region descent does not replace them. With it a truss ends as well, but four parts
    with a material and a size each took 2,460 evaluations, against 340 with SQP.
    """

    def __init__(
        self, refiners: Sequence[Refiner], context: Context, moves: Moves, guide: Guide
    ) -> None:
        self._refiners, self._context, self._moves, self._guide = refiners, context, moves, guide
        self._kinds, self._pseudocosts = moves.kinds, Pseudocosts(moves.kinds)
        self._tuned: set[bytes] = set()

    def has_tuned(self, unit: Floats) -> bool:
        """Whether it has refined a point with the same choices."""
        return self._choices(unit) in self._tuned

    def refine(
        self, start: Visit, rival: Visit, pinned: Indices | None = None, *, polish: bool = False
    ) -> Steps[Visit]:
        """The best point with the choices of `start`.

        It gives up if `rival` is out of reach, or, unless it is to `polish`, if it only creeps.
        """
        context, held, best = self._context, self._kinds.discrete.copy(), start
        if pinned is not None:
            held[pinned] = True
        if len(self._tuned) > _REMEMBERED:
            self._tuned.clear()
        self._tuned.add(self._choices(start.unit))
        if start.values.failed[0] or held.all():
            return start
        space = context.space.holding(context.space.from_unit(start.unit[None])[0], held)
        own = context.child(space=space)
        for refiner in self._refiners:
            own.best = min(best.standing, rival.standing)
            steps = refiner.refine(best.unit[~held], best.values, own)
            unit, spent, mark = next(steps, None), 0, best.standing
            while unit is not None:
                on_bound = np.minimum(unit, 1.0 - unit) < _ON_BOUND
                points = self._repaired(space.from_unit(np.where(on_bound, unit.round(), unit)))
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

    def sweep(
        self, centre: Visit, patience: int, overtaken: Callable[[], bool]
    ) -> Steps[Visit | None]:
        """A neighbour that beats the refined centre, as it is or once it is refined too.

        There is none if `patience` refined ones do not, or once the centre is `overtaken`.
        """
        space, linear = self._context.space, (yield from self._linearise(centre))
        waiting, tried = self._neighbours(centre, linear), 0
        screened: list[tuple[Standing, Visit]] = []
        while tried < patience and (len(waiting) or screened) and not overtaken():
            # Moves are evaluated until one promises a gain. The rest are refined in the end.
            if len(waiting) and not (screened and beats(screened[0][0], centre.standing)):
                points, waiting = self._guide.allowed(waiting[:_AT_ONCE]), waiting[_AT_ONCE:]
                values = (yield points) if len(points) else centre.values
                for row, unit in enumerate(space.to_unit(points)):
                    prospect = linear.prospect(unit, values.outputs[row])
                    if prospect[0] <= centre.standing[0] and not values.failed[row]:
                        screened.append((prospect, Visit(unit, values.take([row]))))
                screened.sort(key=lambda pair: pair[0])
                continue
            prospect, visit = screened.pop(0)
            # Where the numbers cannot make it feasible, they can wait.
            if (prospect[0] or not visit.standing[0]) and beats(visit.standing, centre.standing):
                return visit
            if tried < _ALWAYS or not self._pseudocosts.hopeless(prospect, visit, centre):
                found = yield from self.refine(visit, centre, linear.pinned(visit))
                self._pseudocosts.note(prospect, found, centre)
                if beats(found.standing, centre.standing):
                    return found
                tried += 1
        return None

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

    def _linearise(self, centre: Visit) -> Steps[Linearisation]:
        """By a difference towards the middle of each number's range, of at least one level."""
        space, numbers = self._context.space, self._kinds.numbers
        reach = space.reach(centre.unit)
        signs = np.diag(np.where(centre.unit > 0.5, -1.0, 1.0))[numbers]
        unit = space.shifted(centre.unit + _DIFFERENCE * reach * signs, signs)
        values = yield space.from_unit(unit)
        slopes = (values.outputs - centre.values.outputs).T / (unit - centre.unit)[signs != 0.0]
        slopes[~np.isfinite(slopes)] = 0.0
        return Linearisation(slopes, numbers, reach[numbers], centre)

    def _neighbours(self, centre: Visit, linear: Linearisation) -> Floats:
        """Choices that are one move away and not yet tuned, the most promising first."""
        drawn = self._moves.neighbours(np.tile(centre.unit, (_DRAWN, 1)), numbers=False)
        fresh = {self._choices(row): row for row in self._kinds.snapped(drawn)}
        unit = np.array([row for key, row in fresh.items() if key not in self._tuned])
        if not len(unit):
            return drawn[:0]
        prospects = list(map(linear.prospect, unit, self._guide.predicted(unit, centre)))
        violation, fun = np.transpose(prospects)
        order = np.lexsort((fun, violation if centre.standing[0] else violation > 0.0))
        return np.asarray(unit[order[:_SCREENED]])

    def _choices(self, unit: Floats) -> bytes:
        return keys(unit[None, self._kinds.discrete])[0]
