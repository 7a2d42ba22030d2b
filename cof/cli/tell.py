"""Hand in the results of experiments, from a CSV or xlsx sheet."""

import argparse
from collections.abc import Sequence

from cof.cli.reply import Reply
from cof.cli.solve import fields
from cof.core.strict import strict_json
from cof.core.text import counted
from cof.program import laboratory
from cof.program.problem_file import read_file

EXAMPLE = "cof tell lab.toml monday.xlsx"

_LISTED_ROWS = 10


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="the problem file")
    parser.add_argument("sheet", help="a table with a column for each variable and output")
    parser.add_argument(
        "--replicates",
        action="store_true",
        help="also take rows that have been told before with the very same results",
    )


def run(arguments: argparse.Namespace) -> Reply:
    file = read_file(arguments.problem)
    sheet = laboratory.read_results(file, arguments.sheet)
    outcomes = laboratory.outcomes(file, sheet)
    with laboratory.started(file) as session:
        new, replicates = laboratory.repeats(file, sheet, session.pending)
        if arguments.replicates:
            new, replicates = list(range(len(outcomes))), 0
        if new:
            session.tell([outcomes[row] for row in new], points=sheet.points[new])
        result, pending = session.result if outcomes else None, len(session.pending)
    known, failed = len(outcomes) - len(new), sum(isinstance(sheet.outcomes[r], str) for r in new)
    if arguments.json:
        counts = {"told": len(new), "failed": failed, "already_told": known, "pending": pending}
        rows = {"blank_rows": sheet.waiting, "passed_over_rows": sheet.remarks}
        return Reply(strict_json(counts | rows | {"result": result and fields(result)}))
    blank = sorted(set(sheet.waiting) - set(sheet.incomplete))
    lines = [
        (True, f"Told {counted(len(new), 'row')}" + f", {failed:,} of them failed" * bool(failed)),
        (
            known,
            f"Skipped {counted(known, 'row')} already told; --replicates takes such rows again",
        ),
        (replicates, f"Kept as replicates: {replicates:,} at points that were told before"),
        (blank, f"Still blank: {_rows(blank)}"),
        (sheet.incomplete, f"Not taken while some results are blank: {_rows(sheet.incomplete)}"),
        (sheet.remarks, f"Passed over as totals or comments: {_rows(sheet.remarks)}"),
        (pending, f"{counted(pending, 'experiment')} pending"),
    ]
    summary = "".join(f"{line}.\n" for wanted, line in lines if wanted)
    return Reply(f"{summary}\n{result or ''}")


def _rows(numbers: Sequence[int]) -> str:
    listed = ", ".join(map(str, numbers[:_LISTED_ROWS]))
    more = len(numbers) - _LISTED_ROWS
    return f"row{'s' * (len(numbers) > 1)} {listed}" + f" and {more:,} more" * (more > 0)
