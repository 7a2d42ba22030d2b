"""Running one command to its end, or ending it with all that it has started."""

import math
import os
import signal
import subprocess
import threading
import uuid
from collections.abc import Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import final

from cof.problems.outcome import Failure
from cof.workers.awake import AwakeClock
from cof.workers.process_tree import Tree

STDOUT, STDERR = "cof-stdout.txt", "cof-stderr.txt"
MAX_OUTPUT_BYTES = 200_000_000  # of what is printed, and of each file that is read

_MARK = "COF_EVALUATION"  # the environment variable by which a command's processes are found
_TICK_SECONDS = 0.5
_LAST_LINES, _LAST_BYTES = 8, 1200


@final
class ProgramFailure(Failure):
    """An evaluation's failure. By its `returncode` a run tells a shutdown from a fault."""

    returncode = 0


@final
class Session:
    """The commands of one evaluation, which share a folder, their logs and a time limit."""

    def __init__(self, folder: Path, timeout: float | None) -> None:
        self._folder, self._timeout = folder, timeout
        self._environment = {**os.environ, "PWD": str(folder)}
        self._mark = self._environment[_MARK] = uuid.uuid4().hex
        self._seconds = 0.0
        self._verdict: str | None = None

    def run(self, command: Sequence[str], stdin: str | None, codes: Sequence[int]) -> None:
        """Run a command. Unless it ends in time and with one of the codes, that is a failure."""
        name, folder = Path(command[0]).name, self._folder
        with ExitStack() as files:
            try:
                process = subprocess.Popen(
                    command,
                    cwd=folder,
                    env=self._environment,
                    stdin=files.enter_context(open(folder / stdin if stdin else os.devnull, "rb")),
                    stdout=files.enter_context(open(folder / STDOUT, "ab")),
                    stderr=files.enter_context(open(folder / STDERR, "ab")),
                )
            except (OSError, ValueError) as error:
                raise self.failure(f"{name} could not be started: {error}") from None
        # `wait` with a time limit polls, which would add up to 50 ms to each evaluation.
        tree, ended = Tree([process.pid], _MARK, self._mark), threading.Event()
        watch = threading.Thread(target=self._watch, args=(tree, ended), daemon=True)
        try:
            watch.start()
            code = process.wait()
        except BaseException:
            tree.end()
            process.wait()
            raise
        finally:
            ended.set()
        watch.join()
        if self._verdict:
            raise self.failure(f"{name} {self._verdict}")
        if code not in codes:
            how = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
            failure = self.failure(f"{name} ended with {how}")
            failure.returncode = code
            raise failure

    def failure(self, cause: str) -> ProgramFailure:
        """The failure with this cause, followed by the last lines that were printed."""
        lines = [line for log in (STDOUT, STDERR) for line in _last_lines(self._folder / log)]
        return ProgramFailure("\n".join([cause, *lines]))

    def _watch(self, tree: Tree, ended: threading.Event) -> None:
        limit, before, over = self._timeout or math.inf, self._seconds, False
        with closing(AwakeClock(limit)) as clock:
            while not (over or self._verdict):
                over = ended.wait(min(_TICK_SECONDS, limit - self._seconds))
                self._seconds = before + clock.seconds()
                if not over and self._seconds >= limit:
                    self._verdict = f"was ended at the timeout of {limit:g} s"
                elif sum(_size(self._folder / log) for log in (STDOUT, STDERR)) > MAX_OUTPUT_BYTES:
                    self._verdict = f"printed more than {MAX_OUTPUT_BYTES // 10**6} MB"
        if self._verdict:
            tree.end()


def _size(path: Path) -> int:
    try:
        return path.stat().st_size
    except OSError:  # A program may clear its folder.
        return 0


def _last_lines(path: Path) -> list[str]:
    if not (size := _size(path)):
        return []
    with path.open("rb") as file:
        file.seek(max(0, size - _LAST_BYTES))
        lines = file.read(_LAST_BYTES).decode(errors="replace").splitlines()
    return [line.rstrip() for line in lines if line.strip()][-_LAST_LINES:]
