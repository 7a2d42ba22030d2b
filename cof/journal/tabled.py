"""Known values from a table: a DataFrame, or a CSV or xlsx file."""

import copy
import warnings

import attrs

from cof.core.arrays import Floats
from cof.core.goals import SCALAR, as_goal
from cof.core.text import counted
from cof.core.values import Values
from cof.problems.base import Problem
from cof.problems.declared import DeclaredProblem
from cof.problems.outcome import Outcome
from cof.problems.reader import Reader, Row, row_of
from cof.sheets import read_sheet

_FUN = "fun"


def tabled(source: object, problem: Problem) -> tuple[Floats, Values]:
    """The rows that have results, read by their headings.

    An objective without a name is the column `fun`. A constraint that has a function is the column
    of its name, except that guards are called.
    """
    declared = isinstance(problem, DeclaredProblem)
    if not declared and (problem.computes_constraints() or as_goal(problem.goal) != SCALAR):
        raise TypeError(
            f"a table in known is read by name, and a {type(problem).__name__} does not name its "
            "outputs: give known=(points, values)"
        )
    own = problem.return_reader()
    bands = [
        attrs.evolve(band, quantity=band.name)
        if callable(band.quantity) and not band.keep_feasible
        else band
        for band in own.declared
    ]
    reader = Reader(bands, own.tolerances, terms=copy.copy(own.terms), where="each row of known")
    bare = [] if reader.terms.names else [_FUN]
    sheet = read_sheet(source, problem.space, [*bare, *reader.names])
    if sheet.incomplete:
        warnings.warn(
            f"known has {counted(len(sheet.incomplete), 'row')} with only some of the results, "
            f"which are left out; the first is row {sheet.incomplete[0]}",
            stacklevel=1,
        )
    called = problem.guard_columns(sheet.points)
    rows = []
    for place, outputs in enumerate(sheet.outcomes):
        if isinstance(outputs, str):
            rows.append(Row(reason=outputs))
            continue
        named = {name: outputs[name] for name in reader.names}
        outcome = Outcome(outputs[_FUN] if bare else 0.0, extras=named)
        rows.append(reader.row(outcome, row_of(called, place)))
    return sheet.points, reader.values(rows)
