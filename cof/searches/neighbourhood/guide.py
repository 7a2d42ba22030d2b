"""Moves are tried on a model first, and only the most promising are paid for."""

from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.context import Context
from cof.core.rows import keys
from cof.models.warped import WarpedProcesses
from cof.searches.neighbourhood.combining import best_combination
from cof.searches.neighbourhood.moves import Moves
from cof.searches.neighbourhood.scores import Scores
from cof.searches.neighbourhood.visit import Visit

# A fit costs the cube of its points. They are chosen from the latest rows of the archive.
_FEWEST_LESSONS, _MOST_LESSONS, _WINDOW = 160, 400, 2000
# Points that agree to this share of each number's range, as those of a stencil do, count as one.
_GRID = 200
# Neighbours per step, over all climbers, and the least for each.
_NEIGHBOURS, _FEWEST_NEIGHBOURS = 256, 16
# A model is exact if its errors are below this many standard deviations. It is then followed far.
_EXACT = 0.01
_STEPS, _EXACT_STEPS = 6, 16
# Guards are the user's code, so only a climber's best few neighbours are put to them.
_SHORTLIST = 6
_CELLS = 1_000_000


@final
class Guide:
    """Proposes new points near a centre, from what the archive shows of each output.

    Attributes:
        exact: whether the latest model predicted the points that it knows all but exactly.
    """

    def __init__(self, context: Context, moves: Moves) -> None:
        self._context, self._moves, self._kinds = context, moves, moves.kinds
        self._model: WarpedProcesses | None = None
        self._margins = np.zeros(0)
        self.exact = False

    def learn(self, centre: Visit, since: int = 0) -> None:
        """Fit the model around the centre, to the samples from the serial number `since` on."""
        archive = self._context.archive
        rows = self._lessons(centre.unit, since)
        outputs, failed = archive.outputs[rows], archive.failed[rows]
        if np.count_nonzero(~failed) < 3 or centre.values.failed[0]:
            self._model, self.exact = None, False
            return
        sound = outputs[~failed].clip(-1e100, 1e100)
        outputs[~failed] = sound
        outputs[failed] = np.append(sound[:, 0].max(), np.median(sound[:, 1:], axis=0))
        model = WarpedProcesses(self._kinds.features(archive.unit[rows]), outputs, self._model)
        errors = np.median(np.abs(model.errors[: max(len(rows) // 4, 3)]), axis=0)
        self._model, self._margins, self.exact = model, errors[1:], bool(errors.max() < _EXACT)

    def predicted(self, unit: Floats, centre: Visit) -> Floats:
        """The outputs that the model expects; without a model, those of the centre."""
        anchor = centre.values.outputs[0]
        if self._model is None:
            return np.tile(anchor, (len(unit), 1))
        known = self._kinds.features(np.vstack([centre.unit, unit]))
        latent = self._model.latent(known)
        return self._model.changed(anchor, latent[1:] - latent[0])

    def propose(self, centre: Visit, count: int) -> Floats:
        """Up to `count` points that are new, different, and allowed by the guards.

        Each is the best that one climber has met. Climbers differ in how many moves they make, in
        their draw from the model (Thompson sampling), and in what a violation costs them.
        """
        context, model, rng = self._context, self._model, self._context.rng
        space, each, discrete = context.space, np.arange(count), self._kinds.discrete
        width = max(min(_NEIGHBOURS, _CELLS // space.dimension) // count, _FEWEST_NEIGHBOURS)
        most = 1 if model is None else _EXACT_STEPS if self.exact else _STEPS
        steps = np.full(count, most) if self.exact else (most + 1.0) ** rng.random(count) // 1
        score = Scores(model, self._margins, centre, count, self._kinds, rng)
        at, level = np.tile(centre.unit, (count, 1)), np.full(count, np.inf)
        best, least = at.copy(), np.full(count, np.inf)
        taken = set(keys(context.archive.pending))
        for step in range(int(steps.max())):
            active = each[steps > step]
            unit = self._moves.neighbours(at[active].repeat(width, axis=0), numbers=True)
            twice = rng.random(len(unit)) < 0.25
            unit[twice] = self._moves.neighbours(unit[twice], numbers=True)
            if step:
                unit[::width] = at[active]
            points = space.from_unit(unit)
            lenient, strict = score(unit, active)
            new = (context.archive.find(points) < 0) & [key not in taken for key in keys(points)]
            # Small gains from the numbers alone would teach the model nothing of the choices.
            new &= (unit != centre.unit)[:, discrete].any(axis=1) | (active % 2 == 1).repeat(width)
            strict[~new.reshape(strict.shape)] = np.inf
            first = width * np.arange(len(active))
            rows, level[active] = self._least_allowed(points, lenient)
            moves = np.isfinite(level[active])
            at[active[moves]] = unit[(first + rows)[moves]]
            rows, found = self._least_allowed(points, strict)
            gains = found < least[active]
            best[active[gains]], least[active[gains]] = unit[(first + rows)[gains]], found[gains]
            taken.update(keys(points[(first + rows)[gains]]))
        return self.allowed(best[np.isfinite(least)])

    def combine(self, centre: Visit) -> Floats:
        """The point, if any, that makes the best of all single changes together.

        Under a tight constraint it may be many moves away, with every way there infeasible.
        """
        space, unit = self._context.space, centre.unit.copy()
        count = int(self._kinds.counts.sum()) + space.dimension
        if self._model is None or count > _CELLS // space.dimension:
            return np.empty((0, len(space.names)))
        axes, singles = self._moves.changes(unit)
        effects = self.predicted(singles, centre) - centre.values.outputs
        # Whole numbers often meet a limit exactly, so the margin lies to either side.
        margins = 3.0 * self._context.rng.normal() * self._margins * self._model.spread[1:]
        chosen = best_combination(effects, axes, centre.values, margins)
        unit[axes[chosen]] = singles[chosen, axes[chosen]]
        return self.allowed(unit[None])

    def allowed(self, unit: Floats) -> Floats:
        """The points at these coordinates, each once, if the guards allow or can repair them."""
        points = self._context.space.from_unit(unit)
        if self._context.guards is not None and len(points):
            points, repaired = self._context.guards.repair(points)
            points = points[repaired]
        return points[list({key: row for row, key in enumerate(keys(points))}.values())]

    def _least_allowed(self, points: Floats, scores: Floats) -> tuple[Indices, Floats]:
        """Each climber's best neighbour and its score.

        One that breaks a guard counts only if all do, and if there are numbers to repair it with.
        """
        guards, each = self._context.guards, np.arange(len(scores))
        rows = scores.argmin(axis=1)
        if guards is None:
            return rows, scores[each, rows]
        order = scores.argsort(axis=1)
        waiting: Bools = np.ones(len(scores), dtype=np.bool_)
        tries = _SHORTLIST if len(self._kinds.numbers) else scores.shape[1]
        for start in range(0, tries, _SHORTLIST):
            climbers, listed = each[waiting], order[waiting, start : start + _SHORTLIST]
            flat = (climbers[:, None] * scores.shape[1] + listed).ravel()
            meets = guards.values(points[flat]).feasible.reshape(listed.shape)
            served = meets.any(axis=1)
            rows[climbers[served]] = listed[served, meets[served].argmax(axis=1)]
            waiting[climbers[served]] = False
            if not waiting.any():
                break
        return rows, np.where(waiting & (not len(self._kinds.numbers)), np.inf, scores[each, rows])

    def _lessons(self, centre: Floats, since: int) -> Indices:
        """Rows of the archive: the nearest to the centre first, and then a sample of the rest."""
        archive, space, kinds = self._context.archive, self._context.space, self._kinds
        first = int(archive.ids.searchsorted(since))
        rows = np.arange(first, len(archive))
        if len(rows) > _WINDOW:
            older = self._context.rng.choice(rows[: -_WINDOW // 2], _WINDOW // 2, replace=False)
            rows = np.append(older, rows[-_WINDOW // 2 :])
        unit = archive.unit[rows]
        if len(kinds.numbers):
            cells = np.where(kinds.discrete, unit, np.rint(unit * _GRID / space.reach(centre)))
            kept = list({key: row for row, key in enumerate(keys(cells))}.values())
            rows, unit = rows[kept], unit[kept]
        gaps = np.abs(unit - centre)
        distance = np.where(space.ordered, gaps, gaps > 0.0).sum(axis=1)
        rows = rows[distance.argsort(kind="stable")]
        choices = space.dimension + int(kinds.counts.sum())
        choices += sum(len(axes) ** 2 // 3 for axes in space.permutations)
        size = min(max(2 * choices, _FEWEST_LESSONS), _MOST_LESSONS)
        others = self._context.rng.permutation(rows[size // 2 :])[: size // 2]
        return np.append(rows[: size // 2], others)
