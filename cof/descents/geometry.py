"""Points that are chosen to improve the models rather than the objective."""

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.context import Context
from cof.core.goals import Squares
from cof.descents.samples import Samples
from cof.models.neighbours import Neighbours
from cof.step.domain import Domain
from cof.step.region import Region
from cof.step.rounding import snapped

# A direction lacks points if their squared offsets along it add up to less.
POISED = 0.1
# A point tells fully of the slope in its direction if it lies between these many radii away.
_NEAREST, _FURTHEST = 0.25, 2.0
# Residuals are nearly linear, so for them a point tells from further away.
_FURTHEST_IN_A_FIT = 5.0
# A move of up to this many levels changes the level now and then.
_ROUNDS_AWAY = 0.7
_DRAWS = 3
# Keeps the determinant of a design without points above 0.
_RIDGE = 0.01


def improving_points(
    region: Region, near: Neighbours, samples: Samples, context: Context
) -> Floats:
    """Points at the region's edge, one for each direction that others do not cover, best first.

    The directions are the principal ones of the design, and with no points yet the axes. The best
    point adds most to the design's determinant, once bounds, levels and guards have moved it.
    """
    widths = np.maximum(region.radius, samples.grain(region.centre))
    offsets = region.offsets(np.concatenate([near.points, samples.pending])) / widths
    lengths = np.abs(offsets).max(axis=1) + 1e-100
    furthest = _FURTHEST_IN_A_FIT if isinstance(context.archive.goal, Squares) else _FURTHEST
    weights = np.minimum(np.minimum(lengths / _NEAREST, furthest / lengths), 1.0)
    directions = offsets * (weights / (np.linalg.norm(offsets, axis=1) + 1e-100))[:, None]
    cover, principal = np.linalg.eigh(directions.T @ directions)
    lacking = principal[:, cover <= POISED].T
    if not len(lacking):
        return lacking
    if widths.max() > region.radius:
        lacking = lacking / np.abs(lacking).max(axis=1, keepdims=True)
    moves = (lacking * widths) @ region.axes
    options, usable = _repaired(region.centre + np.concatenate([moves, -moves]), context)
    moves = region.offsets(options) / widths
    gains = np.square(moves @ principal) @ (1.0 / (np.abs(cover) + _RIDGE))
    if len(near.failures):
        failures = region.offsets(near.failures) / widths
        gains *= np.square(moves[:, None] - failures).sum(axis=2).min(axis=1).clip(max=1.0)
    # Chance decides between two sides that are as good.
    gains *= (usable & samples.new(options)) * context.rng.uniform(0.9, 1.0, len(gains))
    rows = np.arange(len(lacking)) + len(lacking) * gains.reshape(2, -1).argmax(axis=0)
    rows = rows[gains[rows] >= 1.0]
    return np.asarray(options[rows[np.argsort(-gains[rows])]])


def random_point(
    region: Region, samples: Samples, context: Context, domain: Domain | None = None
) -> Floats | None:
    """A new point of the region, within the domain's box, if a few draws find one."""
    widths = np.maximum(region.radius, _ROUNDS_AWAY * samples.grain(region.centre))
    for _ in range(_DRAWS):
        x = region.centre + widths * context.rng.uniform(-1.0, 1.0, len(widths)) @ region.axes
        point = allowed((x if domain is None else domain.clip(x))[None], context)
        if samples.new(point).any():
            return np.asarray(point[0])
    return None


def allowed(points: Floats, context: Context) -> Floats:
    """Points moved into the box, on to levels and within the guards; without any that cannot be."""
    points, usable = _repaired(points, context)
    return points[usable]


def _repaired(points: Floats, context: Context) -> tuple[Floats, Bools]:
    space = context.space
    points = snapped(points.clip(0.0, 1.0), space)
    if context.guards is None:
        return points, np.ones(len(points), dtype=np.bool_)
    repaired, met = context.guards.repair(space.from_unit(points))
    return space.to_unit(repaired), met
