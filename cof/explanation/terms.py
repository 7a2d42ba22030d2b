"""A run in its user's terms: names and signs, bounds that a point sits on, and when it gained."""

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.choices import Categorical, Permutation
from cof.core.columns import Variable
from cof.core.dataset import Dataset
from cof.core.goals import Scalar, Several
from cof.core.misses import relative_misses
from cof.core.space import Space
from cof.core.values import Label, Values
from cof.core.variables import Integer

# A variable is on a bound within this share of the bound, or within the second of a range from 0.
_ON_BOUND, _ON_ZERO = 1e-6, 1e-9


def limits_of(values: Values) -> list[Label]:
    """How each inequality, and then each equality, was declared."""
    split, count = values.ineq.shape[1], values.outputs.shape[1] - 1
    return list(values.labels) or [
        Label(f"ineq[{i}]" if i < split else f"eq[{i - split}]", 0.0, 1.0) for i in range(count)
    ]


def objectives_of(dataset: Dataset) -> list[tuple[str, float]]:
    """The name of each objective, and the sign that turns its minimised value into the user's."""
    goal = dataset.goal
    if isinstance(goal, Several):
        return list(zip(goal.names, goal.signs, strict=True))
    name = goal.name if isinstance(goal, Scalar) else None
    return [(name or "objective", -1.0 if dataset.maximize else 1.0)]


def kinds_of(space: Space) -> list[Variable]:
    """The variable that each column belongs to."""
    return [block.variable for block in space.blocks for _ in range(block.start, block.stop)]


def bounds_at(space: Space, x: Floats) -> Indices:
    """For each column: -1 on its lower bound, 1 on its upper, else 0.

    It is 0 too where that says nothing: for labels, orders, switches and fixed variables.
    """
    with np.errstate(over="ignore"):
        ends, width = np.array([space.lower, space.upper]), space.upper - space.lower
    at_zero = np.where(np.isfinite(width), _ON_ZERO * np.minimum(width, 1.0), 0.0)
    near = np.where(ends, _ON_BOUND * np.minimum(np.abs(ends), width), at_zero)
    low, high = np.isfinite(ends) & (np.abs(x - ends) <= near)
    telling = [
        not isinstance(kind, Categorical | Permutation) and wide > isinstance(kind, Integer)
        for kind, wide in zip(kinds_of(space), width.tolist(), strict=True)
    ]
    return np.asarray((high.astype(np.intp) - low) * telling)


def misses(values: Values) -> Floats:
    """Each point's largest miss of a limit, free of units, as the nearest miss is chosen."""
    relative = relative_misses(values).max(axis=1, initial=0.0)
    return np.where(values.failed, np.inf, relative)


def gains(dataset: Dataset, objective: int = 0) -> Indices:
    """The rows that were better than all before them; none under noise, where that is luck."""
    values = dataset.values
    if values.failed.all():
        return np.empty(0, dtype=np.intp)
    ranks = np.lexsort((values.objectives[:, objective], misses(values))).argsort()
    leading = ranks == np.minimum.accumulate(ranks)
    return np.flatnonzero(leading & ~values.failed & (not dataset.noisy))


def row_of(dataset: Dataset, x: Floats) -> int | None:
    """The row of a point; of several, the best. Journals of 0.3.0 lack their known points."""
    rows = np.flatnonzero((dataset.points == x).all(axis=1))
    return int(rows[dataset.values.take(rows).best()]) if len(rows) else None
