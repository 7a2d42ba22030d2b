"""A simulator that is a separate program."""

import math
import os
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from pathlib import Path
from typing import final

import attrs
import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief, number, whole
from cof.core.choices import plain
from cof.core.internal import internal
from cof.problems.outcome import Failure
from cof.problems.point import Point
from cof.program.folders import Folders, remove
from cof.program.inputs import Command, StrPath, digest, inputs, is_script, located, resolved, steps
from cof.program.job import Job, Outputs, Recipe
from cof.program.outputs import Output, file_of

Judge = Callable[[Floats, Outputs], Sequence[float]]
"""The violation and the objectives of a point and its outputs."""


@final
class Program:
    """A function of a point that runs a program, and returns its outputs by name.

    Each evaluation gets an empty folder with the templates and files, and runs the command there
    without a shell. A wrong exit code, a timeout or a missing output raises `Failure` with the
    program's last lines, which marks the point as failed.

    In templates and arguments, `{{name}}` stands for a variable's value, with all its digits. The
    braces may hold arithmetic, as `{{outer / 2}}`, and after a colon one of Python's formats, as
    `{{outer:10.4f}}`, or a width alone for as many digits as fit. A value that is wider fails its
    point. An array's items are parted by spaces, and `{{"{{"}}` gives two braces.

    Templates, and files up to 20 MB in all, are read once, here, and travel to the workers. A
    program may print 200 MB, and a file of outputs may be as large.

    Args:
        command: a program and its arguments, or a list of such steps. A script that it names, such
            as `solver.py`, is run where it is unless it is among the files.
        outputs: an `Output` for each name.
        templates: files to fill in.
        files: files or folders to copy as they are, but for any that an output is read from.
        timeout: the seconds for all steps, after which they are ended with all that they started.
        stdin: the template or file that the first step reads as its standard input.
        exit_codes: those that mean success.
        folder: where to keep the folders of the last five failures, and of the best point (for a
            problem file) or the latest. By default they are temporary.
        base: what paths are relative to; by default, the working directory.
    """

    def __init__(
        self,
        command: Command,
        outputs: Mapping[str, Output],
        *,
        templates: StrPath | Iterable[StrPath] = (),
        files: StrPath | Iterable[StrPath] = (),
        timeout: float | None = None,
        stdin: str | None = None,
        exit_codes: Iterable[int] = (0,),
        folder: StrPath | None = None,
        base: StrPath = os.curdir,
    ) -> None:
        named = isinstance(outputs, Mapping) and len(outputs) > 0
        if not (named and all(isinstance(one, Output) for one in outputs.values())):
            raise TypeError(f"outputs must give a cof.Output for each name, got {brief(outputs)}")
        if timeout is not None and number("timeout", timeout) <= 0:
            raise ValueError(f"timeout must be a number of seconds above 0, got {brief(timeout)}")
        home, results = located(base, Path.cwd()), set(map(file_of, outputs.values()))
        filled = {one.name: one for one in inputs("templates", templates, home) if one.is_file}
        if both := [name for name in filled if name in results]:
            raise ValueError(f"{both[0]} is a template, so no output can be read from it")
        left_out = results | set(filled)
        copied = {one.name: one for one in inputs("files", files, home) if one.name not in left_out}
        own = {*filled, *copied}
        if stdin is not None and stdin not in own:
            raise ValueError(f"stdin must be one of the templates or files, got {brief(stdin)}")
        given, commands = steps(command), []
        for step in given:
            commands.append(resolved(step, home, own))
            # A later step may run what this one makes.
            own |= {"a.out", *(Path(word).as_posix() for word in commands[-1][1:])}
        self._recipe = Recipe(
            commands=commands,
            outputs=dict(outputs),
            templates=list(filled.values()),
            files=list(copied.values()),
            timeout=timeout,
            stdin=stdin,
            exit_codes=[whole("each of exit_codes", code, 0) for code in exit_codes],
        )
        self.folders = Folders(None if folder is None else located(folder, home))
        self._job: Job | None = None
        self._judge: Judge | None = None
        paths = [Path(word) for step in commands for word in step if os.path.isabs(word)]
        scripts = [path for path in paths if is_script(path, home)]
        # A journal compares these digests of all that the outputs depend on.
        self.fingerprint = {
            "the command": digest(repr((given, stdin)).encode()),
            **{f"the script {path.name}": digest(path.read_bytes()) for path in scripts},
            **{f"the template {name}": one.digest() for name, one in filled.items()},
            **{f"the file {name}": one.digest() for name, one in copied.items() if one.is_file},
            **{f"the output {name}": _digest(one) for name, one in outputs.items()},
        }

    def __call__(self, x: Point | Mapping[str, object]) -> Outputs:
        """The outputs at a point whose variables have names."""
        if not (isinstance(x, Point | Mapping) and x.keys()):
            raise TypeError("a Program needs variables with names: give the bounds as a dict")
        variables = dict(x)
        job = self._job or Job(self._recipe, list(variables))
        folder, note = self.folders.new(), {"variables": _plain(variables)}
        try:
            found, fault = job.run(folder, variables)
            if fault:
                raise fault
            outputs = {name: one.value for name, one in found.items()}
            score = self._judge(np.asarray(x), outputs) if self._judge else ()
        except Failure as failure:
            self.folders.finish(folder, "failed", (), note | {"reason": failure.reason})
            raise
        except BaseException:
            remove(folder)
            raise
        kind = "latest" if not score else "best" if all(map(math.isfinite, score)) else "failed"
        self.folders.finish(folder, kind, score, note | {"outputs": _plain(outputs)})
        return outputs

    @internal
    def prepare(self, names: Sequence[str], whole: Collection[str], judge: Judge, key: str) -> Job:
        """Fit it to one problem, which `key` tells from others, so as to keep the best folder."""
        self._job, self._judge = Job(self._recipe, names, whole), judge
        self.folders = Folders(self.folders.root, digest(repr((self.fingerprint, key)).encode()))
        return self._job


def _digest(output: Output) -> str:
    given = attrs.asdict(output, filter=lambda field, value: value != field.default)
    return digest(repr(sorted(given.items())).encode())


def _plain(values: Mapping[str, object]) -> dict[str, object]:
    return {name: plain(value) for name, value in values.items()}
