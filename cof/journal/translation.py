"""A journal's evaluations in the terms of a problem whose bounds or limits may have moved."""

import re
import warnings
from collections import Counter
from itertools import count, takewhile
from typing import Any

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief, suggestion
from cof.core.values import Values
from cof.journal import identity
from cof.journal.reading import Journal
from cof.problems.bands import Band
from cof.problems.base import Problem
from cof.problems.declared import DeclaredProblem
from cof.problems.layout import Layout
from cof.problems.returns import ReturnError

# Any: JSON values, as `identity.describe` gives them.
_Description = Any


def translated(journal: Journal, problem: Problem) -> tuple[Floats, Values]:
    """Its points and values. Variables and constraints are matched by name."""
    then: _Description = journal._problem
    now: _Description = identity.describe(problem)
    if then["benchmark"] and now["benchmark"] and then["benchmark"] != now["benchmark"]:
        raise _misfit(f"it is of {then['benchmark']}, and this problem is {now['benchmark']}")
    points = _points(journal.x, then["variables"], now["variables"])
    if len(points) and identity.other_code(journal._code, identity.code_marks(problem)):
        warnings.warn(
            "the code of the functions has changed since the journal in known was written. Its "
            f"{len(points):,} values are used as they are",
            stacklevel=1,
        )
    stored, fun = journal._values, -journal.fun if problem.maximize else journal.fun
    extras = journal.extras if any(journal.extras) else None
    if stored.failed.all():
        return points, Values.all_failed(len(points))
    if isinstance(problem, DeclaredProblem) and then["constraints"] is not None:
        values = _by_name(journal, problem, fun)
        if values is not None:
            return points, values._with_extras(extras) if extras else values
        if then["constraints"] != now["constraints"]:
            raise _misfit("a constraint's function has another name, and the limits differ")
    return points, Values(
        fun, stored.ineq, stored.eq, eq_tol=problem.eq_tol, extras=extras, labels=stored.labels
    )


def _misfit(how: str) -> ValueError:
    return ValueError(f"the journal in known does not fit this problem: {how}")


def _points(stored: Floats, then: _Description, now: _Description) -> Floats:
    """The columns in the present order. A label that is no longer offered becomes -1."""
    if len(then) != len(now):
        raise _misfit(f"it has {len(then)} variables, and this problem has {len(now)}")
    old, new = [entry["name"] for entry in then], [entry["name"] for entry in now]
    places = {name: place for place, name in enumerate(old)}
    if any(all(re.fullmatch(r"x\[\d+]", name) for name in names) for names in (old, new)):
        places = {name: place for place, name in enumerate(new)}
    if missing := [name for name in new if name not in places]:
        raise _misfit(f"it has no variable named {missing[0]!r}.{suggestion(missing[0], old)}")
    points = stored[:, [places[name] for name in new]]
    for column, entry in enumerate(now):
        before = then[places[entry["name"]]]
        kinds = {before["kind"], entry["kind"]}
        if len(kinds) > 1 and kinds & {"Categorical", "Permutation"}:
            raise _misfit(f"{entry['name']} is {before['kind']} there and {entry['kind']} here")
        if "labels" in entry:
            indices = {label: index for index, label in enumerate(_marked(entry["labels"]))}
            table = np.array([indices.get(label, -1) for label in _marked(before["labels"])])
            points[:, column] = table[points[:, column].astype(np.intp)]
    return points


def _marked(labels: list[object]) -> list[tuple[str, int, int]]:
    """Objects that were stored as the same text are told apart by their order, if all are left."""
    uses = Counter(texts := [repr(label) for label in labels])
    turns = {text: count() for text in uses}
    return [(text, next(turns[text]), uses[text]) for text in texts]


def _by_name(journal: Journal, problem: DeclaredProblem, fun: Floats) -> Values | None:
    """The values under the present limits; `None` if only a function's own name is not found."""
    stored, bands = journal._values, problem._reader.bands
    columns = dict(zip(stored.labels, stored.outputs[:, 1:].T, strict=False))
    quantities = {name: limit + sign * column for (name, limit, sign), column in columns.items()}
    if len(stored.labels) != stored.outputs.shape[1] - 1:
        return None
    blocks: list[Floats] = []
    for place, band in reversed(list(enumerate(bands))):
        block = _taken(quantities, band)
        if block is None and place < 2:  # An Outcome's own ineq and eq need not be there.
            block = np.empty((len(fun), 0))
        if block is None and isinstance(band.quantity, str):
            block = _from_extras(journal, band.quantity)
        if block is None:
            if band.name in (band.where, getattr(band.quantity, "__name__", None)) and quantities:
                return None
            hint = suggestion(band.name, quantities)
            raise _misfit(f"it has no values of the constraint {band.name!r}.{hint}")
        blocks.insert(0, block)
    if quantities:
        raise _misfit(f"it has constraints that this problem lacks: {brief(list(quantities))}")
    values = _laid_out(bands, blocks, fun, problem)
    # Where a limit has not moved, the stored value is exact and the sum above may not be.
    outputs = values.outputs.copy()
    for column, label in enumerate(values.labels, 1):
        outputs[:, column] = columns.get(label, outputs[:, column])
    return values._with_outputs(outputs)


def _laid_out(
    bands: tuple[Band, ...], blocks: list[Floats], fun: Floats, problem: DeclaredProblem
) -> Values:
    try:
        sizes, labels = [block.shape[1] for block in blocks], [band.labels for band in bands]
        layout = Layout(bands, sizes, problem._reader.tolerances, labels)
    except ReturnError as error:
        raise _misfit(str(error)) from None
    return layout.values(np.column_stack([fun, *blocks]), maximize=False, extras=None)


def _taken(quantities: dict[str, Floats], band: Band) -> Floats | None:
    """Remove and return the columns of one constraint, which may be an array.

    Where names clash, `Layout` gives a later band another stem. So bands are taken from the last
    to the first, each the last group of columns under any name that it could have had.
    """
    groups: list[list[str]] = []
    for stem in (band.name, band.where, f"{band.where}'", f"{band.name}'"):
        items = takewhile(quantities.__contains__, (f"{stem}[{index}]" for index in count()))
        groups += [[stem], list(items), [f"{stem}[{label}]" for label in band.labels or ()]]
    groups = [group for group in groups if group and all(name in quantities for name in group)]
    if not groups:
        return None
    places = {name: place for place, name in enumerate(quantities)}
    last = max(groups, key=lambda group: places[group[0]])
    return np.column_stack([quantities.pop(name) for name in last])


def _from_extras(journal: Journal, name: str) -> Floats | None:
    """An output that had no limit before, if every sound evaluation has it."""
    sound = np.flatnonzero(~journal.failed).tolist()
    try:
        rows = np.array([journal.extras[row][name] for row in sound], dtype=np.float64)
    except (KeyError, TypeError, ValueError):
        return None
    block = np.full((len(journal), rows[0].size), np.nan)
    block[sound] = rows.reshape(len(sound), -1)
    return block
