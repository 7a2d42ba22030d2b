"""The model of one descent: which outputs it covers, and how it is put together."""

import itertools
from collections.abc import Sequence
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.context import Context
from cof.core.goals import Largest
from cof.core.values import Values
from cof.models.base import Model
from cof.models.goals import composed, has_terms
from cof.models.guarded import Guarded
from cof.models.interpolant import EXACT_KERNELS, KERNELS, Interpolant, Kernel, log_rates
from cof.models.neighbours import Neighbours
from cof.step.merit import Merit
from cof.step.region import Region

# Of more constraints than this, or more items of a worst case, only the worst are modelled.
MOST_CONSTRAINTS = 100
# So few points per variable cannot tell scatter from curvature, and are not smoothed.
FEW_PER_AXIS = 3
# With more a fit is dear, and a new point seldom changes the best kernel. All kernels then compete
# in one fit of so many, and in the others only the latest winners.
CONTEST = 3


class Centre(NamedTuple):
    """What was evaluated at the centre of a region: its outputs, and the terms of its goal."""

    outputs: Floats
    terms: Floats

    @staticmethod
    def of(values: Values) -> "Centre":
        return Centre(values.outputs[0], values.terms[0])


@final
class LocalModels:
    """Interpolates the outputs, applies the goal to its terms, and makes the guards exact."""

    def __init__(self, context: Context, values: Values) -> None:
        self._context, self._rates = context, log_rates(context.space)
        self._guarded = None if context.guards is None else context.guards.columns(values)
        self._fits, self._winners = itertools.count(), list[Kernel]()

    def fit(
        self, region: Region, centre: Centre, near: Neighbours, merit: Merit
    ) -> tuple[Model, Indices]:
        """A model of the objective and the constraints that matter, and which outputs those are."""
        context, goal = self._context, self._context.archive.goal
        worst = working_set(merit.excess(centre.outputs), merit.excess(near.outputs))
        columns = np.append(0, 1 + worst)
        at_centre, table = centre.outputs[columns], near.outputs[:, columns]
        if has_terms(goal):
            own, others = centre.terms, near.terms
            if isinstance(goal, Largest):
                items = working_set(own, others)
                own, others = own[items], others[:, items]
            at_centre, table = np.append(own, at_centre[1:]), np.hstack([others, table[:, 1:]])
        terms = len(at_centre) - len(worst)
        data = region.centre, region.metric, at_centre, near.points, table, self._rates
        fitted = Interpolant(*data, alike=terms, among=self._contenders(near))
        self._winners = fitted.winners
        model = composed(goal, fitted, terms)
        if context.guards is not None and self._guarded is not None:
            model = Guarded(model, columns, self._guarded, context.guards, context.space)
        return model, columns

    def _contenders(self, near: Neighbours) -> Sequence[Kernel]:
        count, size = near.points.shape
        if count <= FEW_PER_AXIS * (size + 1):
            return EXACT_KERNELS
        return self._winners if next(self._fits) % CONTEST else KERNELS


def working_set(at_centre: Floats, near: Floats) -> Indices:
    """All columns; or of very many, the largest at the nearest points and then at the centre."""
    if len(at_centre) <= MOST_CONSTRAINTS:
        return np.arange(len(at_centre))
    sizes = at_centre.copy()
    sizes[near[: MOST_CONSTRAINTS // 2].argmax(axis=1)] = np.inf
    return np.sort(np.argpartition(-sizes, MOST_CONSTRAINTS)[:MOST_CONSTRAINTS])
