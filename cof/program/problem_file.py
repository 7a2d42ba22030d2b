"""A problem, its program or laboratory, and its run, from one TOML file."""

import functools
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats
from cof.core.checks import brief, choice, whole
from cof.core.columns import Variable
from cof.core.space import Space
from cof.core.variables import Discrete
from cof.methods import PRESETS
from cof.problems.base import Problem
from cof.problems.declared import DeclaredProblem
from cof.problems.external import ExternalProblem
from cof.problems.functions import FunctionProblem
from cof.program import sections
from cof.program.expressions import Expression, formulas
from cof.program.folders import Folders
from cof.program.inputs import StrPath, located
from cof.program.job import Job, Outputs
from cof.program.keys import Entries, entries, picked, read_toml, within
from cof.program.outputs import Output
from cof.program.program import Program

VERSION = 1

_TABLES = ("version", "variables", "program", "outputs", "objective", "constraints", "run")
_PROGRAM = ("command", "templates", "files", "timeout", "stdin", "exit_codes", "folder")
_OF_PROBLEM = ("noisy", "cache", "eq_tol")
_RUN = (
    *("max_evals", "max_time", "target", "patience", "ftol", "seed", "method", "x0", "workers"),
    *("checkpoint", "known", "retry_failed", "asynchronous", "on_error", "timeout", "progress"),
    *("first_failures", *_OF_PROBLEM),
)


@final
@frozen(eq=False, kw_only=True)
class ProblemFile:
    """What a problem file says, checked as far as that takes no evaluation."""

    path: Path
    problem: Problem
    job: Job | None  # None for a laboratory
    folders: Folders
    measured: list[str]  # the outputs that are read from the program or a sheet
    needed: list[str]  # those of them on which the objective or a constraint depends
    sizes: dict[str, int]  # the items of those that a laboratory measures as arrays
    formulas: dict[str, Expression]  # the outputs that are computed from them
    settings: Entries  # the keys of [run], with absolute paths, and x0 if there is a start


def load(path: StrPath) -> Problem:
    """The problem of a TOML file, to be given to an algorithm's `run` or `start`.

    With a `[program]` it is a `FunctionProblem` of that `Program`, and without one an
    `ExternalProblem`. The starts and the settings of the run are left to the caller. A mistake in
    the file is a ValueError that names its key.
    """
    return read_file(path).problem


def read_file(given: StrPath, options: Entries | None = None) -> ProblemFile:
    """All of a problem file. `options` go before the keys of its `[run]`, and its timeout."""
    path = located(given, Path.cwd())
    with within(given):
        tables = entries(read_toml(path), _TABLES)
        if whole("version", tables.get("version", VERSION), 1) > VERSION:
            raise ValueError(f"version {tables['version']} needs a newer release of cof")
        return _assembled(path, tables, options or {})


def journal_of(given: StrPath) -> Path:
    """The journal of a problem file, whose program need not be on this machine."""
    path = located(given, Path.cwd())
    with within(given):
        return Path(_settings(entries(read_toml(path), _TABLES).get("run", {}), path)["checkpoint"])


