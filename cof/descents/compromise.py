"""A short descent on the largest relative miss of the limits, as a worst case."""

import numpy as np

from cof.core.arrays import Floats
from cof.core.context import Context
from cof.core.goals import Largest
from cof.core.limits import Limits
from cof.core.misses import answer, miss_scales
from cof.core.steps import Steps
from cof.descents.geometry import allowed
from cof.descents.local_model import working_set
from cof.descents.samples import Samples
from cof.models.goals import composed
from cof.models.interpolant import Interpolant, log_rates
from cof.step.region import Region
from cof.step.subproblem import Subproblem

_FIRST_RADIUS = 0.1
# It ends at a predicted gain of this share of the miss, or after so many steps and one per axis.
_NEGLIGIBLE, _STEPS = 1e-6, 5


def descend(context: Context) -> Steps[None]:
    """From the nearest miss, until a point is feasible or the models see no gain."""
    space, archive, radius = context.space, context.archive, _FIRST_RADIUS
    for _ in range(_STEPS + space.dimension):
        samples = Samples(context, np.zeros(space.dimension))
        values = archive.values(samples.rows)
        if not (len(values) and 0.0 < samples.record[0] < np.inf):
            return
        row, limits, scales = answer(values), Limits.of(values), miss_scales(values)
        region = Region.cube(samples.unit[row], radius)
        near, before = samples.near(region), _misses(values.outputs[row], limits, scales)
        if len(near.points) <= space.dimension:
            return
        others = _misses(near.outputs, limits, scales)
        worst = working_set(before, others)
        fitted = Interpolant(
            region.centre,
            region.metric,
            before[worst],
            near.points,
            others[:, worst],
            log_rates(space),
        )
        unlimited = Limits(np.empty(0), np.empty(0))
        step = Subproblem.of(composed(Largest(), fitted, len(worst)), unlimited, region).solve()
        point, promised = allowed(step.x[None], context), before.max() - step.outputs[0]
        if not (promised > _NEGLIGIBLE * before.max() and samples.new(point).any()):
            return
        found = yield space.from_unit(point)
        after = np.inf if found.failed[0] else _misses(found.outputs[0], limits, scales).max()
        radius *= region.radius_factor((before.max() - after) / promised, region.length(point[0]))


def _misses(outputs: Floats, limits: Limits, scales: Floats) -> Floats:
    """How far each finite side of each constraint is missed, relatively; negative if it is met."""
    constraints, bands = outputs[..., 1:], np.isfinite(limits.lower)
    above, below = (constraints - limits.upper) / scales, (limits.lower - constraints) / scales
    return np.concatenate([above, below[..., bands]], axis=-1)
