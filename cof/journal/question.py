"""A new objective, from the outputs or the terms that a journal holds."""

import copy

import numpy as np

from cof.core.arrays import Bools, Floats
from cof.core.checks import brief, suggestion
from cof.core.goals import SCALAR, Largest, Scalar, Several, as_goal
from cof.journal.reading import Journal
from cof.problems.base import Problem
from cof.problems.declared import DeclaredProblem
from cof.problems.reader import stacked_terms
from cof.problems.returns import ReturnError
from cof.problems.roll_call import blames_an_output


def misfit(how: str) -> ValueError:
    """The error for a journal that cannot answer a problem's question."""
    return ValueError(f"the journal in known does not fit this problem: {how}")


def usable(journal: Journal) -> Bools:
    """The evaluations that succeeded, or failed only by an output that may no longer matter."""
    return ~journal.failed | np.array([blames_an_output(why) for why in journal.reasons], np.bool_)


def rows_with(journal: Journal, name: str) -> list[int]:
    """The usable rows that have this output; an error if there is none."""
    rows = np.flatnonzero(usable(journal)).tolist()
    if found := [row for row in rows if journal.extras[row].get(name) is not None]:
        return found
    names = list(dict.fromkeys(str(key) for row in rows for key in journal.extras[row]))
    held = f"only {brief(names)}" if names else "nor any other"
    raise misfit(f"it has no output {name!r}, {held}.{suggestion(name, names)}")


def objective(journal: Journal, problem: Problem) -> tuple[Floats, Floats | None]:
    """The problem's objective at the journal's points, as a minimisation, and its terms."""
    stored, now = journal.values, as_goal(problem.goal)
    then, sign = stored.goal, -1.0 if problem.maximize else 1.0
    same_way = problem.maximize == (journal.description["direction"] == "maximize")
    if now == then == SCALAR:
        return sign * journal.fun, None
    if now == then and same_way and not _has_outputs(journal, problem):
        return stored.fun, stored.terms if stored.terms.size else None
    if not isinstance(problem, DeclaredProblem) or now == SCALAR:
        raise misfit(
            "it has another kind of objective; name the output that is meant in objective="
        )

    terms = copy.copy(problem.reader.terms)
    rows = np.flatnonzero(~stored.failed).tolist()
    if terms.names:
        rows = sorted(set.intersection(*(set(rows_with(journal, name)) for name in terms.names)))
    fun = np.full(len(journal), np.nan)
    found: list[Floats | None] = [None] * len(journal)
    try:
        for row in rows:
            returned = None if terms.names else _array(journal, row)
            fun[row], found[row] = terms.point("its array", returned, journal.extras[row])
    except ReturnError as error:
        raise misfit(str(error)) from None
    table = stacked_terms(found)
    if rows and not terms.names and table is None:
        raise misfit(
            "its data had gaps where these have none, and the model's values there are lost"
        )
    return sign * fun, table


def _has_outputs(journal: Journal, problem: Problem) -> bool:
    """Whether it holds the objective's named outputs, and more evaluations may succeed by them."""
    names = problem.return_reader().terms.names
    rows = np.flatnonzero(journal.failed & usable(journal))
    return bool(names) and any(journal.extras[row].keys() >= set(names) for row in rows)


def _array(journal: Journal, row: int) -> Floats:
    """The array that the function returned for a row, worked back from its terms."""
    stored = journal.values
    goal, terms = stored.goal, np.asarray(stored.terms[row])
    if isinstance(goal, Largest):
        return terms if journal.description["direction"] == "minimize" else -terms
    if isinstance(goal, Scalar | Several):
        raise misfit("it holds no array for each point, but only numbers")
    described = journal.description["objective"]
    if (described["data"] or described["sigma"]) and goal.data is None and goal.sigma is None:
        raise misfit("the data of its fit were lost to damage")
    return goal.residuals(terms) + (0.0 if goal.data is None else goal.data)
