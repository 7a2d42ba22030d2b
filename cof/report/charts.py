"""What there is to draw, apart from who draws it: matplotlib for a picture, Plotly for a page."""

import itertools
import math
from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.dataset import Dataset
from cof.core.dominance import front_rows
from cof.core.goals import Several, Squares
from cof.core.text import printable, shown
from cof.explanation.terms import gains
from cof.front.knee import knee
from cof.report import table
from cof.report.table import Column

# Beyond these, dots merge, and ticks and names overlap.
DOTS, TICKS, _LETTERS = 3000, 12, 32
# A change by less than this share of a linear axis is not seen.
_VISIBLE = 0.01
# A line that falls by this factor gets a log axis.
_DECADES = 30.0
# Data with at most so many columns are that many curves.
_CURVES = 6


class Style(NamedTuple):
    """What the legend calls a series, and how it looks. A `rug` lies on the axis."""

    name: str
    mark: Literal["dots", "beads", "star", "crosses", "rug", "line", "threads", "steps"]
    colour: str


INFEASIBLE = Style("infeasible", "dots", "#b9bec6")
FEASIBLE = Style("feasible", "dots", "#7fb2da")
FAILED = Style("failed", "crosses", "#c9372c")
BEST = Style("best so far", "steps", "#1761a0")
FRONT = Style("front", "beads", "#1761a0")
ANSWER = Style("answer", "star", "#e07b00")


class Series(NamedTuple):
    """Marks, and the row of the evaluation behind each, if there is one. NaN breaks a line."""

    style: Style
    x: Floats
    y: Floats
    rows: Indices | None = None


class Axis(NamedTuple):
    """A log axis with a `floor` shows 0 beneath that. `ticks` are places with their names."""

    label: str = ""
    limits: tuple[float, float] | None = None
    log: bool = False
    floor: float = 0.0
    whole: bool = False
    ticks: Sequence[tuple[float, str]] = ()


class Chart(NamedTuple):
    """Series on a pair of axes. A `wide` one takes a row to itself."""

    title: str
    x: Axis
    y: Axis
    series: Sequence[Series]
    wide: bool = False


def short(name: object) -> str:
    """A name that fits beside an axis."""
    text = printable(shown(name))
    return text if len(text) <= _LETTERS else f"{text[: _LETTERS - 3]}..."


