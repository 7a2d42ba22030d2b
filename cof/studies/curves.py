"""Plots of a study over the evaluations."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief, choice
from cof.studies import canvas
from cof.studies.study import Study
from cof.studies.trial import Trial

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_STEPS = 400
_SPREAD = "median and middle half of the runs"


def convergence(study: Study, problem: str) -> "Figure":
    """Each method's best feasible objective: the median over its runs, and their middle half.

    A line begins where half of the runs are feasible. If the problem has a target, the plot shows
    the distance to it, on a log scale that has room for 0 if a run gets there. With several
    objectives it shows the share of the hypervolume.
    """
    groups = _groups(study, problem)
    first = next(iter(groups.values()))[0]
    sign, target = -1.0 if first.maximize else 1.0, first.target
    figure, (axes,) = canvas.new_figure(f"{problem}: {_SPREAD}")

    def cost(rows: Floats) -> Floats:
        value = sign * rows[:, 1]
        if target is not None:
            value = np.maximum(value - sign * target, 0.0)
        return np.where(rows[:, 2] == 0.0, value, np.inf)

    lines = _draw(axes, study, groups, cost, sign if target is None else 1.0)
    if target is None:
        axes.set_ylabel("share of the hypervolume" if first.fronts else "best feasible objective")
    else:
        axes.set_ylabel(f"distance to the target {target:.8g}")
        _log_to_zero(axes)
    if not any(trial.feasible for trials in groups.values() for trial in trials):
        axes.text(0.5, 0.5, "no run found a feasible point", ha="center", transform=axes.transAxes)
    axes.set_xlabel("evaluations")
    names = [
        name + " (most runs infeasible)" * (2 * sum(run.feasible for run in runs) < len(runs))
        for name, runs in groups.items()
    ]
    canvas.legend(figure, lines, names)
    return figure


def feasibility(study: Study, problem: str) -> "Figure":
    """The largest violation at the best point, and the feasible share of the latest points."""
    groups = _groups(study, problem)
    figure, (upper, lower) = canvas.new_figure(f"{problem}: {_SPREAD}", rows=2, height=5.6)
    lines = _draw(upper, study, groups, lambda rows: rows[:, 2])
    _log_to_zero(upper)
    upper.set_ylabel("violation at the best point")
    _draw(lower, study, groups, lambda rows: 100.0 * rows[:, 3])
    lower.set(xlabel="evaluations", ylabel="feasible points, %", ylim=(-3, 103))
    canvas.legend(figure, lines, list(groups))
    return figure


def solved(study: Study) -> "Figure":
    """The share of each method's runs that have reached their target, over all problems."""
    trials = [trial for trial in _checked(study).trials if trial.target is not None]
    if not trials:
        raise ValueError("study must have a problem with a target, got none: give compare targets=")
    problems = list(dict.fromkeys(trial.problem for trial in trials))
    subject = problems[0] if len(problems) == 1 else f"{len(problems)} problems"
    figure, (axes,) = canvas.new_figure(f"{subject}: runs that reached the target")
    start = min(min(trial.to_target or trial.nfev, trial.history[0].nfev) for trial in trials)
    end = max(trial.nfev for trial in trials)
    lines: dict[str, Artist] = {}
    for index, method in enumerate(study.methods):
        if own := [trial.to_target for trial in trials if trial.method == method]:
            hits = sorted(filter(None, own))
            shares = 100.0 * np.array([*range(len(hits) + 1), len(hits)]) / len(own)
            style = canvas.style(index, len(shares))
            (lines[method],) = axes.step([start, *hits, end], shares, where="post", **style)
    axes.set(xscale="log", xlabel="evaluations", ylabel="runs solved, %", ylim=(-3, 103))
    axes.grid(alpha=0.3)
    canvas.legend(figure, list(lines.values()), list(lines))
    return figure


def _checked(study: Study) -> Study:
    if not isinstance(study, Study):
        raise TypeError(f"study must be what cof.studies.compare returns, got {brief(study)}")
    return study


def _groups(study: Study, problem: str) -> dict[str, Sequence[Trial]]:
    choice("problem", problem, _checked(study).problems)
    methods = [one.method for one in study.summaries if one.problem == problem]
    return {method: study.runs(method, problem) for method in methods}


def _draw(
    axes: "Axes",
    study: Study,
    groups: dict[str, Sequence[Trial]],
    measure: Callable[[Floats], Floats],
    sign: float = 1.0,
) -> list["Artist"]:
    """A line and a band for each method. `measure` maps a history's rows to values, or infinity."""
    lines: list[Artist] = []
    for method, trials in groups.items():
        histories = [np.array(trial.history, dtype=np.float64) for trial in trials]
        start, end = (max(rows[place, 0] for rows in histories) for place in (0, -1))
        grid = np.geomspace(start, end, _STEPS).round()
        # A run that has ended keeps its last value.
        table = [measure(rows)[rows[:, 0].searchsorted(grid, "right") - 1] for rows in histories]
        low, middle, high = _quartiles(np.array(table))
        # While the worse quartile has no value, the band ends at the median.
        high = np.where(np.isnan(high), middle, high)
        # Where there is no line there is no band, so that the axes end with the lines.
        shown = np.isfinite(middle)
        grid, low, middle, high = grid[shown], *(sign * part[shown] for part in (low, middle, high))
        style = canvas.style(study.methods.index(method), len(grid))
        axes.fill_between(grid, low, high, color=style["color"], alpha=0.15, linewidth=0)
        lines += axes.plot(grid, middle, **style)
    if not np.isfinite(axes.dataLim.intervalx).all():
        axes.set_xlim(1, max(2, *(trial.nfev for trials in groups.values() for trial in trials)))
    axes.set_xscale("log")
    axes.margins(x=0.01)
    axes.grid(alpha=0.3)
    return lines


def _quartiles(table: Floats) -> Floats:
    """Each column's three quartiles, or NaN where the runs up to one have no value.

    A quartile may lie between a run with a value and one without. The second then counts with the
    first value that it will have, if that is worse, so that a line does not rise when it comes.
    """
    ordered, places = np.sort(table, axis=0), np.array([0.25, 0.5, 0.75]) * (len(table) - 1)
    ordered[np.isinf(ordered)] = np.nan
    below, above = ordered[np.floor(places).astype(int)], ordered[np.ceil(places).astype(int)]
    firsts = above[np.arange(len(above)), np.isfinite(above).argmax(axis=1)]
    above = np.where(np.isnan(above), np.maximum(below, firsts[:, None]), above)
    quartiles: Floats = below + (places % 1)[:, None] * np.nan_to_num(above - below)
    return quartiles


def _log_to_zero(axes: "Axes") -> None:
    """A log scale for the positive values drawn, with room for 0 below them if that is drawn."""
    if 0.0 < axes.dataLim.ymin < np.inf:
        axes.set_yscale("log")
        return
    top = axes.dataLim.ymax if 0.0 < axes.dataLim.ymax < np.inf else 1.0
    least = min(max(axes.dataLim.minposy, 1e-14 * top), top)
    threshold = 10.0 ** np.floor(np.log10(least))
    axes.set_yscale("symlog", linthresh=threshold)
    axes.set_ylim(-0.2 * threshold, 2.0 * top)
