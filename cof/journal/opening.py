"""Whether a run may go on in a journal: it must be of the same problem."""

import sqlite3
import warnings
from contextlib import ExitStack

from cof._version import __version__
from cof.core.goals import as_goal
from cof.journal import contents, files, goal, identity, schema
from cof.journal.claim import Claim
from cof.journal.contents import Contents
from cof.journal.errors import JournalError
from cof.journal.reading import as_journal
from cof.journal.translation import translated
from cof.journal.writer import Writer
from cof.problems.base import Problem
from cof.problems.declared import DeclaredProblem
from cof.problems.roll_call import is_missing

_Opened = tuple[Contents | None, Writer]


def opened(path: str, problem: Problem, seed: int, *, warn: bool) -> _Opened:
    """Claim a file: what it holds, if anything, and its writer. `seed` is stored in a new one."""
    with ExitStack() as undo:
        try:
            claim = Claim(path)
            undo.callback(claim.release)
            found = _opened(claim, problem, seed, warn=warn)
        except (OSError, sqlite3.Error) as error:
            raise JournalError(f"{path} cannot be opened as a journal: {error}") from error
        undo.pop_all()
    return found


def _opened(claim: Claim, problem: Problem, seed: int, *, warn: bool) -> _Opened:
    path = claim.path
    with files.snapshot(path, claimed=True) as taken, files.connected(taken) as database:
        if taken.finding.warning:
            warnings.warn(taken.finding.warning, stacklevel=1)
        stored = contents.load(database, path, outputs=False)
    code, fingerprint = identity.code_marks(problem), identity.fingerprint(problem)
    meta: dict[str, object] = {"code": code, "release": __version__}
    if fingerprint:
        meta["fingerprint"] = fingerprint
    declared = identity.describe(problem)
    question: dict[str, object] = {"problem": declared}
    if data := goal.arrays(as_goal(problem.goal)):
        question["data"] = data

    clause = stored and identity.difference(stored.meta["problem"], declared)
    refusal = JournalError(
        f"{path} is the journal of another problem: {clause}. Choose another checkpoint; "
        "to reuse this one's evaluations, give it as known"
    )
    if stored is None:
        meta |= {**question, "seed": seed}
    elif not clause:
        changed = warn and identity.other_code(stored.meta["code"], code)
        _admit(path, stored, problem, fingerprint, warn=changed)
    elif not _is_misspelt(stored, declared):
        raise refusal

    files.keep_bad_logs(path, taken.finding)
    writer = Writer(claim, stored, meta)
    if stored and clause:
        with ExitStack() as undo:
            undo.callback(writer.close, 0.0)
            try:
                stored = _mended(stored, writer, problem, {"data": None, "known": None, **question})
            except ValueError:
                raise refusal from None
            undo.pop_all()
    return stored, writer


def _admit(
    path: str, stored: Contents, problem: Problem, fingerprint: dict[str, str], *, warn: bool
) -> None:
    """Refuse values of another program, and `warn` of those of other functions."""
    if not stored.values.failed.all():
        # What is new is welcome, such as a further output. What has changed or gone is not.
        for what, mark in stored.meta.get("fingerprint", {}).items():
            if fingerprint.get(what) != mark:
                raise JournalError(
                    f"{what} has changed since {path} was written, so its values may no longer "
                    "hold. Choose another checkpoint; if they do hold, give this one as known"
                )
        if isinstance(problem, DeclaredProblem):
            problem.reader.roll.vouch()
    if warn and len(stored.points):
        warnings.warn(
            f"the code of the functions has changed since {path} was written. Its "
            f"{len(stored.points):,} values are used as they are; if the functions now give other "
            "values, choose another checkpoint",
            stacklevel=1,
        )


def _is_misspelt(stored: Contents, declared: dict[str, object]) -> bool:
    """Whether all evaluations of these variables failed, and some for want of an output."""
    same = stored.meta["problem"]["variables"] == declared["variables"]
    return (
        same
        and bool(stored.values.failed.all())
        and any(map(is_missing, stored.values.reasons or ()))
    )


def _mended(
    stored: Contents, writer: Writer, problem: Problem, question: dict[str, object]
) -> Contents:
    """Put the corrected question to the stored outputs, and store its values in their place."""
    outputs = {row: found for row in range(len(stored.points)) if (found := writer.extras(row))}
    _, values = translated(as_journal(stored._replace(outputs=outputs)), problem)
    writer.replace(stored, values, question)
    meta = {**stored.meta, **question, "layout": schema.layout(values)}
    return stored._replace(meta=meta, values=values.without_extras())