def thinned(rows: Indices, most: int = DOTS) -> Indices:
    """At most so many of the rows, evenly spaced."""
    return rows[:: 1 + max(len(rows) - 1, 0) // most]


def progress(dataset: Dataset, fun: float | None, violation: float | None) -> list[Chart]:
    """The objectives and the violation by evaluation. The arguments are a noisy run's answer."""
    charts = []
    for column in table.objectives(dataset):
        chart = course(dataset, column, fun)
        charts.append(chart._replace(y=_zoomed(dataset, column, chart.series[-1:])))
    missed = Column("violation", "output", dataset.values.violation)
    return [*charts, course(dataset, missed, violation)._replace(y=_decades(missed.values))]


def course(dataset: Dataset, column: Column, answer: float | None) -> Chart:
    """Dots for the evaluations, and a line for the best point so far or a noisy run's answer."""
    count, values, y = len(dataset), dataset.values, column.values
    series = _dots(dataset, np.arange(1.0, count + 1.0), y)
    if len(failed := thinned(np.flatnonzero(values.failed))):
        placed, places = np.isfinite(y[failed]).all(), failed.astype(np.float64) + 1.0
        style, heights = (
            (FAILED, y[failed]) if placed else (FAILED._replace(mark="rug"), 0.0 * places)
        )
        series.append(Series(style, places, heights, failed))
    if dataset.noisy and answer is not None and math.isfinite(answer):
        style = BEST._replace(name="the answer, from means")
        series.append(Series(style, np.array([1.0, count]), np.full(2, answer)))
    elif len(rows := _leaders(dataset, column)):
        held = np.append(rows, rows[-1])
        series.append(Series(BEST, np.append(rows + 1.0, count), y[held], held))
    across = Axis("evaluations", (0.0, 1.02 * count + 0.5), whole=True)
    return Chart(short(column.name), across, _axis(column)._replace(label=""), series)


def _leaders(dataset: Dataset, column: Column) -> Indices:
    """The rows that were best when they came. On a front, each objective has its own."""
    goal = dataset.goal
    if not isinstance(goal, Several):
        return gains(dataset)
    if column.role == "objective":
        return gains(dataset, goal.names.index(column.name))
    return gains(dataset) if column.role == "output" else np.empty(0, dtype=np.intp)


def _dots(dataset: Dataset, x: Floats, y: Floats) -> list[Series]:
    values = dataset.values
    kinds = (INFEASIBLE, ~values.feasible & ~values.failed), (FEASIBLE, values.feasible)
    chosen = [(style, thinned(np.flatnonzero(mask))) for style, mask in kinds if mask.any()]
    return [Series(style, x[rows], y[rows], rows) for style, rows in chosen]


def _axis(column: Column) -> Axis:
    places = range(0, len(column.labels), 1 + max(len(column.labels) - 1, 0) // TICKS)
    ticks = [(float(place), short(column.labels[place])) for place in places]
    return Axis(short(column.name), log=column.log, whole=column.whole, ticks=ticks)


def _zoomed(dataset: Dataset, column: Column, last: Sequence[Series]) -> Axis:
    """An axis that fits the line, and its feasible part if that moves. Dots stray by decades."""
    if not last or last[0].style != BEST or (rows := last[0].rows) is None:
        return Axis()
    y, sound = column.values, column.values[~dataset.values.failed]
    for line in (y[rows[dataset.values.feasible[rows]]], y[rows]):
        if len(line) and (span := np.ptp(line)) > _VISIBLE * abs(line[-1]):
            low, high = float(line.min()), float(line.max())
            if high > _DECADES * low > 0.0:
                return Axis(limits=(low / 3.0, 3.0 * high), log=True)
            low, high = max(low - span, sound.min()), min(high + span, sound.max())
            return Axis(limits=(low - 0.1 * span, high + 0.1 * span))
    return Axis()


def _decades(violation: Floats) -> Axis:
    """Up to eight decades, with 0 beneath them."""
    positive = violation[(violation > 0.0) & (violation < np.inf)]
    if not len(positive):
        return Axis(limits=(-0.05, 1.0), ticks=[(0.0, "0")])
    highest = math.ceil(math.log10(positive.max()))
    floor = 10.0 ** max(math.floor(math.log10(positive.min())), highest - 8)
    return Axis(limits=(-0.3 * floor, 1.5 * 10.0**highest), log=True, floor=floor)


def of_goal(dataset: Dataset, row: int | None) -> list[Chart]:
    """The fit at that row or else the best, or the front; nothing for other goals."""
    if not len(dataset) or dataset.values.failed.all():
        return []
    if isinstance(dataset.goal, Squares):
        return _fit(dataset.goal, dataset.values.terms[dataset.best() if row is None else row])
    return _front(dataset) if isinstance(dataset.goal, Several) else []


def _fit(goal: Squares, terms: Floats) -> list[Chart]:
    residuals = goal.residuals(terms)
    # The shorter side of a table of data counts its curves, as for species at several times.
    tall = residuals.ndim == 2 and min(residuals.shape) <= _CURVES

    def curves(array: Floats) -> Floats:
        return (array if len(array) < array.shape[1] else array.T) if tall else array.reshape(1, -1)

    rows = curves(residuals)
    shown = thinned(np.arange(rows.shape[1]))
    x = np.tile(np.append(shown, np.nan), len(rows))

    def series(style: Style, array: Floats) -> Series:
        ends = np.full((len(rows), 1), np.nan)
        y = np.hstack([curves(array)[:, shown], ends]).ravel()
        # A line passes over the gaps in the data.
        kept = np.isnan(x) | ~np.isnan(y)
        return Series(style, x[kept], y[kept])

    across = Axis("item of the data", whole=True)
    weighted = residuals if goal.sigma is None else residuals / goal.sigma
    title = "residuals: model - data" if goal.sigma is None else "residuals: (model - data) / sigma"
    zero = Series(INFEASIBLE._replace(name="", mark="line"), x[[0, -2]], np.zeros(2))
    charts = [Chart(title, across, Axis(), [zero, series(FRONT._replace(name=""), weighted)])]
    if goal.data is not None:
        data = series(FRONT._replace(name="data"), goal.data)
        model = series(ANSWER._replace(name="fit", mark="line"), goal.data + residuals)
        charts.insert(0, Chart(short(goal.name or "fit"), across, Axis(), [data, model]))
    return charts


def _front(dataset: Dataset) -> list[Chart]:
    columns, values = table.objectives(dataset), dataset.values
    members = front_rows(values.objectives, values.violation)
    bend = members[[knee(values.objectives[members])]] if len(members) else members
    marked = (FRONT, thinned(members)), (ANSWER._replace(name="knee"), bend)
    charts = []
    for one, other in itertools.combinations(columns, 2):
        x, y = one.values, other.values
        series = _dots(dataset, x, y)
        series += [Series(style, x[rows], y[rows], rows) for style, rows in marked if len(rows)]
        axes = (_axis(column)._replace(limits=_around(column, members)) for column in (one, other))
        charts.append(Chart("", next(axes), next(axes), series, wide=len(columns) == 2))
    if len(columns) > 2 and len(members):
        charts.append(_parallel(columns, marked))
    return charts


def _around(column: Column, members: Indices) -> tuple[float, float] | None:
    """Limits that show the front, and what lies near it."""
    y = column.values[members]
    if not len(y) or not (span := float(np.ptp(y))):
        return None
    sound = column.values[np.isfinite(column.values)]
    low, high = max(y.min() - 0.3 * span, sound.min()), min(y.max() + 0.3 * span, sound.max())
    return low - 0.05 * span, high + 0.05 * span


def _parallel(columns: Sequence[Column], marked: Sequence[tuple[Style, Indices]]) -> Chart:
    """A line per design across the objectives, each between its least and its greatest value."""
    numbers = np.column_stack([column.values for column in columns])
    low, high = (end(numbers[marked[0][1]], axis=0) for end in (np.min, np.max))
    shares = (numbers - low) / np.where(high > low, high - low, 1.0)
    x = np.append(np.arange(len(columns)), np.nan)
    series = [
        Series(
            style._replace(mark="threads" if style == FRONT else "line"),
            np.tile(x, len(rows)),
            np.column_stack([shares[rows], np.full(len(rows), np.nan)]).ravel(),
            np.repeat(rows, len(x)),
        )
        for style, rows in marked
    ]
    names = (
        f"{short(c.name)}\n{a:.4g} to\n{b:.4g}" for c, a, b in zip(columns, low, high, strict=True)
    )
    across = Axis(limits=(-0.2, len(columns) - 0.8), ticks=list(enumerate(names)))
    return Chart("", across, Axis(ticks=[(0, "least"), (1, "most")]), series, wide=True)
