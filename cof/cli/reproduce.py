"""Run a paper's experiments, and print the results beside the published ones."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from cof.cli import options
from cof.cli.reply import Reply, strict_json
from cof.core.checks import choice
from cof.core.text import aligned
from cof.reproduction import report
from cof.reproduction.figures import conga_figures
from cof.reproduction.papers import PAPERS, Reproduced, reproduce
from cof.studies import canvas
from cof.studies.tables import comma_separated, latex, markdown

EXAMPLE = "cof reproduce conga --quick"

_FORMS: dict[str, Callable[[Sequence[Sequence[str]]], str]] = {
    "table": aligned,
    "markdown": markdown,
    "latex": partial(latex, words=2),
}


def declare(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("paper", help=", ".join(PAPERS))
    part = parser.add_mutually_exclusive_group()
    part.add_argument("--quick", action="store_true", help="an excerpt that takes under a minute")
    part.add_argument(
        "--table", action="append", metavar="NAME", help="only this table (see cof list)"
    )
    parser.add_argument(
        "--runs", type=options.count(1), metavar="N", help="runs per cell (default: see cof list)"
    )
    parser.add_argument(
        "--plots", metavar="DIRECTORY", help="for conga: draw the paper's figures 1 to 3 there"
    )
    options.add_study(parser)


def run(arguments: argparse.Namespace) -> Reply:
    """Carry the command out."""
    paper = PAPERS[choice("the paper", arguments.paper, PAPERS)]()
    known = {table.name: table for table in paper.tables}
    names = dict.fromkeys(choice("--table", name, known) for name in arguments.table or known)
    tables = [paper.quick] if arguments.quick else [known[name] for name in names]
    plots = None if arguments.plots is None else _prepared(arguments.plots, arguments.paper)
    with options.workers(arguments.workers) as workers:
        done = reproduce(
            arguments.paper,
            [table._replace(runs=arguments.runs or table.runs) for table in tables],
            seed=arguments.seed,
            workers=workers,
            checkpoint=arguments.checkpoint,
            progress=arguments.progress,
        )
    if plots is not None:
        _save_figures(done, plots)
    lines = [line for one in done for line in report.lines(one)]
    if arguments.json:
        cells = [line._asdict() for line in lines]
        return Reply(strict_json({"paper": arguments.paper, "cells": cells}))
    if arguments.format == "csv":
        return Reply(comma_separated([report.Line._fields, *lines]))
    draw = _FORMS[arguments.format]
    parts = []
    for one in done:
        parts += [f"{one.table.title} ({report.tally(one)})", draw(report.rows(one)).rstrip()]
    parts += dict.fromkeys(table.note for table in tables if table.note)
    key = "The paper's figures are in brackets. Every problem is minimised."
    return Reply("\n\n".join([*parts, key]))


def _prepared(directory: str, paper: str) -> Path:
    """The directory for the plots. Whatever would keep them from being drawn is raised now."""
    if paper != "conga":
        raise ValueError(f"--plots draws the figures of 'conga' only, got the paper {paper!r}")
    canvas.pyplot()
    path = Path(directory).expanduser()
    if path.exists() and not path.is_dir():
        raise ValueError(f"--plots must be a directory, got the file {directory!r}")
    path.mkdir(parents=True, exist_ok=True)
    return path


def _save_figures(done: list[Reproduced], directory: Path) -> None:
    for name, figure in conga_figures(done).items():
        figure.savefig(directory / f"{name}.png")
        canvas.pyplot().close(figure)
