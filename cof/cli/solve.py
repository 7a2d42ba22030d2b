"""Solve one problem."""

import argparse
import json

import attrs

from cof.cli import options
from cof.cli.models import Models
from cof.cli.reply import Exit, Reply, strict_json
from cof.core.choices import plain
from cof.methods import PRESETS, resolve
from cof.result import Result

EXAMPLE = "cof solve model.py:beam --seed 1 --max-evals 20000"


def declare(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    add = parser.add_argument
    add("problem", help="a built-in problem (see cof list), or FILE.py:NAME")
    add("--method", default="auto", help=f"{', '.join(PRESETS)} or FILE.py:NAME (default: auto)")
    add("--seed", type=options.count(0), help="repeat a run (default: a fresh seed)")
    add("--x0", type=_start, metavar="JSON", help="where to start, as a list or an object by name")
    add("--max-evals", type=options.count(1), metavar="N", help="evaluate at most N points")
    add("--max-time", type=float, metavar="SECONDS", help="start no evaluation after this time")
    add("--target", type=float, metavar="VALUE", help="also stop at a feasible value this good")
    add("--checkpoint", metavar="FILE", help="store every evaluation there, and resume from it")
    add("--known", metavar="FILE", help="start from the evaluations in another run's journal")
    add("--retry-failed", action="store_true", help="on resuming, evaluate failed points again")
    add("--asynchronous", action="store_true", help="give each free worker a new point at once")
    add("--noisy", action="store_true", help="the outputs are random: optimise their means")
    add("--timeout", type=float, metavar="SECONDS", help="fail an evaluation that takes longer")
    add(
        "--on-error",
        choices=("raise", "skip"),
        default="raise",
        help="skip counts an exception in the model as a failed point (default: raise)",
    )
    options.add_running(parser, shared="evaluations")


def run(arguments: argparse.Namespace) -> Reply:
    """Carry the command out."""
    models = Models()
    algorithm, problem = resolve(models.method(arguments.method)), models.problem(arguments.problem)
    if arguments.noisy:
        problem = problem._as_noisy()
    with options.workers(arguments.workers) as workers:
        result = algorithm.run(
            problem,
            seed=arguments.seed,
            x0=arguments.x0,
            max_evals=arguments.max_evals,
            max_time=arguments.max_time,
            target=arguments.target,
            workers=workers,
            on_error=arguments.on_error,
            timeout=arguments.timeout,
            checkpoint=arguments.checkpoint,
            known=arguments.known,
            retry_failed=arguments.retry_failed,
            asynchronous=arguments.asynchronous,
            progress=arguments.progress,
        )
    text = strict_json(fields(result)) if arguments.json else str(result)
    return Reply(text, Exit.OK if result.success else Exit.INFEASIBLE)


def _start(text: str) -> object:
    try:
        return json.loads(text)
    except ValueError:
        example = """'[1, 2.5]' or '{"r": 1, "h": 2.5}'"""
        raise argparse.ArgumentTypeError(f"expected JSON such as {example}, got {text}") from None


def fields(result: Result) -> dict[str, object]:
    """The result's attributes by name."""
    public = attrs.asdict(result, recurse=False, filter=lambda f, _: "internal" not in f.metadata)
    return public | {
        "variables": {name: plain(value) for name, value in result.variables.items()},
        "constraints": [row._asdict() | {"stderr": row.stderr} for row in result.constraints],
        "history": [row._asdict() for row in result.history],
    }
