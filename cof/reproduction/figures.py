"""Figures 1 to 3 of the CONGA paper, drawn from our runs on its G2."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cof.core.arrays import Floats
from cof.reproduction.conga import REPORTS
from cof.reproduction.papers import Reproduced
from cof.studies import canvas
from cof.studies.trial import Trial

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.figure import Figure

_PROBLEM = "g10"
_COMPARED = ("parent-matching", "constraint-matching")
# In evaluations: how far each variant's error bars stand from those of the one before.
_SHIFT = 1500

_Runs = Mapping[str, Sequence[Trial]]


def conga_figures(done: Sequence[Reproduced]) -> dict[str, "Figure"]:
    """The figures by name, with a line for each selection variant that was run.

    Figure 3 is left out if neither of its two variants was.
    """
    runs = {
        table.name: own
        for table, trials in done
        for cell, own in zip(table.cells, trials, strict=True)
        if cell.problem == _PROBLEM
    }
    figures = {
        "conga-figure-1": _violations(runs),
        "conga-figure-2": _objectives("Figure 2, G2: mean of the runs", runs, bars=False),
    }
    if compared := {name: runs[name] for name in _COMPARED if name in runs}:
        title = "Figure 3, G2: mean and deviation of the runs"
        figures["conga-figure-3"] = _objectives(title, compared, bars=True)
    return figures


def _violations(runs: _Runs) -> "Figure":
    figure, (axes,) = canvas.new_figure("Figure 1, G2: mean of the runs")
    lines: list[Artist] = []
    for index, trials in enumerate(runs.values()):
        counts = np.unique([float(row.nfev) for trial in trials for row in trial.history])
        means = _at(counts, trials, "violation").mean(axis=0)
        # The line ends with the first count at which every run is feasible.
        end = np.count_nonzero(means) + 1
        lines += axes.plot(counts[:end], means[:end], **canvas.style(index, int(end)))
    axes.set_yscale("symlog", linthresh=1e-4)
    axes.set(xlabel="evaluations", ylabel="largest violation at the best point", ylim=(0, None))
    axes.grid(alpha=0.3)
    canvas.legend(figure, lines, list(runs))
    return figure


def _objectives(title: str, runs: _Runs, *, bars: bool) -> "Figure":
    figure, (axes,) = canvas.new_figure(title)
    lines: list[Artist] = []
    for index, trials in enumerate(runs.values()):
        end = max(trial.nfev for trial in trials)
        counts = np.append(np.arange(REPORTS.first, end, REPORTS.step)[1:], end).astype(float)
        table, style = _at(counts, trials, "fun"), canvas.style(index)
        places, means = counts + bars * index * _SHIFT, table.mean(axis=0)
        lines += axes.plot(places, means, **style)
        if bars and len(trials) > 1:
            spread = table.std(axis=0, ddof=1)
            axes.errorbar(places, means, spread, fmt="none", color=style["color"])
    axes.set(xlabel="evaluations", ylabel="objective at the best point", xlim=(0, None))
    axes.grid(alpha=0.3)
    canvas.legend(figure, lines, list(runs))
    return figure


def _at(counts: Floats, trials: Sequence[Trial], measure: str) -> Floats:
    """`(runs, counts)`: that field of the latest row of each run's history."""
    table = []
    for trial in trials:
        latest = np.searchsorted([row.nfev for row in trial.history], counts, "right") - 1
        table.append([getattr(trial.history[max(row, 0)], measure) for row in latest])
    return np.array(table, dtype=np.float64)
