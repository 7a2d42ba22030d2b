"""Cutting planes of every output, and the best step on them."""

from collections import deque
from typing import NamedTuple, final

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.quadratic import Polyhedron

# Of each stencil, only so many constraints give cuts: those that are nearest to their limits.
_MOST_ROWS = 30
# The planes of so many stencils, plus one per variable, are kept. Older ones mislead.
_KEPT = 3
# What a violation costs in the subproblem, in slopes of the objective.
_ELASTIC = 100.0
# Keeps the programme strictly convex in its two levels.
_RIDGE = 1e-6


class _Planes(NamedTuple):
    """The linearisations of some outputs at one point."""

    rows: Indices
    x: Floats
    values: Floats
    slopes: Floats


class Step(NamedTuple):
    """A move, the outputs predicted at its end, their multipliers, and the aggregate gradient."""

    move: Floats
    outputs: Floats
    multipliers: Floats
    aggregate: Floats


@final
class Cuts:
    """A bundle. Output 0 is to be least and the others at most 0; all have slopes of about 1."""

    def __init__(self, size: int) -> None:
        self._planes = deque[_Planes](maxlen=size + _KEPT)
        self._metric = np.eye(size)

    def add(self, x: Floats, outputs: Floats, jacobian: Floats) -> None:
        rows = np.append(0, 1 + np.argsort(-outputs[1:], kind="stable")[:_MOST_ROWS])
        self._planes.append(_Planes(rows, x, outputs[rows], jacobian[rows]))

    def dilate(self, difference: Floats) -> None:
        """Make moves along a difference of gradients twice as dear, as Shor's r-algorithm does."""
        if (norm := difference @ np.linalg.solve(self._metric, difference)) > 0.0:
            metric = self._metric + np.outer(difference, difference) / norm
            metric += _RIDGE * metric.trace() * np.eye(len(metric)) / len(metric)
            self._metric = metric / np.exp(np.linalg.slogdet(metric)[1] / len(metric))

    def step(self, x: Floats, outputs: Floats, length: float, raised: Floats) -> Step | None:
        """The proximal step from `x` within the unit box, with each output's planes `raised`.

        A plane that passes above the output at `x` is lowered until it passes as far below, which
        keeps it of use where the function is not convex.
        """
        rows = np.concatenate([planes.rows for planes in self._planes])
        slopes = np.concatenate([planes.slopes for planes in self._planes])
        at_x = np.concatenate([one.values + one.slopes @ (x - one.x) for one in self._planes])
        heights = outputs[rows] - np.abs(outputs[rows] - at_x)
        # The variables are the move in units of `length`, the objective's gain and the violation.
        size, objective = len(x), rows == 0
        room = (np.where(objective, outputs[0], 0.0) - heights - raised[rows]) / length
        hessian = _RIDGE * np.eye(size + 2)
        hessian[:size, :size] = self._metric
        solution = Polyhedron(
            np.column_stack([slopes, -1.0 * objective, -1.0 * ~objective]),
            np.concatenate([-x / length, [-np.inf, 0.0], np.full(len(rows), -np.inf)]),
            np.concatenate([(1.0 - x) / length, [np.inf, np.inf], room]),
        ).minimise(np.append(np.zeros(size), [1.0, _ELASTIC]), hessian)
        if solution is None:
            return None
        move, weights = length * solution[0][:size], solution[1]
        predicted = outputs.copy()
        predicted[rows] = -np.inf
        np.maximum.at(predicted, rows, heights + slopes @ move)
        multipliers = np.bincount(rows, weights, len(outputs)).astype(np.float64)
        return Step(move, predicted, multipliers, weights @ slopes)
