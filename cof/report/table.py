"""All evaluations as columns, in the user's terms, and the failures by reason."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Literal, NamedTuple

import numpy as np

from cof.core.arrays import Floats
from cof.core.choices import Categorical, Permutation, plain
from cof.core.dataset import Dataset
from cof.core.variables import Integer
from cof.explanation.terms import limits_of, objectives_of

# Reasons that differ only in such numbers are the same: times, coordinates, numbers of folders.
_DETAIL = re.compile(r"[-+]?\d*\.\d+(?:[eEdD][-+]?\d+)?|\d+[eE][-+]?\d+|\d{4,}")
_NO_REASON = "NaN, an infinity, or an error that was not recorded"


class Column(NamedTuple):
    """One number per evaluation; NaN where there is none. With `labels` it is an index of those."""

    name: str
    role: Literal["variable", "objective", "limit", "output"]
    values: Floats
    labels: tuple[object, ...] = ()
    log: bool = False
    whole: bool = False

    def cells(self) -> list[object]:
        """The values as a user wrote them, with `None` for a missing one."""
        values = self.values.tolist()
        if self.labels:
            return [None if np.isnan(value) else self.labels[int(value)] for value in values]
        return [
            None if np.isnan(value) else int(value) if self.whole else value for value in values
        ]


def variables(dataset: Dataset) -> list[Column]:
    """A column for each number of a point."""
    columns = []
    for block in dataset.space.blocks:
        kind = block.variable
        labels = tuple(map(plain, kind.labels)) if isinstance(kind, Categorical) else ()
        log, whole = getattr(kind, "log", False), isinstance(kind, Integer | Permutation)
        for name, values in zip(block.names(), dataset.points.T[block.start :], strict=False):
            columns.append(Column(name, "variable", values, labels, log, whole))
    return columns


def objectives(dataset: Dataset) -> list[Column]:
    """The objective, or those of a front."""
    named, values = objectives_of(dataset), dataset.values
    # Before an evaluation has worked, the values have no columns for the objectives.
    table = (
        np.full((len(named), len(values)), np.nan) if values.failed.all() else values.objectives.T
    )
    return [
        Column(name, "objective", sign * row)
        for (name, sign), row in zip(named, table, strict=True)
    ]


def columns(dataset: Dataset, *, arrays: bool) -> list[Column]:
    """Variables, objectives, constrained quantities and other outputs, with names that differ.

    Outputs that are `arrays` take a column per item, or are left out.
    """
    outputs = dict(_outputs(dataset, arrays))
    limits = {
        name: Column(name, "limit", limit + sign * values)
        for (name, limit, sign), values in zip(
            limits_of(dataset.values), dataset.values.outputs.T[1:], strict=True
        )
    }
    table = {column.name: column for column in variables(dataset)}
    for column in [*objectives(dataset), *limits.values(), *outputs.values()]:
        name = column.name
        if name in outputs and _alike(column, outputs[name]):
            # The output itself has lost no digits to a limit.
            own = outputs[name].values
            column = column._replace(values=np.where(np.isnan(own), column.values, own))
        if name in table and table[name].role != "variable" and _alike(column, table[name]):
            continue
        while name in table:
            name = f"{column.role}.{name}"
        table[name] = column._replace(name=name)
    return list(table.values())


def _alike(one: Column, other: Column) -> bool:
    both = np.isfinite(one.values) & np.isfinite(other.values)
    reach = np.abs(other.values[both]).max(initial=0.0)
    return np.allclose(one.values[both], other.values[both], atol=1e-9 * reach)


def _outputs(dataset: Dataset, arrays: bool) -> Iterator[tuple[str, Column]]:
    numbers: dict[str, Floats] = {}
    words: dict[str, dict[object, int]] = {}
    for row, extras in enumerate(dataset.values.extras or ()):
        for name, value in _items(extras or {}, arrays):
            if name not in numbers:
                numbers[name] = np.full(len(dataset), np.nan)
                if isinstance(value, str | bool):
                    words[name] = {}
            if name in words:
                numbers[name][row] = words[name].setdefault(value, len(words[name]))
            elif isinstance(value, Real):
                numbers[name][row] = value
    for name, values in numbers.items():
        yield name, Column(name, "output", values, tuple(words.get(name, ())))


def _items(extras: Mapping[str, object], arrays: bool) -> Iterator[tuple[str, object]]:
    """The outputs that are numbers or words, and perhaps each number of the arrays among them."""
    for name, value in extras.items():
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float | int | str):
            yield str(name), value
        elif arrays and isinstance(value, np.ndarray | list | tuple):
            items = value.ravel().tolist() if isinstance(value, np.ndarray) else value
            if all(isinstance(item, Real) for item in items):
                yield from ((f"{name}[{place}]", item) for place, item in enumerate(items))


def reasons(dataset: Dataset) -> dict[int, str]:
    """Why each row that failed did so."""
    told = dataset.values.reasons
    rows = np.flatnonzero(dataset.values.failed).tolist()
    return {row: (told[row] if told is not None else None) or _NO_REASON for row in rows}


def failures(dataset: Dataset) -> list[tuple[int, int, str]]:
    """For each reason, commonest first: how many failed, and the last one's row and words."""
    told, groups = reasons(dataset), defaultdict[str, list[int]](list)
    for row, reason in told.items():
        groups[_DETAIL.sub("#", reason)].append(row)
    ordered = sorted(groups.values(), key=len, reverse=True)
    return [(len(rows), rows[-1], told[rows[-1]]) for rows in ordered]
