"""The picture of a run: the fit or the front, and its progress against the evaluations."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cof.cli.overview import Overview
from cof.core.text import printable
from cof.explanation.terms import row_of
from cof.report import charts, table
from cof.report.charts import Axis, Chart
from cof.studies import canvas

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# More variables than this are one image with a row each, since their panels would not fit a page.
_PANELS, _ACROSS = 24, 3
# Any: matplotlib's keywords. A name is never a formula.
_PLAIN: dict[str, Any] = {"parse_math": False, "usetex": False}
_MARKS: dict[str, dict[str, Any]] = {
    "dots": {"ls": "", "marker": ".", "ms": 4},
    "beads": {"ls": "", "marker": "o", "ms": 4},
    "star": {"ls": "", "marker": "*", "ms": 13},
    "crosses": {"ls": "", "marker": "x", "ms": 4},
    "rug": {"ls": "", "marker": "x", "ms": 4, "clip_on": False},
    "line": {"lw": 1.2},
    "threads": {"lw": 0.6, "alpha": 0.4},
    "steps": {"drawstyle": "steps-post"},
}


def draw(overview: Overview, title: str) -> "Figure":
    """The charts of a report, and one for each variable."""
    dataset, result = overview.dataset, overview.result
    of_goal = charts.of_goal(dataset, row_of(dataset, result.x) if result else None)
    estimates = (result.fun, result.violation) if result else (None, None)
    bands = [(row, 4.0 if row[0].wide else 3.0) for row in _rows(of_goal)]
    bands += [(row, 3.0) for row in _rows(charts.progress(dataset, *estimates))]
    columns = table.variables(dataset)
    if len(columns) <= _PANELS:
        answers = result.x.tolist() if result else [None] * len(columns)
        courses = [charts.course(dataset, *pair) for pair in zip(columns, answers, strict=True)]
        bands += [(row, 1.8) for row in _rows(courses)]
    heights = [height for _, height in bands] + [4.8] * (len(columns) > _PANELS)
    figure: Figure = canvas.pyplot().figure(figsize=(11, sum(heights) + 0.6), layout="constrained")
    figure.suptitle(printable(title), **_PLAIN)
    grid = figure.add_gridspec(len(heights), height_ratios=heights)
    legend: dict[str, Artist] = {}
    for place, (row, _) in enumerate(bands):
        cells = grid[place].subgridspec(1, len(row))
        for at, chart in enumerate(row):
            axes = figure.add_subplot(cells[at])
            _chart(axes, chart)
            for handle, name in zip(*axes.get_legend_handles_labels(), strict=True):
                legend.setdefault(name, handle)
    if len(columns) > _PANELS:
        _image(figure.add_subplot(grid[-1]), overview)
    if legend:
        handles, names = list(legend.values()), list(legend)
        figure.legend(handles, names, loc="outside lower center", ncols=8, frameon=False)
    return figure


def _rows(drawn: Sequence[Chart]) -> list[Sequence[Chart]]:
    """The charts in rows of about equal length, and then a row for each wide one."""
    narrow = [chart for chart in drawn if not chart.wide]
    across = math.ceil(len(narrow) / math.ceil(len(narrow) / _ACROSS)) if narrow else 1
    rows: list[Sequence[Chart]] = [narrow[at : at + across] for at in range(0, len(narrow), across)]
    return rows + [[chart] for chart in drawn if chart.wide]


def _chart(axes: "Axes", chart: Chart) -> None:
    for (name, mark, colour), x, y, _ in chart.series:
        place = axes.get_xaxis_transform() if mark == "rug" else axes.transData
        axes.plot(x, y, color=colour, label=name, transform=place, **_MARKS[mark])
    axes.set_title(chart.title, loc="left", fontsize="medium", **_PLAIN)
    axes.spines[["top", "right"]].set_visible(False)
    _axis(axes, "x", chart.x)
    _axis(axes, "y", chart.y)


def _axis(axes: "Axes", side: str, axis: Axis) -> None:
    def call(method: str, *arguments: object, **keywords: object) -> None:
        getattr(axes, f"set_{side}{method}")(*arguments, **keywords)

    call("label", axis.label, **_PLAIN)
    if axis.floor:
        call("scale", "symlog", linthresh=axis.floor, linscale=0.8)
    elif axis.log:
        call("scale", "log")
    elif axis.whole:
        getattr(axes, f"{side}axis").get_major_locator().set_params(integer=True, nbins=5)
    if axis.ticks:
        call("ticks", *zip(*axis.ticks, strict=True), fontsize="small", **_PLAIN)
    if axis.limits:
        call("lim", axis.limits)


def _image(axes: "Axes", overview: Overview) -> None:
    """The best point so far, or in a noisy run the point tried, with a row for each variable."""
    journal, gains = overview.journal, overview.gains
    if not len(journal):
        return
    rows = charts.thinned(np.arange(len(journal)))
    if len(gains):
        rows = gains[(np.searchsorted(gains, rows, side="right") - 1).clip(0)]
    low, span = journal.x.min(axis=0), np.ptp(journal.x, axis=0)
    shares = (journal.x[rows] - low) / np.where(span > 0.0, span, 1.0)
    extent = 0.5, len(journal) + 0.5, len(low) - 0.5, -0.5
    image = axes.imshow(
        shares.T, aspect="auto", extent=extent, interpolation="nearest", vmin=0, vmax=1
    )
    axes.figure.colorbar(image, ax=axes, label="place in the range tried", pad=0.01)
    ticks = charts.thinned(np.arange(len(low)), 2 * charts.TICKS).tolist()
    names = [charts.short(journal.names[tick]) for tick in ticks]
    axes.set_yticks(ticks, names, fontsize="small", **_PLAIN)
    axes.set_title("best point so far" if len(gains) else "points", loc="left", fontsize="medium")
    axes.set_xlabel("evaluations")
