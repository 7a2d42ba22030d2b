"""Whether a run may go on in a journal: it must be of the same problem."""

import warnings
from contextlib import ExitStack

from cof._version import __version__
from cof.core.goals import as_goal
from cof.journal import contents, goal, identity, schema
from cof.journal.contents import Contents
from cof.journal.errors import JournalError
from cof.journal.files import inspected
from cof.journal.loading import Loaded
from cof.journal.reading import as_journal
from cof.journal.translation import translated
from cof.journal.writer import Writer
from cof.problems.base import Problem
from cof.problems.declared import DeclaredProblem
from cof.problems.roll_call import is_missing


def opened(path: str, problem: Problem, seed: int, *, warn: bool) -> tuple[Contents | None, Writer]:
    """What a claimed file holds, if anything, and its writer. `seed` is stored in a new one."""
    with inspected(path, copy=False) as database:
        stored = contents.load(database, path)
    code, fingerprint = identity.code_marks(problem), identity.fingerprint(problem)
    meta: dict[str, object] = {"code": code, "release": __version__}
    if fingerprint:
        meta["fingerprint"] = fingerprint
    declared = identity.describe(problem)
    question: dict[str, object] = {"problem": declared}
    if data := goal.arrays(as_goal(problem.goal)):
        question["data"] = data
    if stored is None:
        return None, Writer(path, None, {**meta, **question, "seed": seed})

    if clause := identity.difference(stored.meta["problem"], declared):
        refusal = JournalError(
            f"{path} is the journal of another problem: {clause}. Choose another checkpoint; "
            "to reuse this one's evaluations, give it as known"
        )
        if (
            not _lacked_an_output(stored)
            or stored.meta["problem"]["variables"] != declared["variables"]
        ):
            raise refusal
        with ExitStack() as undo:
            writer = Writer(path, stored, meta)
            undo.callback(writer.close, 0.0)
            try:
                stored = _mended(stored, writer, problem, {"data": None, **question})
            except ValueError:
                raise refusal from None
            undo.pop_all()
        return stored, writer

    if not stored.values.failed.all():
        _check_fingerprint(path, stored.meta.get("fingerprint", {}), fingerprint)
        if isinstance(problem, DeclaredProblem):
            problem.reader.roll.vouch()
    if warn and len(stored.points) and identity.other_code(stored.meta["code"], code):
        warnings.warn(
            f"the code of the functions has changed since {path} was written. Its "
            f"{len(stored.points):,} values are used as they are; if the functions now give other "
            "values, choose another checkpoint",
            stacklevel=1,
        )
    return stored, Writer(path, stored, meta)


def _check_fingerprint(path: str, then: dict[str, str], now: dict[str, str]) -> None:
    """What is new is welcome, such as a further output. What has changed or gone is not."""
    for what, mark in then.items():
        if now.get(what) != mark:
            raise JournalError(
                f"{what} has changed since {path} was written, so its values may no longer hold. "
                "Choose another checkpoint; if they do hold, give this one as known"
            )


def _lacked_an_output(stored: Contents) -> bool:
    """Whether all evaluations failed, and some for want of an output, as a misspelt name does."""
    reasons = stored.values.reasons or ()
    return bool(stored.values.failed.all()) and any(map(is_missing, reasons))


def _mended(
    stored: Contents, writer: Writer, problem: Problem, question: dict[str, object]
) -> Contents:
    """Put the corrected question to the stored outputs, and store its values in their place."""
    outputs = {row: found for row in range(len(stored.points)) if (found := writer.extras(row))}
    _, values = translated(as_journal(Loaded(stored, outputs)), problem)
    writer.replace(stored, values, question)
    meta = {**stored.meta, **question, "layout": schema.layout(values)}
    return stored._replace(meta=meta, values=values.without_extras())
