"""A journal's evaluations in the terms of a problem whose bounds or limits may have moved."""

import re
import warnings
from collections import Counter
from itertools import count, takewhile
from typing import Any

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief, suggestion
from cof.core.goals import as_goal
from cof.core.values import Values
from cof.journal import identity
from cof.journal.question import misfit, objective, rows_with, usable
from cof.journal.reading import Journal
from cof.problems.bands import Band
from cof.problems.base import Problem
from cof.problems.declared import DeclaredProblem
from cof.problems.layout import Layout
from cof.problems.returns import ReturnError, stacked
from cof.problems.roll_call import blame
from cof.problems.tolerance import Default, for_limits

# Any: JSON values, as `identity.describe` gives them.
_Description = Any


def translated(journal: Journal, problem: Problem) -> tuple[Floats, Values]:
    """Its points and values. Variables and constraints are matched by name."""
    then: _Description = journal.description
    now: _Description = identity.describe(problem)
    if then["benchmark"] and now["benchmark"] and then["benchmark"] != now["benchmark"]:
        raise misfit(f"it is of {then['benchmark']}, and this problem is {now['benchmark']}")
    points = _points(journal.x, then["variables"], now["variables"])
    if len(points) and identity.other_code(journal.code, identity.code_marks(problem)):
        warnings.warn(
            "the code of the functions has changed since the journal in known was written. Its "
            f"{len(points):,} values are used as they are",
            stacklevel=1,
        )
    if not usable(journal).any():
        values = Values.all_failed(len(points))
    else:
        values = _asked_anew(journal, points, problem, now["constraints"])
    values = values.with_extras(journal.extras if any(journal.extras) else None)
    if values.failure_count:
        names = problem.return_reader().names
        reasons, failed = list(journal.reasons), values.failed
        for row in np.flatnonzero(usable(journal)).tolist():
            reasons[row] = blame(journal.extras[row], names) if failed[row] else None
        values.reasons = reasons
    return points, values


def _asked_anew(journal: Journal, points: Floats, problem: Problem, now: _Description) -> Values:
    """The values under the problem's objective and limits. `now` describes its constraints."""
    then = journal.description["constraints"]
    stored, (fun, terms) = journal.values, objective(journal, problem)
    fun = np.where(usable(journal), fun, np.nan)
    limited = None if then is None else _by_name(journal, points, problem)
    if limited is None and None not in (then, now) and then != now:
        raise misfit("a constraint's function has another name, and the limits differ")
    model = stored if limited is None else limited
    return Values(
        fun,
        model.ineq,
        model.eq,
        eq_tol=_tolerance(model, problem) if limited is None else limited.eq_tol,
        labels=model.labels,
        terms=terms,
        goal=as_goal(problem.goal),
    )


def _tolerance(stored: Values, problem: Problem) -> float | Floats:
    given = problem.return_reader().tolerances
    if isinstance(given, Default) and stored.labels:
        return for_limits(given, [label.limit for label in stored.labels[stored.ineq.shape[1] :]])
    return problem.eq_tol


def _points(stored: Floats, then: _Description, now: _Description) -> Floats:
    """The columns in the present order. A label that is no longer offered becomes -1."""
    if len(then) != len(now):
        raise misfit(f"it has {len(then)} variables, and this problem has {len(now)}")
    old, new = [entry["name"] for entry in then], [entry["name"] for entry in now]
    places = {name: place for place, name in enumerate(old)}
    if any(all(re.fullmatch(r"x\[\d+]", name) for name in names) for names in (old, new)):
        places = {name: place for place, name in enumerate(new)}
    if missing := [name for name in new if name not in places]:
        raise misfit(f"it has no variable named {missing[0]!r}.{suggestion(missing[0], old)}")
    points = stored[:, [places[name] for name in new]]
    for column, entry in enumerate(now):
        before = then[places[entry["name"]]]
        kinds = {before["kind"], entry["kind"]}
        if len(kinds) > 1 and kinds & {"Categorical", "Permutation"}:
            raise misfit(f"{entry['name']} is {before['kind']} there and {entry['kind']} here")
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


def _by_name(journal: Journal, points: Floats, problem: Problem) -> Values | None:
    """The constraints under the present limits; `None` if only a function's name is not found."""
    stored = journal.values
    if not isinstance(problem, DeclaredProblem) or len(stored.labels) != stored.violations.shape[1]:
        return None
    bands, guards = problem.reader.bands, [None, None, *problem.guard_columns(points)]
    columns = dict(zip(stored.labels, stored.outputs[:, 1:].T, strict=True))
    quantities = {name: limit + sign * column for (name, limit, sign), column in columns.items()}
    blocks: list[Floats] = []
    for place, band in reversed(list(enumerate(bands))):
        block = _taken(quantities, band)
        if place < 2:  # An Outcome's own ineq and eq need not be there.
            block = np.empty((len(journal), 0)) if block is None else block
        elif (called := guards[place]) is not None:
            block = called
        elif isinstance(band.quantity, str):
            if block is None or any(band.quantity in own for own in journal.extras):
                block = _from_outputs(journal, band)
        elif block is None:
            if band.name in (band.where, getattr(band.quantity, "__name__", None)) and quantities:
                return None
            hint = suggestion(band.name, quantities)
            raise misfit(f"it has no values of the constraint {band.name!r}.{hint}")
        blocks.insert(0, block)
    # A limit may be lifted, unless that could give a nameless function another's values.
    nameless = any(
        band.name == band.where and not band.keep_feasible
        for band in bands[2:]
        if callable(band.quantity)
    )
    before = sum("output" not in entry for entry in journal.description["constraints"])
    if quantities and nameless and before > sum(callable(band.quantity) for band in bands):
        raise misfit(f"it has constraints that this problem lacks: {brief(list(quantities))}")
    try:
        layout = Layout(bands, [block.shape[1] for block in blocks], problem.reader.tolerances)
    except ReturnError as error:
        raise misfit(str(error)) from None
    values = layout.values(np.zeros(len(journal)), np.column_stack(blocks))
    # Where a limit has not moved, the stored value is exact and the sum above may not be.
    outputs = values.outputs.copy()
    for column, label in enumerate(values.labels, 1):
        own = outputs[:, column]
        exact = columns.get(label, own)
        own[:] = np.where(np.isclose(exact, own, 1e-12, 1e-12 * abs(label.limit)), exact, own)
    return values.with_outputs(outputs)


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


def _from_outputs(journal: Journal, band: Band) -> Floats:
    """The columns of a constraint on an output, with NaN where an evaluation lacks it."""
    name = str(band.quantity)
    rows = rows_with(journal, name)
    try:
        found = stacked([band.numbers(journal.extras[row][name]) for row in rows])
    except ReturnError as error:
        raise misfit(str(error)) from None
    block = np.full((len(journal), found.shape[1]), np.nan)
    block[rows] = found
    return block
