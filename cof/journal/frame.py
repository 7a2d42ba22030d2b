"""A journal as a pandas DataFrame."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np

from cof.core import optional
from cof.core.arrays import Floats
from cof.journal import columns

if TYPE_CHECKING:
    from pandas import DataFrame


def frame(
    x: Floats,
    entries: Sequence[columns.Entry],
    fixed: Mapping[str, object],
    constraints: Mapping[str, Floats],
    extras: Sequence[Mapping[str, object]],
) -> "DataFrame":
    """The columns of `x` as `entries` describe them, and then the other arguments' columns."""
    pandas = optional.pandas()
    table: dict[object, object] = {}

    def add(source: str, name: object, column: object) -> None:
        while name in table:
            name = f"{source}.{name}"
        table[name] = column

    for entry, column in zip(entries, x.T, strict=True):
        # pandas would turn a label of None into NaN, and whole numbers beside it into floats.
        mixed = len({type(label) for label in entry.get("labels", ())}) > 1
        table[entry["name"]] = pandas.Series(
            _variable(entry, column), dtype=object if mixed else None
        )
    for name, own in fixed.items():
        add("journal", name, own)
    names = dict.fromkeys(name for one in extras for name in one)
    outputs = {name: [one.get(name) for one in extras] for name in names}
    for name, column in constraints.items():
        # A constraint on an extra output repeats it, and has lost digits to its limit.
        if name not in outputs or not _repeats(column, outputs[name]):
            add("constraint", name, column)
    for name, listed in outputs.items():
        add("extras", name, pandas.Series(listed))
    result: DataFrame = pandas.DataFrame(table).rename_axis("evaluation")
    return result


def _variable(entry: columns.Entry, column: Floats) -> object:
    if entry["kind"] == "Categorical":
        labels = columns.labels(entry)
        return [labels[int(index)] for index in column]
    return column.astype(np.int64) if entry["kind"] in ("Integer", "Permutation") else column


def _repeats(column: Floats, outputs: Sequence[object]) -> bool:
    numbers = np.array([float(one) if isinstance(one, Real) else np.nan for one in outputs])
    known = np.isfinite(column)
    return np.allclose(column[known], numbers[known])
