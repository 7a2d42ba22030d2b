"""When a front is done."""

import numpy as np

from cof.core.archive import Archive
from cof.core.text import counted
from cof.searches.front.gain import Gain, directions
from cof.searches.front.samples import Samples

# A front is done once so many evaluations per variable, and no fewer than so many, have added less
# than this share of its hypervolume for each objective after the first. Two objectives then have a
# hundred or two designs.
_PATIENCE, _LEAST_PATIENCE, _GROWTH = 10, 50, 1e-3
# With nothing feasible it waits so many times as long for the violation to fall by this share.
_INFEASIBLE_PATIENCE, _FALL = 5, 0.01
_DIRECTIONS = 2000


def stalled(archive: Archive, size: int) -> str | None:
    """Why a search in `size` variables is done, if it is."""
    samples, patience = Samples.of(archive), max(_PATIENCE * (size + 1), _LEAST_PATIENCE)
    if samples is None or not len(samples.front):
        patience *= _INFEASIBLE_PATIENCE
    if archive.nfev <= patience:
        return None
    span = counted(patience, "evaluation")
    if samples is None:
        return f"none of {span} gave values"
    earlier = archive.ids[samples.rows] <= archive.ids[-1] - patience
    if not len(samples.front):
        closer = samples.misses.min() < (1.0 - _FALL) * samples.misses[earlier].min(initial=np.inf)
        return None if closer else f"{span} came no nearer to a feasible point"
    # The directions are fixed, so that reading the evidence does not change the run.
    rays = directions(_DIRECTIONS, samples.width, np.random.default_rng(0))
    front, usual = samples.objectives[samples.front], samples.spreads[: samples.width]
    before = samples.objectives[earlier & (samples.misses == 0.0)]
    now, then = (Gain(objectives, front, usual, rays).volume for objectives in (front, before))
    least = _GROWTH * (samples.width - 1)
    if now - then > least * now:
        return None
    return f"{span} added less than {least:.1%} to the hypervolume"
