"""Check a problem file: run one point, and show its input and where each output was found."""

import argparse
import shlex
from pathlib import Path

import numpy as np

from cof.cli.reply import Exit, Reply
from cof.cli.supervision import short, strays
from cof.core.choices import plain
from cof.core.strict import strict_json
from cof.core.text import aligned, printable, shown
from cof.methods import resolve
from cof.program import laboratory
from cof.program.folders import remove
from cof.program.job import Job
from cof.program.outputs import Reading
from cof.program.problem_file import read_file

EXAMPLE = "cof check tube.toml"

_WHOLE_LINES = 60  # Of a longer template, only the lines with values are shown.


def declare(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("problem", help="the problem file")


def run(arguments: argparse.Namespace) -> Reply:
    """Nothing goes into the journal."""
    file = read_file(arguments.problem)
    problem, job = file.problem, file.job
    with laboratory.started(file, stored=False):
        pass  # That has checked the settings of the run, and read what is known.
    with resolve("auto").start(problem, seed=0, x0=file.settings.get("x0")) as session:
        point = session.ask(1)  # which meets the guards
        variables = problem.space.named(point[0])
        values = [[name, shown(value)] for name, value in variables.items()]
        parts = [aligned([["variable", "value"], *values])]
        report: dict[str, object] = {"variables": {n: plain(v) for n, v in variables.items()}}
        if job is None:
            report["columns"] = header = laboratory.blank_sheet(file, point)[0]
            parts.append(f"A laboratory, whose sheets have the columns {', '.join(header)}.")
            return Reply(strict_json(report) if arguments.json else "\n\n".join(parts))

        remove(folder := Path(file.folders.root or "", "cof-check"))
        folder.mkdir(parents=True)
        texts, commands = job.filled(variables)
        parts += [_excerpt(job, name, text) for name, text in texts.items()]
        parts.append("\n".join(f"$ {printable(shlex.join(step))}" for step in commands))
        found, failure = job.run(folder, variables)
        rows, fault = [_row(*one) for one in found.items()], failure and failure.reason
        parts += [aligned([["output", "value", "found in"], *rows])] * bool(rows)
        if fault is None:
            session.tell([{name: one.value for name, one in found.items()}], points=point)
            fault = "an output is not a finite number" if session.result.failures else None
    verdict = f"The point failed: {fault}{strays(file)}" if fault else "All outputs were found."
    parts.append("\n".join(map(printable, [*verdict.split("\n"), f"See {short(folder)}."])))
    outputs = {name: one._asdict() for name, one in found.items()}
    report |= {"templates": texts, "outputs": outputs, "error": fault, "folder": str(folder)}
    text = strict_json(report) if arguments.json else "\n\n".join(parts)
    return Reply(text, Exit.ERROR if fault else Exit.OK)


def _row(name: str, found: Reading) -> list[str]:
    size = f" ({np.size(found.value):,} numbers)" if np.ndim(found.value) else ""
    return [name, shown(found.value), found.place + size]


def _excerpt(job: Job, name: str, text: str) -> str:
    source = next(one for one in job.recipe.templates if one.name == name).text()[0]
    lines, fixed = list(enumerate(text.splitlines(), 1)), set(source.splitlines())
    if len(lines) > _WHOLE_LINES:
        lines = [(number, line) for number, line in lines if line not in fixed]
    return "\n".join([name, *(f"{n:4}  {printable(line.expandtabs())}" for n, line in lines)])
