"""Compare methods on problems, over many seeds."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from cof.cli import options
from cof.cli.models import Models
from cof.cli.reply import Exit, Reply
from cof.core.text import aligned
from cof.studies import Study, compare, plots
from cof.studies.canvas import save

EXAMPLE = "cof compare --methods de conga --problems g06 g07 --runs 10 --max-evals 20000"


def declare(parser: argparse.ArgumentParser) -> None:
    add, several = parser.add_argument, "one or more, each a name from cof list or FILE.py:NAME"
    add("--methods", nargs="+", action="extend", required=True, metavar="METHOD", help=several)
    add("--problems", nargs="+", action="extend", required=True, metavar="PROBLEM", help=several)
    add("--runs", type=options.count(1), default=20, metavar="N", help="runs of each (default: 20)")
    add(
        "--max-evals",
        type=options.count(1),
        metavar="N",
        help="evaluations per run (default: each method's own stopping rule)",
    )
    add(
        "--target",
        type=_target,
        action="append",
        default=[],
        metavar="PROBLEM=VALUE",
        help="what counts as solved (default: a built-in problem's best known value plus 1e-4)",
    )
    add("--plots", metavar="DIRECTORY", help="write pictures there (needs matplotlib)")
    options.add_study(parser)


def run(arguments: argparse.Namespace) -> Reply:
    models = Models()
    methods = {name: models.method(name) for name in _different("--methods", arguments.methods)}
    problems = {name: models.problem(name) for name in _different("--problems", arguments.problems)}
    pictures = arguments.plots and options.plots(arguments.plots)
    with options.workers(arguments.workers) as workers:
        study = compare(
            methods,
            problems,
            runs=arguments.runs,
            seed=arguments.seed,
            max_evals=arguments.max_evals,
            targets=dict(arguments.target),
            workers=workers,
            checkpoint=arguments.checkpoint,
            progress=arguments.progress,
        )
    if pictures:
        _draw(study, pictures)
    form = "json" if arguments.json else arguments.format
    text = _table(study) if form == "table" else getattr(study, form)()
    feasible = {trial.problem for trial in study.trials if trial.feasible}
    return Reply(text, Exit.OK if len(feasible) == len(problems) else Exit.INFEASIBLE)


def _target(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    try:
        return name, float(value if name else "")
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be PROBLEM=VALUE, got {text!r}") from None


def _different(option: str, names: Sequence[str]) -> Sequence[str]:
    for name in names:
        if names.count(name) > 1:
            raise ValueError(f"{option} must differ, got {name!r} {names.count(name)} times")
    return names


def _table(study: Study) -> str:
    """The summaries, and the first method against each of the others."""
    first, *others = study.methods
    rows = [["problem", "rank test", "p", "better"]]
    for problem in study.problems:
        for other in others:
            test = study.rank_test(first, other, problem)
            pair = f"{first} against {other}"
            rows.append([problem, pair, f"{test.p_value:.2g}", test.winner or "-"])
    parts = [study.table(), aligned(rows)] if others else [study.table()]
    if others and len(study.problems) > 1:
        parts.append(study.comparison().table())
    return "\n\n".join(parts)


def _draw(study: Study, directory: Path) -> None:
    if any(trial.target is not None for trial in study.trials):
        save(plots.solved(study), directory / "solved.png")
    # Numbered, since a name may hold anything that a path may.
    for number, problem in enumerate(study.problems, 1):
        save(plots.convergence(study, problem), directory / f"convergence-{number}.png")
        save(plots.feasibility(study, problem), directory / f"feasibility-{number}.png")
