"""Designs as rows: a short table to print, and a DataFrame."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from cof.core import optional
from cof.core.arrays import Floats
from cof.core.display import Table
from cof.core.text import shown
from cof.front.knee import knee

if TYPE_CHECKING:
    from pandas import DataFrame

    from cof.result import Result

# The printed table fits a screen.
_ROWS, _VARIABLES, _CELL = 10, 6, 30


def short(names: Sequence[str], objectives: Floats, design: Callable[[int], "Result"]) -> Table:
    """The best design in each objective, the knee, and those that lie farthest from the others."""
    marks = {knee(objectives): ["knee"]} if len(objectives) > 2 else {}
    for name, index in zip(names, objectives.argmin(axis=0).tolist(), strict=True):
        marks.setdefault(index, []).append(f"best {name}")
    spans = np.ptp(objectives, axis=0)
    scaled = objectives / np.where(spans > 0.0, spans, 1.0)
    while len(marks) < min(_ROWS, len(objectives)):
        gaps = np.abs(scaled[:, None] - scaled[list(marks)]).sum(axis=2).min(axis=1)
        gaps[list(marks)] = -1.0
        marks[int(gaps.argmax())] = []

    variables = list(design(0).variables)
    columns, more = [*names, *variables[:_VARIABLES]], ["..."] * (len(variables) > _VARIABLES)
    rows = []
    for index in sorted(marks):
        cells = map(_cell, map(design(index).__getitem__, columns))
        rows.append([str(index), *cells, *more, ", ".join(marks[index])])
    return Table(["design", *columns, *more, ""], rows, len(objectives) - len(marks))


def _cell(value: object) -> str:
    text = f"{value:.5g}" if isinstance(value, float) else shown(value)
    return text if len(text) <= _CELL else f"{text[: _CELL - 3]}..."


def frame(names: Sequence[str], columns: Sequence[str], designs: Sequence["Result"]) -> "DataFrame":
    """The objectives `names`, the variables' `columns`, and then each design's other values."""
    pandas = optional.pandas()
    rows = []
    for design in designs:
        row = {name: design[name] for name in names}
        row.update(zip(columns, _items(design.variables), strict=True))
        singles = [pair for pair in design.extras.items() if np.isscalar(pair[1])]
        for name, value in [*singles, *((one.name, one.value) for one in design.constraints)]:
            row.setdefault(name, value)
        rows.append(row)
    result: DataFrame = pandas.DataFrame(rows, columns=None if rows else [*names, *columns])
    return result.rename_axis("design")


def _items(variables: Mapping[str, object]) -> Iterator[object]:
    for value in variables.values():
        yield from value.ravel().tolist() if isinstance(value, np.ndarray) else [value]
