"""Plan experiments: print a sheet with empty columns for their results."""

import argparse
from pathlib import Path

import numpy as np

from cof.cli import options
from cof.cli.reply import Reply, remark
from cof.core.strict import strict_json
from cof.core.text import counted
from cof.program import laboratory
from cof.program.problem_file import ProblemFile, read_file
from cof.sheets import csv_text, write_sheet
from cof.sheets.writing import sheet_format

EXAMPLE = "cof ask lab.toml -n 8 -o monday.xlsx"


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("problem", help="the problem file")
    add("-n", "--count", type=options.count(0), metavar="N", help="new experiments (default: 1)")
    add("-o", "--output", metavar="FILE", help="write the sheet there, as .csv, .tsv or .xlsx")
    add("--pending", action="store_true", help="list those that still await their results")


def run(arguments: argparse.Namespace) -> Reply:
    file, output = read_file(arguments.problem), arguments.output and Path(arguments.output)
    count = int(not arguments.pending) if arguments.count is None else arguments.count
    if output:
        _check_target(file, output := output.expanduser())
    with laboratory.started(file) as session:
        earlier = session.pending
        new = earlier[:0] if session.done or not count else session.ask(count)
        if len(new) < count:
            remark(
                f"{len(new)} of {counted(count, 'experiment')} could be planned: the run is over, "
                "or its budget is handed out. Raise max_evals in [run] to go on"
            )
    if len(earlier) and not arguments.pending:
        remark(f"{counted(len(earlier), 'earlier experiment')} pending; --pending lists them")
    points = np.vstack([earlier, new]) if arguments.pending else new
    header, rows = laboratory.blank_sheet(file, points)
    if output:
        if output.exists():
            output.replace(backup := output.with_suffix(f".old{output.suffix}"))
            remark(f"the earlier {output.name} is now {backup.name}")
        write_sheet(output, header, rows)
    if arguments.json:
        return Reply(strict_json({"rows": [dict(zip(header, row, strict=True)) for row in rows]}))
    return Reply(
        f"Wrote {counted(len(rows), 'row')} to {output}." if output else csv_text(header, rows)
    )


def _check_target(file: ProblemFile, path: Path) -> None:
    """Refuse a file that cannot be written, or that holds what the journal does not."""
    sheet_format(path)
    if not path.parent.is_dir():
        raise ValueError(f"there is no folder {path.parent}")
    if path.exists():
        try:
            sheet = laboratory.read_results(file, path)
            untold = sheet.incomplete or laboratory.repeats(file, sheet, sheet.points[:0])[0]
        except ValueError:
            raise ValueError(f"{path} exists already; choose another name") from None
        if untold:
            raise ValueError(f"{path} holds results that were not told; choose another name")
