"""Prices and local optima from a problem's own formulas, to judge explanations by."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.optimize import linprog, minimize, nnls

from cof.core.arrays import Floats
from cof.core.variables import Real
from cof.problems import Benchmark


class Optimum(NamedTuple):
    """A local optimum, and the least and greatest multiplier of each limit and bound by name."""

    x: Floats
    fun: float
    prices: dict[str, tuple[float, float]] | None


def local_optimum(problem: Benchmark, start: Floats) -> Optimum | None:
    """SLSQP on central differences from a point, integers held; `None` if it ends infeasible."""
    space = problem.space
    free = np.array([isinstance(variable, Real) for variable in space.variables])
    lower, width = space.lower[free], (space.upper - space.lower)[free]
    first = problem.evaluate(start[None])
    split, count = first.ineq.shape[1], first.outputs.shape[1] - 1

    def outputs(unit: Floats) -> Floats:
        points = np.tile(start, (len(unit), 1))
        points[:, free] = lower + unit * width
        with np.errstate(all="ignore"):
            fun, ineq, eq = problem.formulas(points.T.copy())
        return np.array([fun, *ineq, *eq]).T

    def jacobian(unit: Floats) -> Floats:
        steps = 1e-7 * np.eye(len(unit))
        up, down = (unit + steps).clip(0, 1), (unit - steps).clip(0, 1)
        return (outputs(up) - outputs(down)).T / (up - down).diagonal()

    begin = (start[free] - lower) / width
    scales = np.linalg.norm(jacobian(begin), axis=1)
    scales[0] = max(scales[0], 1e-3 * abs(first.fun[0]))
    scales[scales == 0] = 1
    # Equalities are bands of eq_tol, as they are to cof.
    rows = np.r_[np.arange(count), np.arange(split, count)] + 1
    signs = np.r_[np.ones(count), -np.ones(count - split)] / scales[rows]
    room = np.where(rows > split, first.eq_tol, 0.0) / scales[rows]
    # A first step of SLSQP has the length of the gradient, and must stay in the basin.
    solved = minimize(
        lambda unit: 0.01 * outputs(unit[None])[0, 0] / scales[0],
        begin,
        jac=lambda unit: 0.01 * jacobian(unit)[0] / scales[0],
        bounds=[(0, 1)] * len(begin),
        constraints={
            "type": "ineq",
            "fun": lambda unit: room - signs * outputs(unit[None])[0, rows],
            "jac": lambda unit: -signs[:, None] * jacobian(unit)[rows],
        },
        method="SLSQP",
        options={"maxiter": 400, "ftol": 1e-15},
    )
    unit, x = solved.x, start.copy()
    x[free] = lower + unit * width
    here, slopes = outputs(unit[None])[0], jacobian(unit)
    slack = np.r_[room - signs * here[rows], unit, 1 - unit]
    if not (np.isfinite(slopes).all() and slack.min() > -1e-7):
        return None

    normals = np.vstack([signs[:, None] * slopes[rows], -np.eye(len(unit)), np.eye(len(unit))])
    names = [label.name for label in first.labels] or [
        f"ineq[{i}]" if i < split else f"eq[{i - split}]" for i in range(count)
    ]
    names = [names[row - 1] for row in rows] + 2 * np.array(space.names)[free].tolist()
    # The change of the objective per unit of a limit, for a multiplier of 1.
    rates = np.r_[-signs, 1 / width, -1 / width] * scales[0]
    # Of an equality's two sides, the nearer.
    active = slack < 1e-6
    nearer = np.arange(split, count) + (count - split) * (here[1 + split :] < 0)
    active[split : len(rows)] = False
    active[nearer] = True
    matrix, gradient = normals[active].T, slopes[0] / scales[0]
    weights, residual = nnls(matrix, -gradient) if active.any() else (np.zeros(0), 0.0)
    if residual > 1e-3:
        return Optimum(x, here[0], None)
    prices = dict.fromkeys(names, (0.0, 0.0))
    ties = null_space(matrix, 1e-6).round(7) if active.any() else np.zeros((0, 0))
    for place, index in enumerate(np.flatnonzero(active)):
        ends = [weights[place]] * 2
        for end, sign in enumerate((1, -1) if ties[place].any() else ()):
            found = linprog(sign * ties[place], -ties, weights + 1e-7, bounds=(None, None))
            ends[end] += sign * found.fun if found.success else -sign * np.inf
        low, high = sorted(0.0 if end < 1e-5 else end * rates[index] for end in ends)
        prices[names[index]] = low, high
    return Optimum(x, here[0], prices)
