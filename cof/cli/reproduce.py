"""Run a paper's experiments, and print the results beside the published ones."""

import argparse
from collections.abc import Callable, Sequence
from functools import partial

from cof.cli import options
from cof.cli.reply import Reply
from cof.core.checks import choice
from cof.core.strict import strict_json
from cof.core.text import aligned
from cof.reproduction import report
from cof.reproduction.figures import conga_figures
from cof.reproduction.papers import PAPERS, reproduce
from cof.studies import canvas
from cof.studies.tables import comma_separated, latex, markdown

EXAMPLE = "cof reproduce conga --quick"

_FORMS: dict[str, Callable[[Sequence[Sequence[str]]], str]] = {
    "table": aligned,
    "markdown": markdown,
    "latex": partial(latex, words=2),
}


def declare(parser: argparse.ArgumentParser) -> None:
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
    paper = PAPERS[choice("the paper", arguments.paper, PAPERS)]()
    known = {table.name: table for table in paper.tables}
    names = dict.fromkeys(choice("--table", name, known) for name in arguments.table or known)
    tables = [paper.quick] if arguments.quick else [known[name] for name in names]
    if arguments.plots and arguments.paper != "conga":
        raise ValueError(
            f"--plots draws the figures of 'conga' only, got the paper {arguments.paper!r}"
        )
    plots = arguments.plots and options.plots(arguments.plots)
    with options.workers(arguments.workers) as workers:
        done = reproduce(
            arguments.paper,
            [table._replace(runs=arguments.runs or table.runs) for table in tables],
            seed=arguments.seed,
            workers=workers,
            checkpoint=arguments.checkpoint,
            progress=arguments.progress,
        )
    for name, figure in conga_figures(done).items() if plots else ():
        canvas.save(figure, plots / f"{name}.png")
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
