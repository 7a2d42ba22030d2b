"""Run a paper's experiments, and print the results beside the published ones."""

import argparse

from cof.cli import options
from cof.cli.reply import Reply, strict_json
from cof.core.checks import choice
from cof.core.text import aligned
from cof.reproduction import report
from cof.reproduction.papers import PAPERS, reproduce
from cof.studies.tables import comma_separated, markdown

EXAMPLE = "cof reproduce conga --quick"


def declare(parser: argparse.ArgumentParser) -> None:
    """Add the command's arguments."""
    parser.add_argument("paper", help=", ".join(PAPERS))
    part = parser.add_mutually_exclusive_group()
    part.add_argument("--quick", action="store_true", help="an excerpt that takes about a minute")
    part.add_argument(
        "--table", action="append", metavar="NAME", help="only this table (see cof list)"
    )
    parser.add_argument(
        "--runs", type=options.count(1), metavar="N", help="runs per cell (default: see cof list)"
    )
    options.add_study(parser)


def run(arguments: argparse.Namespace) -> Reply:
    """Carry the command out."""
    paper = PAPERS[choice("the paper", arguments.paper, PAPERS)]()
    known = {table.name: table for table in paper.tables}
    names = dict.fromkeys(choice("--table", name, known) for name in arguments.table or known)
    tables = [paper.quick] if arguments.quick else [known[name] for name in names]
    with options.workers(arguments.workers) as workers:
        done = reproduce(
            arguments.paper,
            [table._replace(runs=arguments.runs or table.runs) for table in tables],
            seed=arguments.seed,
            workers=workers,
            checkpoint=arguments.checkpoint,
            progress=arguments.progress,
        )
    lines = [line for one in done for line in report.lines(one)]
    if arguments.json:
        cells = [line._asdict() for line in lines]
        return Reply(strict_json({"paper": arguments.paper, "cells": cells}))
    if arguments.format == "csv":
        return Reply(comma_separated([report.Line._fields, *lines]))
    draw = markdown if arguments.format == "markdown" else aligned
    parts = [
        f"{one.table.title} ({report.tally(one)})\n\n{draw(report.rows(one)).rstrip()}"
        for one in done
    ]
    key = "The paper's figures are in brackets. Every problem is minimised."
    return Reply("\n\n".join([*parts, key]))
