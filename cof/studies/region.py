"""The picture of a problem in two variables."""

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cof.core.checks import brief, whole
from cof.core.choices import Categorical
from cof.core.text import printable, shown
from cof.problems import Benchmark, Problem, get
from cof.studies import canvas

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_FEASIBLE, _EQUALITY = "#b5e0b5", "#1b7837"


def landscape(
    problem: Problem | str, points: ArrayLike | None = None, *, resolution: int = 200
) -> "Figure":
    """The objective's contours, the feasible region and the points tried, for two variables.

    Args:
        problem: a problem with two variables, or the name of a built-in one. It is evaluated
            `resolution ** 2` times.
        points: `(k, 2)` in the order of evaluation, such as `read_journal(path).x`.
        resolution: grid points along each axis.
    """
    problem = get(problem) if isinstance(problem, str) else problem
    if not isinstance(problem, Problem):
        raise TypeError(f"problem must be a Problem or a built-in one's name, got {brief(problem)}")
    space, side = problem.space, whole("resolution", resolution, 2, 2000)
    if not space.dimension == len(space.names) == 2:
        raise ValueError(
            f"problem must have two variables, both free, got {len(space.names)} of which "
            f"{space.dimension} are free"
        )
    if not (np.isfinite([space.lower, space.upper]).all() and not space.permutations):
        raise ValueError("problem must have finite bounds and no Permutation, to be drawn")
    tried = None if points is None else space.checked("points", points)
    canvas.pyplot()
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    unit = np.stack(np.meshgrid(*[np.linspace(0.0, 1.0, side)] * 2), axis=-1).reshape(-1, 2)
    grid = space.from_unit(unit)
    values = problem.evaluate(grid)
    x, y = grid.T.reshape(2, side, side)
    failed = values.failed.reshape(side, side)
    title = problem.name if isinstance(problem, Benchmark) else ""
    figure, (axes,) = canvas.new_figure(title, height=5.0)
    for log, set_scale in zip(space.levels.log, (axes.set_xscale, axes.set_yscale), strict=True):
        if log:
            set_scale("log")
    axes.set(xlim=(space.lower[0], space.upper[0]), ylim=(space.lower[1], space.upper[1]))
    axes.set_xlabel(printable(space.names[0]), parse_math=False, usetex=False)
    axes.set_ylabel(printable(space.names[1]), parse_math=False, usetex=False)
    for variable, axis in zip(space.variables, (axes.xaxis, axes.yaxis), strict=False):
        if isinstance(variable, Categorical):
            labels = [shown(label) for label in variable.labels]
            axis.set_ticks(range(len(labels)), labels, parse_math=False, usetex=False)
    keys: dict[str, Artist] = {}

    # An equality's band is thinner than the grid, so it is drawn as a line within the region.
    excess = values.ineq.max(axis=1, initial=-np.finfo(np.float32).max).reshape(side, side)
    only_equalities = values.eq.size and not values.ineq.size
    if not only_equalities and ((excess <= 0.0) & ~failed).any():
        # Contours cannot fill what lies exactly on their upper level everywhere.
        inside = np.ma.array(np.where(excess == 0.0, -1e-300, excess), mask=failed)
        axes.contourf(x, y, inside, levels=[2.0 * inside.min() - 1.0, 0.0], colors=[_FEASIBLE])
        keys["inequalities met" if values.eq.shape[1] else "feasible"] = Patch(color=_FEASIBLE)
    for equality in values.eq.T:
        heights = np.ma.array(equality.reshape(side, side), mask=failed)
        if not failed.all() and heights.min() < 0.0 < heights.max():
            axes.contour(x, y, heights, levels=[0.0], colors=_EQUALITY)
            keys["equality met"] = Line2D([], [], color=_EQUALITY)

    fun = np.ma.array(values.fun.reshape(side, side), mask=failed) * (-1 if problem.maximize else 1)
    if not failed.all() and fun.min() < fun.max():
        levels = np.unique(np.quantile(fun.compressed(), np.linspace(0.02, 0.98, 9)))
        lines = axes.contour(x, y, fun, levels, colors="0.6", linewidths=0.6, linestyles="solid")
        axes.clabel(lines, fmt="%.3g", fontsize=7)
        keys["objective"] = Line2D([], [], color="0.6", linewidth=0.6)

    if tried is not None:
        order = np.arange(1, len(tried) + 1)
        dots = axes.scatter(tried[:, 0], tried[:, 1], c=order, s=4, cmap="plasma", zorder=3)
        figure.colorbar(dots, label="evaluation", location="bottom", shrink=0.6, aspect=40)
    if isinstance(problem, Benchmark) and problem.best_fun is not None:
        best = problem.best_x
        (keys["best known"],) = axes.plot(best[0], best[1], "k+", ms=14, zorder=4, clip_on=False)

    canvas.legend(figure, list(keys.values()), list(keys))
    return figure
