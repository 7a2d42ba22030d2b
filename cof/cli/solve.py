"""Solve one problem. A problem file gives the options that are left out here."""

import argparse
import json
import math
import sys

import attrs

from cof.cli import options
from cof.cli.models import Models, is_problem_file
from cof.cli.reply import Exit, Reply
from cof.cli.supervision import conclude, program_settings
from cof.core.choices import plain
from cof.core.goals import Several, Squares
from cof.core.strict import strict_json
from cof.methods import PRESETS, resolve
from cof.program.keys import Entries, picked
from cof.program.problem_file import read_file
from cof.result import Result

EXAMPLE = "cof solve tube.toml --workers 4"

_KEYWORDS = (
    *("seed", "x0", "max_evals", "max_time", "target", "patience", "ftol", "on_error", "timeout"),
    *("checkpoint", "known", "retry_failed", "asynchronous", "progress"),
)
_OPTIONS = (*_KEYWORDS, "method", "workers", "noisy")


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", help="FILE.toml, FILE.py:NAME, or a built-in problem (see cof list)")
    add("--method", help=f"{', '.join(PRESETS)} or FILE.py:NAME (default: auto)")
    add("--seed", type=options.count(0), help="repeat a run (default: a fresh seed)")
    add("--x0", type=_start, metavar="JSON", help="where to start, as a list or an object by name")
    add("--max-evals", type=options.count(1), metavar="N", help="evaluate at most N points")
    add("--max-time", type=float, metavar="SECONDS", help="start no evaluation after this time")
    add("--target", type=float, metavar="VALUE", help="also stop at a feasible value this good")
    add("--patience", type=options.count(1), metavar="N", help="also stop after N without a gain")
    add("--ftol", type=float, metavar="VALUE", help="the least gain that counts for --patience")
    add("--checkpoint", metavar="FILE", help="store every evaluation there, and resume from it")
    add("--known", metavar="FILE", action="append", help="start from a journal or a sheet")
    for flag, about in (
        ("--retry-failed", "on resuming, evaluate failed points again"),
        ("--asynchronous", "give each free worker a new point at once (default for FILE.toml)"),
        ("--noisy", "the outputs are random: optimise their means"),
    ):
        add(flag, action=argparse.BooleanOptionalAction, help=about)
    add("--timeout", type=float, metavar="SECONDS", help="fail an evaluation that takes longer")
    add(
        "--on-error",
        choices=("raise", "skip"),
        help="skip counts an error as a failed point (default: raise, but skip for FILE.toml)",
    )
    options.add_running(parser, shared="evaluations")
    parser.set_defaults(progress=None)


def run(arguments: argparse.Namespace) -> Reply:
    models, file = Models(), None
    settings = {key: value for key in _OPTIONS if (value := vars(arguments)[key]) is not None}
    if is_problem_file(arguments.problem):
        file = read_file(arguments.problem, settings)
        problem, settings = file.problem, program_settings(file)
    else:
        problem = models.problem(arguments.problem)
        problem = problem.as_noisy() if arguments.noisy else problem
    algorithm = resolve(models.method(settings.get("method", "auto")))
    keywords: Entries = {"progress": sys.stderr.isatty()} | picked(settings, *_KEYWORDS, "callback")
    with options.workers(settings.get("workers")) as workers:
        result = algorithm.run(problem, workers=workers, **keywords)
    if file:
        conclude(file, result, settings["callback"])
    text = strict_json(fields(result)) if arguments.json else str(result)
    return Reply(text, Exit.OK if result.success else Exit.INFEASIBLE)


def _start(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        example = """'[1, 2.5]' or '{"r": 1, "h": 2.5}'"""
        raise argparse.ArgumentTypeError(f"expected JSON such as {example}, got {text}") from None


def fields(result: Result) -> dict[str, object]:
    """The result's attributes by name, with its front or fit if it has one."""
    public = attrs.asdict(result, recurse=False, filter=lambda f, _: "internal" not in f.metadata)
    goal = result.dataset.goal if result.dataset else None
    if isinstance(goal, Several):
        public["front"] = [
            _variables(design) | {name: design[name] for name in goal.names}
            for design in result.front
        ]
    elif isinstance(goal, Squares) and math.isfinite(result.fun):
        public["fit"] = attrs.asdict(result.fit, recurse=False)
    return public | {
        "variables": _variables(result),
        "constraints": [row._asdict() | {"stderr": row.stderr} for row in result.constraints],
        "history": [row._asdict() for row in result.history],
    }


def _variables(result: Result) -> dict[str, object]:
    return {name: plain(value) for name, value in result.variables.items()}
