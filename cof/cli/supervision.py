"""What `cof solve` does for a program beyond the run: its defaults, and stopping a hopeless one."""

import os
import re
from collections import Counter
from pathlib import Path
from typing import final

from cof.cli.reply import remark
from cof.core.text import counted, printable
from cof.journal.reading import read_journal
from cof.program.folders import remove
from cof.program.keys import Entries
from cof.program.laboratory import known
from cof.program.outputs import file_of
from cof.program.problem_file import ProblemFile
from cof.result import Result

# Enough for a start in a corner where the program fails, and few enough to cost little.
_FIRST_FAILURES = 6
# Any timeout puts the evaluations into a worker, whose watchdog ends the program if cof is killed.
_NEVER = 1e9


@final
class Failures:
    """A callback that stops a run whose first evaluations all fail alike, or at any failure."""

    def __init__(self, first: int, stored: int, *, any_stops: bool) -> None:
        self._first, self._stored, self._any_stops = first, stored, any_stops
        self.cause: str | None = None  # why it stopped the run

    def __call__(self, result: Result) -> bool:
        if result.failures and result.nfev > self._stored:
            if self._any_stops and (reasons := _reasons(result, self._stored)):
                self.cause = f"an evaluation failed: {reasons[0]}"
            elif result.failures == result.nfev >= self._stored + self._first:
                reasons = _reasons(result, self._stored)
                if len(set(map(_kind, reasons))) == 1:
                    self.cause = (
                        f"the first {counted(len(reasons), 'evaluation')} failed in the same way: "
                        f"{reasons[-1]}\nTry one point with cof check. If the program fails only "
                        "in places, give a start that works, or raise first_failures in [run]"
                    )
        return self.cause is not None


def program_settings(file: ProblemFile) -> Entries:
    """The keywords of the file's run."""
    if file.job is None:
        raise ValueError(
            f"{file.path.name} has no [program], so it describes a laboratory: use cof ask and "
            "cof tell"
        )
    settings: Entries = {"asynchronous": True} | file.settings
    path, stored = Path(settings["checkpoint"]).expanduser(), 0
    if path.is_file() and path.stat().st_size:
        journal = read_journal(path)
        stored = len(journal)
        # Whatever made every evaluation fail may have been mended.
        settings.setdefault("retry_failed", bool(stored and journal.failed.all()))
    else:
        for folder in file.folders.kept():
            remove(folder)
    first = settings.get("first_failures", _FIRST_FAILURES)
    return settings | {
        "known": known(file),
        "callback": Failures(first, stored, any_stops=settings.get("on_error") == "raise"),
        "on_error": "raise",  # The program's own failures are never raised. A full disk is.
        "timeout": None if isinstance(settings.get("workers"), str) else _NEVER,
    }


def conclude(file: ProblemFile, result: Result, failures: Failures) -> None:
    """Say where the run has left its files, and why evaluations failed."""
    kept = {kind: file.folders.kept(kind) for kind in ("best", "failed")}
    reasons = _reasons(result, 0)
    if failures.cause or (reasons and result.failures == result.nfev):
        cause = failures.cause or f"every evaluation failed, the last so: {reasons[-1]}"
        place = "".join(f"\nIts folder is {short(folder)}" for folder in kept["failed"][-1:])
        raise ValueError("\n".join(map(printable, (cause + strays(file) + place).split("\n"))))
    examples = {_kind(reason): reason.partition("\n")[0] for reason in reasons}
    for kind, count in Counter(map(_kind, reasons)).most_common(3):
        remark(f"{count:,} failed: {printable(examples[kind])}")
    if len(best := kept["best"]) == 1:
        remark(f"the best evaluation's files are in {short(best[0])}")
    remark(f"all evaluations are in {short(file.settings['checkpoint'])}; see cof show")


def strays(file: ProblemFile) -> str:
    """A line on an argument that names a file which the program cannot see, or nothing."""
    assert file.job is not None
    recipe = file.job.recipe
    own = {one.name for one in (*recipe.templates, *recipe.files)}
    own |= {str(file_of(output)) for output in recipe.outputs.values()}
    for word in (word for step in recipe.commands for word in step[1:]):
        if os.path.isfile(file.path.parent / word) and not (word in own or os.path.isabs(word)):
            return f"\nIf the program reads {word}, add that to files: it runs in a new folder."
    return ""


def short(path: str | Path) -> str:
    """The path from the working directory, if it lies below that."""
    return str(path).removeprefix(os.getcwd() + os.sep)


def _reasons(result: Result, start: int) -> list[str]:
    """Those of the run's own failures, from its evaluation `start` on."""
    dataset = result.dataset
    if dataset is None or dataset.values.reasons is None:
        return []
    reasons = dataset.values.reasons
    return [reason for reason in reasons[len(reasons) - result.nfev + start :] if reason]


def _kind(reason: str) -> str:
    """A reason's first and last line, without the numbers that differ from point to point."""
    lines = reason.split("\n")
    cause, _, detail = lines[0].partition(": ")
    return cause + re.sub(r"[-+.\d]+(e[-+]?\d+)?", "", detail + lines[-1] * (len(lines) > 1))
