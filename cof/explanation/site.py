"""The evaluations around a design, in coordinates that suit a local model."""

from typing import final

import numpy as np

from cof.core.arrays import Bools, Floats, Indices
from cof.core.choices import Categorical, Permutation
from cof.core.dataset import Dataset
from cof.core.variables import Real
from cof.explanation.states import constraint_states
from cof.explanation.terms import bounds_at, kinds_of, limits_of
from cof.step.checks import pass_or_fail

# Bounds are not the variable's range where they are this many times as wide as what was tried.
_WIDE = 100.0
# A real variable with at least so many steps is all but continuous.
_FINE = 20
# Designs differ once a variable does by this share of its range.
DISTINCT = 0.1
# Failures among so many of the nearest points per variable show an edge.
_NEAREST = 3
# So many distinct designs say how much the objective varies. Below the second share of that, it has
# come to 0.
_SURVEYED, _FLOOR = 2000, 1e-10
# The logarithm of a variable whose lower bound is near 0 has its pole this share of the design's
# value below that bound, or at least the second share of the range.
_POLE, _LEAST_POLE = 0.1, 1e-3


@final
class Site:
    """A design and the evaluations around it. Its axes are the variables with an order.

    Attributes:
        dataset: all evaluations.
        row: the design's.
        on_front: whether some of the dataset's limits stand for further objectives.
        columns: the column of each axis.
        bounded: whether the lower and the upper end of each axis is a bound, `(2, axes)`.
        unit: the coordinates of every evaluation, which may lie outside the unit box.
        centre: those of the design.
        alike: whether each evaluation has the design's labels and orders.
        usable: the evaluations that a model can take: alike, in the box, and not failed.
        held: whether each axis keeps its value, as an integer does.
        gaps: on each axis, the distance to the next allowed value; 0 if it is continuous.
        per_unit: the change of each coordinate per unit of its variable.
        rates: for models in the logarithms of positive variables; see `log_rates`.
        sides: the bound that the design sits on, for each axis; see `bounds_at`.
        worth: the `size` of the objective.
        labels: how each constraint was declared.
        tight: the names of those that are not slack.
        checks: whether each only passes or fails, so that it has no slope.
    """

    def __init__(self, dataset: Dataset, row: int, *, on_front: bool = False) -> None:
        self.dataset, self.row, self.on_front = dataset, row, on_front
        space, points, x = dataset.space, dataset.points, dataset.points[row]
        kinds = kinds_of(space)
        ordered = np.array([not isinstance(kind, Categorical | Permutation) for kind in kinds])
        self.columns: Indices = np.flatnonzero(ordered & (space.lower < space.upper))
        self.alike: Bools = (points[:, ~ordered] == x[~ordered]).all(axis=1)
        self.sides: Indices = bounds_at(space, x)[self.columns]
        kinds = [kinds[column] for column in self.columns]
        log = np.array([getattr(kind, "log", False) for kind in kinds], dtype=np.bool_)

        def scaled(values: Floats) -> Floats:
            return np.log(values, out=values.copy(), where=log)

        at, here = scaled(points[:, self.columns]), x[self.columns]
        bounds = scaled(np.array([space.lower, space.upper])[:, self.columns])
        ends = _range(at, at[row], bounds)
        self.bounded: Bools = ends == bounds
        width = ends[1] - ends[0]
        self.unit: Floats = (at - ends[0]) / width
        self.centre: Floats = self.unit[row]
        inside = ((self.unit >= 0.0) & (self.unit <= 1.0)).all(axis=1)
        self.usable: Indices = np.flatnonzero(self.alike & inside & ~dataset.values.failed)
        self.per_unit: Floats = 1.0 / (width * np.where(log, here, 1.0))
        self.gaps: Floats = space.levels.gaps(x[None])[0, self.columns] * self.per_unit
        whole = np.array([not isinstance(kind, Real) for kind in kinds], dtype=np.bool_)
        self.held: Bools = whole | (self.gaps > 1.0 / _FINE)
        origin = np.maximum(ends[0], np.maximum(_POLE * here, _LEAST_POLE * width))
        self.rates: Floats = np.where(log | (ends[0] < 0.0), 1e-20, width / origin)
        values = dataset.values
        self.worth, self.labels = self.size(values.fun), limits_of(values)
        states = constraint_states(values.take([row]))
        self.tight = {state.name for state in states if state.state != "slack"}
        self.checks: Bools = pass_or_fail(values.outputs[self.usable, 1:], len(self.centre))

    def bound_names(self) -> list[str]:
        """What the bound of each axis is called: as its variable, unless a limit has that name."""
        taken, names = {label.name for label in self.labels}, self.dataset.space.names
        return [names[at] + " (bound)" * (names[at] in taken) for at in self.columns.tolist()]

    def distances(self, row: int) -> Floats:
        """The largest difference of each evaluation from one, as a share of a variable's range."""
        others = np.delete(self.dataset.points, self.columns, axis=1)
        apart = np.abs(self.unit - self.unit[row]).max(axis=1, initial=0.0)
        return np.where((others == others[row]).all(axis=1), apart, np.inf)

    def is_blocked(self) -> bool:
        """Whether the design lies at the edge of a region where evaluations or checks fail."""
        distances = self.distances(self.row)
        nearest = distances.argsort(kind="stable")[: _NEAREST * (len(self.centre) + 1)]
        near = self.dataset.values.take(nearest[distances[nearest] < DISTINCT])
        return bool((near.failed | near.violations[:, self.checks].any(axis=1)).sum() > 1)

    def size(self, output: Floats, floor: float = _FLOOR) -> float:
        """What a change of an output is a share of: its value, unless that misleads.

        A constant added to the output would make every change look small, so the size is at most
        what the output varies by over the box. Near 0 every change would look large, so it is at
        least the share `floor` of that.
        """
        value = float(output[self.row])
        far = np.flatnonzero((self.distances(self.row) > DISTINCT) & ~self.dataset.values.failed)
        far = far[:: 1 + len(far) // _SURVEYED]
        if not len(far):
            return abs(value)
        # Searches return to the same places, so each place counts once.
        cells = np.column_stack([np.rint(self.unit[far] / DISTINCT), self.alike[far]])
        far = far[np.unique(cells, axis=0, return_index=True)[1]]
        spread = float(np.quantile(np.abs(output[far] - value), 0.75))
        return min(max(abs(value), floor * spread), spread or np.inf)


def _range(points: Floats, centre: Floats, bounds: Floats) -> Floats:
    """The lower and the upper end of each axis."""
    distances = np.abs(points - centre)
    # A search of open bounds sends a few probes very far.
    reach = np.minimum(distances.max(axis=0), _WIDE * np.quantile(distances, 0.9, axis=0))
    reach = np.where(reach > 0.0, reach, np.maximum(np.abs(centre), 1.0))
    reach = np.maximum(reach, 1e-9 * np.abs(centre))
    tried = np.array([np.maximum(centre - reach, bounds[0]), np.minimum(centre + reach, bounds[1])])
    declared = np.array([np.minimum(bounds[0], centre), np.maximum(bounds[1], centre)])
    return np.where(bounds[1] / _WIDE - bounds[0] / _WIDE > reach, tried, declared)
