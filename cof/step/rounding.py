"""The subproblem where some variables are integers or come from a list."""

import math
from collections.abc import Callable

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.space import Space
from cof.step.merit import Merit
from cof.step.region import Region
from cof.step.subproblem import ITERATIONS, Step, Subproblem

# On a lattice, a step is improved by at most so many moves of one or two variables.
MOST_EXCHANGES = 4
# Variables are fixed in at most so many groups, each after so many iterations of the subproblem.
STAGES, DIVING_ITERATIONS = 5, 1
# Pairs of moves are ranked as if their effects added up. So many are then put to the models.
_SHORTLIST = 20
# A coordinate within this share of a level is as good as on it.
_ON_LEVEL = 0.05
# This share of the variables is many.
_MANY = 0.25


def snapped(points: Floats, space: Space) -> Floats:
    """Points with each stepped variable on its nearest level."""
    return space.shifted(points, np.zeros(1)) if space.stepped.any() else points


def level_widths(x: Floats, space: Space) -> Floats:
    """For each axis the longer way to a neighbouring level; 0 if it is not stepped."""
    sides = space.shifted(np.array([x, x]), np.array([[1.0], [-1.0]]))
    return np.asarray(np.abs(sides - x).max(axis=0))


def lattice_length(x: Floats, region: Region) -> float:
    """A step's length, where none is under a level: one that moves few variables counts as less."""
    moves = np.abs(region.offsets(x))
    return float(min(moves.max(), moves.mean() / _MANY))


def dive(problem: Subproblem, step: Step, space: Space) -> Step:
    """Round a relaxed step by diving (Berthold 2006): fix some variables, solve again, and repeat.

    Those whose rounding matters most go first, to whichever side the model prefers, so that the
    others can make up for it.
    """
    waiting = space.stepped.copy()
    stiffness = np.abs(problem.at_centre.hessian(np.append(1.0, step.multipliers)).diagonal())
    at_once = math.ceil(np.count_nonzero(waiting) / STAGES)
    while waiting.any():
        near = snapped(step.x[None], space)[0]
        far = space.shifted(step.x[None], np.sign(step.x - near))[0]
        between = np.abs(step.x - near) > _ON_LEVEL * np.abs(far - near)
        order = (-stiffness * np.square(far - near))[waiting].argsort(kind="stable")
        fixed = np.isin(np.arange(len(near)), np.flatnonzero(waiting)[order[:at_once]])
        waiting &= ~fixed
        sides = [near, np.where(between, far, near)] if between[fixed].any() else [near]
        options = []
        for side in sides:
            x = np.where(fixed, side, step.x)
            # Rounding may leave the region, which must then reach that far.
            region = problem.region
            region = region._replace(radius=max(region.radius, region.length(x)))
            held = problem._replace(domain=problem.domain.holding(fixed, x), region=region)
            iterations = DIVING_ITERATIONS if waiting.any() else ITERATIONS
            options.append((held.solve(step.multipliers, x, iterations), held))
        step, problem = min(options, key=lambda option: problem.rank(option[0]))
    return step._replace(x=snapped(step.x[None], space)[0])


def exchange(
    problem: Subproblem,
    step: Step,
    merit: Merit,
    space: Space,
    widths: Floats,
    is_new: Callable[[Floats], Bools],
) -> Step:
    """Improve a point of a pure lattice on the models, moving one or two variables by a level.

    The smaller the region, the fewer such moves. The point returned is new, if any is.
    """
    centre, radius, size = problem.region.centre, problem.region.radius, len(step.x)
    reach = np.maximum(radius, widths) * (1.0 + 1e-9)
    moves = np.concatenate([np.eye(size), -np.eye(size)])
    x, outputs = step.x, step.outputs
    level = float(merit(outputs)) if is_new(x[None])[0] else np.inf
    rounds = min(1 + int(0.5 * size * radius / widths.mean()), MOST_EXCHANGES)
    # Where levels are fine beside the step, rounding has lost next to nothing.
    fine = widths.max() < _ON_LEVEL * problem.region.length(x) and not merit.distance(outputs)
    for _ in range(0 if fine else rounds):
        singles = space.shifted(np.tile(x, (2 * size, 1)), moves)
        singles = singles[
            (np.abs(singles - centre) <= reach).all(axis=1) & (singles != x).any(axis=1)
        ]
        singles = np.vstack([x, singles])
        effects = problem.model.values(singles)
        first, second = np.triu_indices(len(singles), 1)
        # Constraints that no two moves can break need no adding up.
        excess = merit.excess(effects)
        live = np.append(0, 1 + np.flatnonzero(2.0 * excess.max(axis=0) > excess[0]))
        effects = effects[:, live]
        top = merit.of(live)(effects[first] + effects[second] - effects[0]).argsort()[:_SHORTLIST]
        options = snapped((singles[first[top]] + singles[second[top]] - x).clip(0.0, 1.0), space)
        options = options[is_new(options)]
        if not len(options):
            break
        predicted = problem.model.values(options)
        merits = merit(predicted)
        best = merits.argmin()
        if not merits[best] < level:
            break
        x, outputs, level = options[best], predicted[best], merits[best]
    return step._replace(x=x, outputs=outputs)
