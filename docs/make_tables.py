"""Runs the papers' experiments, and rewrites their rows in docs/reproduction-tables.md.

    python docs/make_tables.py runs                                    # all: hours of one core
    python docs/make_tables.py runs --paper conga --tables violations --problems g01 g10

Each run is kept in the folder, so an interrupted command goes on. The page is written after each
row, and a row that differs from the one that it replaces is reported.
"""

import argparse
import re
from pathlib import Path

from cof.reproduction import report
from cof.reproduction.papers import PAPERS, Reproduced, reproduce

PAGE = Path(__file__).with_name("reproduction-tables.md")


def write(paper: str, done: Reproduced, place: int) -> str:
    """Put the one row of `done` at that place of the table under its command. Says what changed."""
    page, row = PAGE.read_text("utf-8"), f"| {' | '.join(report.rows(done)[1])} |"
    command = re.escape(f"`cof reproduce {paper} --table {done.table.name}`")
    old = re.search(
        rf"{command}.*?\n\| ---[^\n]*\n(?:[^\n]*\n){{{place}}}([^\n]*)", page, re.DOTALL
    )
    if old is None:
        raise SystemExit(f"{PAGE.name} has no table {done.table.name} of {paper}")
    PAGE.write_text(page[: old.start(1)] + row + page[old.end(1) :], "utf-8")
    return "as before" if old[1] == row else f"was\n{old[1]}\nand is\n{row}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", help="where the runs are kept")
    parser.add_argument("--paper", choices=PAPERS)
    parser.add_argument("--tables", nargs="+", help="as `cof list` names them")
    parser.add_argument("--problems", nargs="+", help="such as g01")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    keywords = {"checkpoint": options.folder, "workers": options.workers}
    for paper in [options.paper] if options.paper else PAPERS:
        for table in PAPERS[paper]().tables:
            for place, cell in enumerate(table.cells):
                wanted = table.name in (options.tables or [table.name])
                if wanted and cell.problem in (options.problems or [cell.problem]):
                    (done,) = reproduce(paper, [table._replace(cells=[cell])], **keywords)
                    print(paper, table.name, cell.problem, write(paper, done, place), flush=True)


if __name__ == "__main__":
    main()
