"""From a simulator's outputs to the objective and its terms."""

import math
from collections.abc import Mapping
from typing import final

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import MAX_TERMS, brief, flag
from cof.core.goals import Largest, Scalar, Several, Squares
from cof.problems.objectives import Objective, SumOfSquares, read_goal, too_many
from cof.problems.returns import (
    ReturnError,
    aligned_with,
    batch_numbers,
    point_array,
    point_numbers,
)


@final
class Terms:
    """Reads the objective, and holds an array to the length that it first had.

    Attributes:
        goal: how the terms make the objective.
        maximize: whether the objective, or a front's first, is to be large.
        names: the outputs that it is made of; none if the function returns it bare.
    """

    def __init__(
        self, objective: Objective = None, *, maximize: bool = False, noisy: bool = False
    ) -> None:
        maximize = flag("maximize", maximize)
        goal = self.goal = read_goal(objective, maximize=maximize, noisy=noisy)
        if isinstance(goal, Several):
            self.names, self.maximize = goal.names, goal.signs[0] < 0.0
        else:
            self.names, self.maximize = () if goal.name is None else (goal.name,), maximize
        self._sign = -1.0 if self.maximize else 1.0
        self._data = objective.data if isinstance(objective, SumOfSquares) else None
        self._length: int | None = None

    def point(
        self, where: str, returned: object, outputs: Mapping[str, object]
    ) -> tuple[float, Floats | None]:
        """One point's objective, in the user's sign, and its terms if it has any."""
        goal, sources = self.goal, self._sources(where, returned, outputs)
        if isinstance(goal, Scalar | Several):
            numbers = [_one(name, source) for name, source in sources]
            terms = None if isinstance(goal, Scalar) else np.multiply(numbers, goal.signs)
            return numbers[0], terms
        ((where, source),) = sources
        items = point_array(where, aligned_with(source, self._data))
        fun, terms = self._reduced(goal, where, items[None])
        return fun.item(), None if terms is None else terms[0]

    def batch(
        self, where: str, returned: object, outputs: Mapping[str, object], count: int
    ) -> tuple[Floats, Floats | None]:
        """The same for `count` points at once, as `(count,)` and `(count, r)`."""
        goal, sources = self.goal, self._sources(where, returned, outputs)
        if isinstance(goal, Scalar | Several):
            columns = [_column(name, source, count) for name, source in sources]
            terms = None if isinstance(goal, Scalar) else np.column_stack(columns) * goal.signs
            return columns[0], terms
        ((where, source),) = sources
        items = batch_numbers(where, source, count)
        if isinstance(source, np.ndarray) and source.ndim > 2:
            items = items.reshape(source.shape)
        return self._reduced(goal, where, items)

    def _sources(
        self, where: str, returned: object, outputs: Mapping[str, object]
    ) -> list[tuple[str, object]]:
        return [(f"the output {name!r}", outputs[name]) for name in self.names] or [
            (where, returned)
        ]

    def _reduced(
        self, goal: Squares | Largest, where: str, items: Floats
    ) -> tuple[Floats, Floats | None]:
        """The objective and terms of items `(k, ...)`. Failures of another shape have no terms."""
        flat = items.reshape(len(items), math.prod(items.shape[1:]))
        if flat.shape[1] > MAX_TERMS:
            raise ReturnError(too_many(where, flat.shape[1]))
        if fault := self._fault(goal, items.shape[1:]):
            # A failed simulation often returns one bare NaN, or stops part of the way.
            if flat.size and not np.isfinite(flat).all(axis=1).any():
                return np.full(len(items), np.nan), None
            raise ReturnError(f"{where} must {fault}")
        terms = goal.terms(flat) if isinstance(goal, Squares) else self._sign * flat
        sound = np.isfinite(terms).all(axis=1)
        if not sound.any():
            return np.full(len(items), np.nan), None
        self._length = flat.shape[1]
        with np.errstate(invalid="ignore"):
            return np.where(sound, self._sign * goal.reduce(terms), np.nan), terms

    def _fault(self, goal: Squares | Largest, shape: tuple[int, ...]) -> str | None:
        """What is wrong with an array of this shape, as the rest of a sentence."""
        size = math.prod(shape)
        if isinstance(goal, Squares):
            for name, given in (("data", goal.data), ("sigma", goal.sigma)):
                due = given is not None and (given.ndim or name == "data")
                if given is not None and due and _squeezed(given.shape) != _squeezed(shape):
                    return f"have the shape of {name}, {given.shape}, got {shape}"
        if self._length not in (None, size):
            return (
                f"keep its length, got {size:,} values after {self._length:,}. Report at fixed "
                "times or places, such as with t_eval, and return NaN if the simulation fails"
            )
        return None if size else "have at least one value, got none"


def _squeezed(shape: tuple[int, ...]) -> list[int]:
    return [length for length in shape if length != 1]


def _one(where: str, source: object) -> float:
    if isinstance(source, float):
        return source
    numbers = point_numbers(where, source)
    if len(numbers) != 1:
        raise _not_one(where, len(numbers), source)
    return numbers[0]


def _column(where: str, source: object, count: int) -> Floats:
    table = batch_numbers(where, source, count)
    if table.shape[1] != 1:
        raise _not_one(where, table.shape[1], source)
    return table[:, 0]


def _not_one(where: str, size: int, source: object) -> ReturnError:
    return ReturnError(
        f"{where} must return one number per point, got {size:,} values: {brief(source)}. "
        "For residuals use cof.least_squares or objective=cof.SumOfSquares(...), for the largest "
        "objective=cof.Worst(...), and for a trade-off cof.pareto. To return constraints too, "
        "use a dict of outputs or cof.Outcome(f, ineq=..., eq=...)"
    )
