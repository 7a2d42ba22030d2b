"""List the built-in problems, methods and papers."""

import argparse
import inspect

from cof import problems
from cof.cli.reply import Reply
from cof.core.strict import strict_json
from cof.core.text import aligned
from cof.methods import PRESETS
from cof.reproduction.papers import PAPERS

EXAMPLE = "cof list problems"

_Entry = dict[str, object]


def _problems() -> list[_Entry]:
    entries: list[_Entry] = []
    for problem in map(problems.get, problems.names()):
        values = problem.evaluate(problem.space.lower[None])
        entries.append(
            {
                "problem": problem.name,
                "variables": len(problem.space.names),
                "inequalities": values.ineq.shape[1],
                "equalities": values.eq.shape[1],
                "best_known": problem.best_fun,
            }
        )
    return entries


def _methods() -> list[_Entry]:
    return [
        {"method": name, "description": (inspect.getdoc(preset) or "").partition("\n")[0]}
        for name, preset in PRESETS.items()
    ]


def _papers() -> list[_Entry]:
    return [
        {"paper": name, "table": table.name, "runs": table.runs, "title": table.title}
        for name, paper in PAPERS.items()
        for table in paper().tables
    ]


_LISTS = {"problems": _problems, "methods": _methods, "papers": _papers}


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("what", nargs="?", choices=list(_LISTS), help="only this list")


def run(arguments: argparse.Namespace) -> Reply:
    lists = {name: make() for name, make in _LISTS.items() if arguments.what in (None, name)}
    if arguments.json:
        return Reply(strict_json(lists))
    return Reply("\n\n".join(map(_table, lists.values())))


def _table(entries: list[_Entry]) -> str:
    def cell(value: object) -> str:
        return "-" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)

    header = [key.replace("_", " ") for key in entries[0]]
    return aligned([header, *([cell(value) for value in entry.values()] for entry in entries)])
