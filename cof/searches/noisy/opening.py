"""While samples are few, Gaussian processes of the whole box choose them."""

import math
from typing import final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.descents.geometry import allowed
from cof.descents.long_steps import remoteness
from cof.models.features import Kinds
from cof.models.warped import WarpedProcesses
from cof.noise.answer import Answer
from cof.noise.estimate import Estimate, Sides

# Steps towards the greatest evidence, from nothing and from the fit before. Twice as many gain
# nothing, and 10 and 6 were too few.
_FIRST_FITS, _FITS = 25, 15
# Candidates are drawn in clouds of this size, and of these widths: infinity is the whole box.
_CLOUD = 150
_NARROWING = (math.inf, 0.25, 0.1, 0.04, 0.015, 0.005)
_WIDE = (math.inf, math.inf, math.inf, math.inf, 0.4, 0.25, 0.25, 0.1)
# Where the guards leave fewer of a cloud than this, others are repaired.
_FEWEST = 4
# So many candidates are drawn jointly, so often. They are the best at these standard errors of
# optimism, in the objective and in the constraints.
_SHORTLIST, _DRAWS, _OPTIMISM = 200, 128, (-2.0, -1.0)
# Standard errors of pessimism about the point to confirm, in the same way.
_PESSIMISM = (0.5, 1.0)
# The other points seek gains this many times as far inside the limits as a verdict needs.
_INSIDE = 1.5
# The best point was chosen where the model is kindest, so as evidence its errors count this much.
_SELECTED = 1.5


@final
class Opening:
    """One round of Bayesian optimisation, on the samples so far.

    Args:
        repeats: the samples that the best point is to get.
        before: the round before.

    Attributes:
        best: the point with the best expected objective that those samples could confirm.
        estimate: the model's evidence on the outputs there.
    """

    _model: WarpedProcesses

    def __init__(
        self, context: Context, answer: Answer, repeats: int, before: "Opening | None"
    ) -> None:
        samples, space = answer.samples, context.space
        self._context, self._kinds, self._sides = context, Kinds(space), Sides.of(samples.model)
        rows = np.flatnonzero(space.shows(samples.points))
        self._sound, self._dead = samples.unit[rows], space.to_unit(samples.dead)
        if context.guards is not None:  # Every candidate meets those.
            columns, signs, bounds = self._sides
            kept = ~np.isin(columns, context.guards.columns(samples.model))
            self._sides = Sides(columns[kept], signs[kept], bounds[kept])
        # Each sample is a row, since the scatter of repeats is the best evidence of the noise.
        known = self._kinds.features(self._sound.repeat(samples.counts[rows], axis=0))
        outputs = samples.each(rows)
        model = before._model if before else None
        for _ in range(_FITS if before else _FIRST_FITS):
            model = self._model = WarpedProcesses(
                known, outputs, model, np.ones(len(outputs), np.intp)
            )

        noise = samples.noise(rows[samples.counts[rows].argmax()])
        noise = noise._replace(freedom=noise.freedom + repeats - 1)
        stderr, unit = np.sqrt(noise.variance / repeats), self._sound
        self._clearance = self._sides.clearance(stderr, noise, answer.risk)
        for width in _NARROWING:
            unit = np.vstack([unit[1:], self._cloud(unit[0], width)])
            unit = unit[self._ranked(unit, _PESSIMISM, stderr, self._clearance)[:1]]
        self._centre: Floats = unit[0]
        self.best: Floats = space.from_unit(unit)[0]
        mean, error = self._model.predict(self._kinds.features(unit))
        self.estimate = Estimate(mean[0], np.square(_SELECTED * error[0]))

    def explore(self, count: int) -> Floats:
        """The points that together add most expected improvement to the best, chosen greedily.

        This is Monte Carlo batch EI (Wilson, Hutter and Deisenroth 2018), under constraints.
        """
        unit = np.unique(np.vstack([self._cloud(self._centre, width) for width in _WIDE]), axis=0)
        margins = _INSIDE * self._clearance
        unit = unit[self._ranked(unit, _OPTIMISM, 0.0, margins)[:_SHORTLIST]]
        unit = np.vstack([self._centre, unit[(unit != self._centre).any(axis=1)]])
        drawn = self._model.draws(self._kinds.features(unit), _DRAWS, self._context.rng)
        violation, objective = self._violation(self._sides.excess(drawn) + margins), drawn[..., 0]
        # Any feasible draw is better than any other, and among those the nearer is the better.
        costs = np.where(violation, objective.max() + self._model.spread[0] * violation, objective)
        rows, least = [0], costs[:, :1]
        for _ in range(min(count, len(unit) - 1)):
            gains = (least - costs).clip(0.0).mean(axis=0)
            gains[rows] = -1.0
            rows.append(int(gains.argmax()))
            least = np.minimum(least, costs[:, rows[-1:]])
        return self._context.space.from_unit(unit[rows[1:]])

    def _ranked(
        self,
        unit: Floats,
        errors: tuple[float, float],
        noise: Floats | float,
        margins: Floats | float,
    ) -> Indices:
        """Best first, with so many standard errors added to the objective and the constraints."""
        mean, error = self._model.predict(self._kinds.features(unit))
        doubt = errors[1] * np.hypot(error, noise)[:, self._sides.columns]
        violation = self._violation(self._sides.excess(mean) + margins + doubt)
        return np.asarray(np.lexsort((mean[:, 0] + errors[0] * error[:, 0], violation)))

    def _violation(self, excess: Floats) -> Floats:
        return np.asarray(excess.clip(0.0) @ (1.0 / self._model.spread[self._sides.columns]))

    def _cloud(self, centre: Floats, width: float) -> Floats:
        """Points around a centre that the guards allow, and whose nearest sample did not fail."""
        space, guards, rng = self._context.space, self._context.guards, self._context.rng
        unit = rng.random((_CLOUD, space.dimension))
        if width < math.inf:
            relabelled = np.where(rng.random(unit.shape) < width, unit, centre)
            near = (centre + width * rng.normal(size=unit.shape)).clip(0.0, 1.0)
            unit = np.where(space.ordered, near, relabelled)
        unit = self._kinds.snapped(unit)
        if guards is not None:
            met = guards.values(space.from_unit(unit)).feasible
            repaired = allowed(unit[~met][: max(_FEWEST - met.sum(), 0)], self._context)
            unit = np.vstack([unit[met], repaired])
        if len(self._dead):
            sets = np.vstack([centre, unit]), self._sound, self._dead
            at, sound, dead = (self._kinds.features(points).position for points in sets)
            unit = unit[remoteness(at[1:], sound) < remoteness(at[1:], dead)]
        return np.vstack([centre, unit])
