"""The best combination of single changes, were their effects to add up."""

import numpy as np
from scipy import optimize, sparse

from cof.core.arrays import Bools, Floats, Indices
from cof.core.values import Values

# The axes that are nearest to indifferent are the core; so many combinations of them are kept.
_CORE, _BEAM = 40, 2000


def best_combination(effects: Floats, axes: Indices, centre: Values, margins: Floats) -> Bools:
    """Which changes to make, at most one per axis; none if no combination seems feasible.

    The linear relaxation prices the constraints. A beam search then tries the combinations of
    least reduced cost, as core algorithms do for knapsacks (Balas and Zemel 1980). SciPy's `milp`
    would be exact, but it can write to the standard output, and its time has no useful bound.

    Args:
        effects: what each change adds to each output, `(changes, outputs)`.
        axes: the axis of each change.
        centre: the values before any change.
        margins: for each constraint, how far the sum of effects may be off.
    """
    count, split = len(axes), centre.ineq.shape[1]
    none = np.zeros(count, dtype=np.bool_)
    band = centre.eq_tol + np.abs(margins[split:])
    room = np.concatenate(
        [margins[:split] - centre.ineq[0], band - centre.eq[0], band + centre.eq[0]]
    )
    table = np.hstack([effects, -effects[:, 1 + split :]])
    scale = np.abs(table).max(axis=0, initial=0.0)
    scale[scale == 0.0] = 1.0
    table, room = table / scale, room / scale[1:]
    if count < 2 or not np.isfinite(table.sum() + room.sum()):
        return none
    shared = sparse.csr_array((np.ones(count), (axes, np.arange(count))))
    # SciPy documents sparse matrices here, but its stubs lack them.
    relaxed = optimize.linprog(  # type: ignore[call-overload]
        table[:, 0],
        A_ub=sparse.vstack([sparse.csr_array(table[:, 1:].T), shared]),
        b_ub=np.append(room, np.ones(shared.shape[0])),
    )
    if not relaxed.success:
        return none
    reduced = table @ np.append(1.0, -relaxed.ineqlin.marginals[: len(room)])

    # The last row stands for no change. Each axis has its options in order of reduced cost.
    table, reduced = np.vstack([table, np.zeros(len(scale))]), np.append(reduced, 0.0)
    options = [np.append(np.flatnonzero(axes == axis), count) for axis in np.unique(axes)]
    options = [own[reduced[own].argsort(kind="stable")] for own in options]
    options.sort(key=lambda own: reduced[own[1]] - reduced[own[0]])
    picks = np.array([[own[0] for own in options]])
    sums, costs, best, least = table[picks[0]].sum(axis=0)[None], np.zeros(1), picks[0, :0], np.inf
    for place, own in enumerate(options[:_CORE]):
        sums = (sums[:, None] + (table[own] - table[own[0]])).reshape(-1, len(scale))
        costs = (costs[:, None] + (reduced[own] - reduced[own[0]])).ravel()
        objective = np.where((sums[:, 1:] <= room).all(axis=1), sums[:, 0], np.inf)
        leader = objective.argmin()
        kept = np.append(leader, costs.argsort(kind="stable")[:_BEAM])
        sums, costs, picks = sums[kept], costs[kept], picks[kept // len(own)]
        picks[:, place] = own[kept % len(own)]
        if objective[leader] < least:
            best, least = picks[0], objective[leader]
        sums, costs, picks = sums[1:], costs[1:], picks[1:]
    return np.isin(np.arange(count), best)