def _assembled(path: Path, tables: Entries, options: Entries) -> ProblemFile:
    variables, starts = sections.read_variables(tables.get("variables", {}))
    outputs = sections.read_outputs(tables.get("outputs", {}), variables)
    limits, aims = tables.get("constraints", {}), list[str]()
    # A laboratory that lists no outputs has those that it optimises or limits.
    implied = "program" not in tables and "outputs" not in tables

    def aim(name: object) -> str:
        aims.append(sections.output_named(name, [str(name)] if implied else outputs, variables))
        return aims[-1]

    with within("objective"):
        objective, maximize = sections.read_objective(tables.get("objective", {}), path.parent, aim)
    with within("run"):
        settings = _settings(tables.get("run", {}), path) | options
    if implied:
        plain = [name for name, keys in limits.items() if "expression" not in str(keys).lower()]
        outputs = {name: Output() for name in (*aims, *plain) if name not in variables}
    constraints = sections.read_limits(limits, variables, outputs)
    limited = [one for one in constraints if isinstance(one.quantity, str)]

    stated = {"objective": objective, "maximize": maximize, **picked(settings, *_OF_PROBLEM)}
    problem: DeclaredProblem = ExternalProblem(variables, constraints=constraints, **stated)
    space = problem.space
    start = space.named(_start(space, starts))
    if starts:
        settings.setdefault("x0", start)
    measured = [name for name, output in outputs.items() if not output.expression]
    computed = {name: output.expression for name, output in outputs.items() if output.expression}
    parsed = formulas(computed, [*variables, *measured])
    used = {*aims, *(one.quantity for one in limited)}.union(*(f.names for f in parsed.values()))
    guards = {one.name: one.quantity for one in constraints if isinstance(one.quantity, Expression)}
    for title, guard in guards.items():
        with within(f"constraints.{title}"):
            guard(start)

    job, folders = None, Folders(None)
    if "program" in tables:
        with within("program"):
            keys = entries(tables["program"], _PROGRAM) | picked(settings, "timeout")
            keys = {"command": None, "folder": f"{path.stem}.runs"} | keys
            program = Program(outputs=outputs, base=path.parent, **keys)
        question = repr(picked(tables, "variables", "objective", "constraints"))
        judge = functools.partial(_score, problem)
        job = program.prepare(list(variables), _whole_choices(variables), judge, question)
        folders = program.folders
        _check_use(job, start, list(guards.values()))
        problem = FunctionProblem(program, variables, constraints=constraints, **stated)
    written = computed | {str(title): guard.text for title, guard in guards.items()}
    problem.fingerprint = {f"the expression {k}": "".join(v.split()) for k, v in written.items()}
    return ProblemFile(
        path=path,
        problem=problem,
        job=job,
        folders=folders,
        measured=measured,
        needed=[name for name in measured if name in used],
        sizes={name: int(output.count) for name, output in outputs.items() if output.count > 1},
        formulas=parsed,
        settings=settings,
    )


def _settings(table: object, path: Path) -> Entries:
    settings = {"checkpoint": f"{path.stem}.db"} | entries(table, _RUN)
    paths = [settings["checkpoint"], *settings.get("known", [])]
    if not all(isinstance(one, str) and one for one in paths):
        raise ValueError(f"known must be one path or several, got {brief(paths[1:])}")
    settings["checkpoint"], *settings["known"] = (located(one, path.parent) for one in paths)
    choice("method", settings.get("method", "auto"), PRESETS)
    choice("on_error", settings.get("on_error", "skip"), ("raise", "skip"))
    for key in ("workers", "first_failures"):
        if "://" not in str(settings.get(key)):
            whole(key, settings.get(key, 1), 1)
    return settings


def _start(space: Space, starts: Entries) -> Floats:
    """The point of these starts, with the other variables in the middle of their ranges."""
    point = dict(starts)
    for variable in space.variables:
        if variable.name not in starts:
            alone = Space([variable])
            point |= alone.named(alone.from_unit(np.full((1, alone.dimension), 0.5))[0])
    return space.checked("the start", point).ravel()


def _whole_choices(variables: Mapping[str, Variable]) -> list[str]:
    return [
        name
        for name, variable in variables.items()
        if isinstance(variable, Discrete) and all(value.is_integer() for value in variable.values)
    ]


def _check_use(job: Job, start: Entries, guards: Sequence[Expression]) -> None:
    """Refuse a variable that nothing uses, and a format that does not suit one."""
    used = job.used.union(*(guard.names for guard in guards))
    if unused := [name for name in start if name not in used]:
        raise ValueError(
            f"variables.{unused[0]}: nothing uses it. Put {{{{{unused[0]}}}}} into a template or "
            "the command"
        )
    with within("the start"):
        job.filled(start)


def _score(problem: Problem, x: Floats, outputs: Outputs) -> list[float]:
    values = problem.read_outcomes([outputs], x[None])
    return [float(values.violation[0]), *values.objectives[0].tolist()]
