"""Show how a run stands, from its journal. The run may still be going."""

import argparse
import math
import os
from pathlib import Path

import numpy as np

from cof.cli import picture, solve
from cof.cli.models import is_problem_file
from cof.cli.overview import Moment, Overview, overview
from cof.cli.reply import Reply
from cof.core.arrays import Indices
from cof.core.display import Block, Table, as_text
from cof.core.strict import strict_json
from cof.core.text import aligned, counted, shown
from cof.explanation import Explanation
from cof.journal.reading import Journal, resolved
from cof.program.problem_file import journal_of
from cof.report import page, table
from cof.sheets.writing import sheet_format, write_sheet
from cof.studies import canvas

EXAMPLE = "cof show run.db --html report.html"

# The latest failures that are listed, and the variables of each that fit on a line.
_FAILURES, _VARIABLES = 5, 8
# The letters of a reason that fit on a line. A program's last words say most.
_LETTERS = 100


def declare(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("journal", help="the run's checkpoint, or its problem file")
    add("--plot", type=Path, metavar="FILE", help="draw the run there (needs matplotlib)")
    add("--html", type=Path, metavar="FILE", help="write a report there (needs plotly)")
    add("--export", type=Path, metavar="FILE", help="write all evaluations to a CSV or xlsx file")
    add("--salvage", action="store_true", help="show what is intact of a damaged journal")


def run(arguments: argparse.Namespace) -> Reply:
    given = arguments.journal
    path = resolved("the journal", journal_of(given) if is_problem_file(given) else given)
    for option in ("plot", "html", "export"):
        if (target := getattr(arguments, option)) and target.exists() and target.samefile(path):
            raise ValueError(f"--{option} must not be the journal itself, got {target}")
    if arguments.export:
        sheet_format(arguments.export)
    found, title = overview(path, salvage=arguments.salvage), os.path.basename(path)
    if arguments.export:
        _export(found, arguments.export)
    if arguments.plot:
        canvas.pyplot().switch_backend("agg")
        canvas.save(picture.draw(found, title), arguments.plot)
    if arguments.html and found.result:
        found.result.to_html(arguments.html, title=title)
    elif arguments.html:
        page.write(
            arguments.html, title, "No answer yet", [_waiting(found)], None, found.dataset, None
        )
    return Reply(strict_json(_fields(found)) if arguments.json else _text(found))


def _export(found: Overview, path: Path) -> None:
    """A row per evaluation, under the headings by which `known=` reads it back."""
    journal, reasons = found.journal, table.reasons(found.dataset)
    cells = {
        "fun" if column[:2] == ("objective", "objective") else column.name: column.cells()
        for column in table.columns(found.dataset, arrays=True)
    }
    own: dict[str, list[object]] = {
        "feasible": journal.feasible.tolist(),
        "failed": journal.failed.tolist(),
        "reason": [reasons.get(row) for row in range(len(journal))],
        "seconds": journal.seconds.tolist(),
    }
    cells |= {f"journal.{name}" if name in cells else name: column for name, column in own.items()}
    write_sheet(path, list(cells), zip(*cells.values(), strict=True))


def _explanation(found: Overview) -> Explanation | None:
    """That of the answer, if the run has a single one."""
    return found.result.explain() if found.result and not found.has_front else None


def _fields(found: Overview) -> dict[str, object]:
    journal = found.journal
    counts: dict[str, object] = {"nfev": len(journal), "failures": journal.failed.sum()}
    result = solve.fields(found.result) if found.result else counts
    # A journal does not count generations.
    result.pop("nit", None)
    if why := _explanation(found):
        result |= {"verdict": why.verdict, "prices": why.prices, "conflicts": why.conflicts}
    groups = [(count, reason) for count, _, reason in table.failures(found.dataset)]
    return result | {
        "state": found.state,
        "noisy": found.dataset.noisy,
        "seconds": journal.seconds.max(initial=0.0),
        "pending": found.pending,
        "last_gain": found.last_gain and found.last_gain._asdict(),
        "latest": found.latest and found.latest._asdict(),
        "latest_failures": [{"nfev": nfev, "variables": x} for nfev, x in _failures(found)],
        "failures_by_reason": [{"count": count, "reason": reason} for count, reason in groups],
    }


def _text(found: Overview) -> str:
    journal = found.journal
    rows = [("run", found.state), ("run time", _span(journal.seconds.max(initial=0.0)))]
    if found.pending is not None:
        rows.append(("pending", counted(found.pending, "point")))
    if found.latest and not math.isnan(found.latest.seconds_ago):
        rows.append(("last evaluation", f"{_span(found.latest.seconds_ago)} ago"))
    if found.last_gain:
        size = "a design of the front, " if found.has_front else _size(journal, found.gains)
        rows.append(("last gain", size + _since(found.last_gain)))
    elif found.result and len(found.gains):
        rows.append(("last gain", "none on what was known before"))
    blocks: list[Block] = [str(found.result or _waiting(found))]
    if why := _explanation(found):
        brief = [parts for name, parts in why.sections() if name in ("Conflicts", "Prices")]
        blocks += [why.verdict, *(block for parts in brief for block in parts)]
    blocks.append(aligned(rows))
    if failures := _failures(found):
        groups = [
            (f"{count:,}", _line(reason)) for count, _, reason in table.failures(found.dataset)
        ]
        cells = [(f"{nfev:,}", _point(x)) for nfev, x in failures]
        earlier = int(journal.failed.sum()) - len(failures)
        more = f"\n... and {earlier:,} before these" if earlier else ""
        blocks.append(Table(("failures", "reason"), groups))
        blocks.append(aligned([("failed evaluation", "point"), *cells]) + more)
    return as_text(blocks)


def _waiting(found: Overview) -> str:
    if not len(found.journal):
        return "No evaluation has been stored yet."
    samples = counted(len(found.journal), "sample")
    return f"The run is noisy, and has not confirmed an answer in its {samples}."


def _failures(found: Overview) -> list[tuple[int, dict[str, object]]]:
    """The number and the point of the latest ones, the last first."""
    rows = np.flatnonzero(found.journal.failed)[::-1][:_FAILURES].tolist()
    return [(row + 1, found.dataset.space.named(found.journal.x[row])) for row in rows]


def _line(reason: str) -> str:
    """The beginning and the end of a reason, on one line."""
    text = " ".join(reason.split())
    if len(text) <= _LETTERS:
        return text
    return f"{text[: _LETTERS // 3]} ... {text[-2 * _LETTERS // 3 :]}"


def _point(variables: dict[str, object]) -> str:
    parts = [f"{name}={shown(value)}" for name, value in variables.items()]
    return ", ".join(parts[:_VARIABLES] + ["..."] * (len(parts) > _VARIABLES))


def _size(journal: Journal, gains: Indices) -> str:
    """How much the last gain was, since it may be in the last digit."""
    if len(gains) < 2:
        return ""
    before, after = gains[-2:]
    if journal.feasible[before]:
        return f"{abs(journal.fun[after] - journal.fun[before]):.2g} in the objective, "
    drop = journal.violation[before] - journal.violation[after]
    return f"{drop:.2g} in the violation, " if drop > 0.0 else "a nearer miss, "


def _since(gain: Moment) -> str:
    ago = "" if math.isnan(gain.seconds_ago) else f", {_span(gain.seconds_ago)} ago"
    since = f"{counted(gain.evaluations_since, 'evaluation')} and {_span(gain.run_seconds_since)}"
    return f"at evaluation {gain.nfev:,}{ago}; {since} of run time since"


def _span(seconds: float) -> str:
    """A time in its two largest units, as in `2 h 5 min`."""
    for large, small, size, parts in (
        ("d", "h", 3600, 24),
        ("h", "min", 60, 60),
        ("min", "s", 1, 60),
    ):
        whole, rest = divmod(int(seconds // size), parts)
        if whole > 0:
            return f"{whole:,} {large} {rest} {small}"
    return f"{max(seconds, 0.0):.1f} s"
