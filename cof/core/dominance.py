"""Dominance among points with several objectives, defined here and only here.

`objectives` is always `(k, m)`, signed to be minimised. One point dominates another if it is no
worse in any objective and better in one. The sorting and the hypervolume are moocore's, which loads
on first use.
"""

import numpy as np

from cof.core.arrays import Bools, Floats, Indices


def non_dominated(objectives: Floats) -> Bools:
    """Whether no other point dominates each. Of equal points only the first counts."""
    if len(objectives) < 2:
        return np.ones(len(objectives), dtype=np.bool_)
    import moocore

    return np.asarray(moocore.is_nondominated(objectives), dtype=np.bool_)


def front_rows(objectives: Floats, violation: Floats) -> Indices:
    """The rows of the Pareto front, ascending: feasible, and dominated by no feasible point."""
    feasible = np.flatnonzero(violation <= 0)
    return feasible[non_dominated(objectives[feasible])]


def ranks(objectives: Floats, violation: Floats) -> Indices:
    """Each point's layer under constrained dominance (Deb et al. 2002), from 0.

    The feasible points come first, front by front. The others follow by their violation alone, so
    their objectives may be NaN. Equal points share a layer.
    """
    import moocore

    feasible = violation <= 0
    layers = np.empty(len(objectives), dtype=np.intp)
    fronts = 0
    if feasible.any():
        layers[feasible] = moocore.pareto_rank(objectives[feasible])
        fronts = layers[feasible].max() + 1
    if not feasible.all():
        layers[~feasible] = fronts + np.unique(violation[~feasible], return_inverse=True)[1]
    return layers


def crowding(objectives: Floats, layers: Indices) -> Floats:
    """Each point's crowding distance within its layer (Deb et al. 2002).

    It is the mean over the objectives of the gap between the point's two neighbours, as a share of
    the layer's range, and infinite at the ends of a layer. The objectives must be finite.
    """
    count, width = objectives.shape
    distance = np.zeros(count)
    if not count:
        return distance
    changes = np.diff(np.sort(layers)) != 0
    is_first, is_last = np.append(True, changes), np.append(changes, True)
    layer = is_first.cumsum() - 1
    for column in objectives.T:
        order = np.lexsort((column, layers))
        values = column[order]
        span = (values[is_last] - values[is_first])[layer]
        gaps = np.empty(count)
        gaps[1:-1] = (values[2:] - values[:-2]) / np.where(span > 0, span, np.inf)[1:-1]
        gaps[is_first | is_last] = np.inf
        distance[order] += gaps
    return np.asarray(distance / width)


def hypervolume(objectives: Floats, reference: Floats) -> float:
    """The volume that the points dominate, up to `reference`. Points beyond it add nothing."""
    inside = objectives[(objectives < reference).all(axis=1)]
    if not len(inside):
        return 0.0
    import moocore

    return float(moocore.hypervolume(inside, ref=reference))
