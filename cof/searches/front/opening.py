"""The points from which the first models are made."""

import numpy as np

from cof.core import unordered
from cof.core.arrays import Floats
from cof.core.context import Context
from cof.searches.front.samples import Samples
from cof.step.rounding import level_widths

# The first steps, in the unit box.
STENCIL = 0.25
# So many random points are tried for one that is new: enough for the last few of a small lattice.
_TRIES = 100


def opening(context: Context, samples: Samples | None, pending: int) -> Floats:
    """Coordinates to try in turn: a step along the next axis from the best sample, then any."""
    space, count = context.space, len(context.archive) + pending
    unit = context.rng.random((_TRIES if space.size > 10 * count else 20 * _TRIES, space.dimension))
    if not count:
        # Bounds tend to be set around a sensible design.
        unit[0] = 0.25 + 0.5 * unit[0]
    elif samples is not None:
        centre, axis = samples.unit[samples.leaders[-1]], count % space.dimension
        length = max(STENCIL, level_widths(centre, space)[axis])
        unit[0] = centre
        unit[0, axis] += length if centre[axis] < 0.5 else -length
    return unit.clip(0.0, 1.0)


def untried_labels(context: Context, samples: Samples, pending: Floats) -> Floats:
    """A leader with each label in turn that no point has had. No model can know what those do."""
    space, leader = context.space, samples.unit[context.rng.choice(samples.leaders)]
    tried, found = np.vstack([context.archive.unit, pending]), [np.empty((0, space.dimension))]
    for axis, count in space.categories.items():
        labels = np.setdiff1d(np.arange(count), unordered.labels(tried[:, axis], np.array(count)))
        found.append(np.tile(leader, (min(len(labels), _TRIES), 1)))
        found[-1][:, axis] = (context.rng.permutation(labels)[:_TRIES] + 0.5) / count
    return np.vstack(found)
