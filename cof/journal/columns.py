"""A journal's numbers in the user's terms: variables and constraints by name."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from cof.core.arrays import Floats
from cof.core.choices import Categorical, Permutation
from cof.core.columns import Variable
from cof.core.space import Space
from cof.core.values import Label, Values
from cof.core.variables import Discrete, Integer, Real

# Any: JSON values, whose form depends on the key.
Entry = Mapping[str, Any]


def variables(entries: Sequence[Entry]) -> list[Variable]:
    """The variables as they were declared. Labels that were objects are now their text."""
    found: list[Variable] = []
    column = 0
    while column < len(entries):
        entry = entries[column]
        name, shape = entry.get("array", entry["name"]), tuple(entry.get("shape", ()))
        end = column + math.prod(shape)
        name = None if name == f"x[{column}:{end}]" else name
        if entry["kind"] == "Categorical":
            found.append(Categorical(labels(entry), name=name))
        elif entry["kind"] == "Permutation":
            found.append(Permutation(shape[0], name=name))
        elif entry["kind"] == "Discrete":
            found.append(Discrete(entry["values"], name=name))
        else:
            kind = Integer if entry["kind"] == "Integer" else Real
            log, step = entry.get("log", False), entry.get("step")
            bounds = entry["lower"], entry["upper"]
            found.append(kind(*bounds, name=name, shape=shape, log=log, step=step))
        column = end
    return found


def space(entries: Sequence[Entry], points: Floats) -> Space:
    """The stored variables. Where a side is open, the unit box spans the points."""
    return Space(variables(entries)).spanning(points)


def labels(entry: Entry) -> list[object]:
    """A category's labels. Objects that were stored as the same text get their index."""
    stored = entry["labels"]
    if len(set(map(repr, stored))) == len(stored):
        return list(stored)
    return [f"{label} ({index})" for index, label in enumerate(stored)]


def constraints(values: Values) -> dict[str, Floats]:
    """Each constrained quantity as it was declared; the two sides of a range make one."""
    split, outputs = values.ineq.shape[1], values.outputs[:, 1:]
    declared = values.labels or [
        Label(f"ineq[{i}]" if i < split else f"eq[{i - split}]", 0.0, 1.0)
        for i in range(outputs.shape[1])
    ]
    return {name: limit + sign * outputs[:, i] for i, (name, limit, sign) in enumerate(declared)}
