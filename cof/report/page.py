"""The report: one HTML file that needs no network."""

import importlib.resources
import importlib.util
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from cof.core.arrays import Floats, Indices
from cof.core.dataset import Dataset
from cof.core.display import Block, Table, as_html, escaped
from cof.core.goals import Several
from cof.core.strict import strict_json
from cof.core.text import counted, printable, shown
from cof.explanation import Explanation
from cof.explanation.terms import objectives_of
from cof.report import charts, table
from cof.report.charts import Chart

# Beyond these a page is too large to mail. Tables of the answer stay short enough to read.
_ROWS, _COLUMNS, _TABLE_ROWS = 20_000, 60, 100
# The page loads nothing, whatever a library or a user's text might try.
_POLICY = (
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:"
)


def write(
    path: str | os.PathLike[str],
    title: str,
    headline: str,
    answer: Sequence[Block],
    why: Explanation | None,
    dataset: Dataset,
    row: int | None,
    estimates: tuple[float | None, float | None] = (None, None),
) -> None:
    """Write the page. The `headline` has the answer in a few words, and `answer` as it prints.

    `row` is the answer's in the dataset, and `estimates` are a noisy run's objective and violation.
    """
    library = _plotly()
    of_goal = charts.of_goal(dataset, row)
    progress = charts.progress(dataset, *estimates)
    if not dataset.values.violations.size:
        progress.pop()
    drawn = [*progress, *of_goal] if len(dataset) else []
    verdict = f'<p class="verdict {why.state}">{escaped(why.verdict)}</p>' if why else ""
    parts = [f"<h1>{escaped(title)}</h1><p class=headline>{escaped(headline)}</p>"]
    parts += [as_html(answer[:1]), verdict, as_html(answer[1:], _TABLE_ROWS)]
    explained = why.sections() if why else ()
    sections = [(name, as_html(blocks, _TABLE_ROWS)) for name, blocks in explained]
    if len(dataset):
        sections += _sections(dataset, progress, of_goal)
    parts += [f"<section><h2>{name}</h2>{body}</section>" for name, body in sections]
    data = _evaluations(dataset, row, drawn) | {"charts": list(map(_chart, drawn))}
    # No `<` is left, so nothing in the data can end its element.
    payload = strict_json(data).replace("<", "\\u003c")
    page = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<title>{escaped(printable(title))}</title><style>{_own("page.css")}</style></head>
<body><main>{"".join(parts)}</main><div id="tip" hidden></div>
<script type="application/json" id="data">{payload}</script>
<script>{library}</script><script>{_own("page.js")}</script></body></html>
"""
    Path(path).expanduser().write_text(page, encoding="utf-8")


def _plotly() -> str:
    """Plotly's JavaScript. Its Python half is not needed, and takes long to import."""
    found = importlib.util.find_spec("plotly")
    if found is None or found.origin is None:
        raise ImportError(
            'a report needs plotly; install it with: python -m pip install "plotly>=5.24"'
        )
    return (Path(found.origin).parent / "package_data" / "plotly.min.js").read_text("utf-8")


def _own(name: str) -> str:
    return importlib.resources.files("cof.report").joinpath(name).read_text("utf-8")


def _sections(
    dataset: Dataset, progress: Sequence[Chart], of_goal: Sequence[Chart]
) -> Iterator[tuple[str, str]]:
    yield "Progress", _figures(progress)
    if of_goal:
        yield "The front" if isinstance(dataset.goal, Several) else "The fit", _figures(of_goal)
    if groups := table.failures(dataset):
        rows = [(f"{number:,}", f"{row + 1:,}", reason) for number, row, reason in groups]
        yield "Failures", as_html([Table(("failures", "latest", "reason"), rows)])
    left_out = ""
    if len(dataset) > _ROWS:
        left_out = f"Of {counted(len(dataset), 'evaluation')}, these are an even sample. "
    yield (
        "All evaluations",
        f"""<p>{left_out}Each line is a design. Point at it to read it, drag along an axis to
filter, and click a heading to sort.</p><noscript><p>This needs JavaScript.</p></noscript>
<div class="controls"><label><input type="checkbox" id="feasible"> feasible only</label>
<span id="count"></span><button id="reset" hidden>Clear filters</button></div>
<div class="scroll"><div id="parallel"></div></div>
<div class="scroll"><table id="evaluations"></table></div>
<div class="controls"><button id="earlier">Previous</button><span id="place"></span>
<button id="later">Next</button></div>""",
    )


def _figures(drawn: Sequence[Chart]) -> str:
    figures = "".join(
        f'<figure class="{"wide" * chart.wide}"><figcaption>{escaped(chart.title)}</figcaption>'
        '<div class="chart"></div></figure>'
        for chart in drawn
    )
    styles = {one.style.name: one.style for chart in drawn[::-1] for one in chart.series}
    legend = "".join(
        f'<span><i class="{mark}" style="color:{colour}"></i>{name}</span>'
        for name, mark, colour in styles.values()
        if name
    )
    return f'<div class="legend">{legend}</div><div class="figures">{figures}</div>'


def _evaluations(dataset: Dataset, row: int | None, drawn: Sequence[Chart]) -> dict[str, object]:
    """The table: every row up to a limit, and beyond it also those that a chart shows."""
    marked = [series.rows for chart in drawn for series in chart.series if series.rows is not None]
    rows = np.unique(np.concatenate([charts.thinned(np.arange(len(dataset)), _ROWS), *marked]))
    rows = rows if row is None else np.union1d(rows, [row])
    columns = table.columns(dataset, arrays=False)
    columns.sort(key=lambda column: column.role != "objective")
    values, reasons = dataset.values, table.reasons(dataset)
    return {
        "rows": rows,
        "answer": row,
        "sign": objectives_of(dataset)[0][1],
        "answerName": "knee" if isinstance(dataset.goal, Several) else charts.ANSWER.name,
        "status": (values.failed.astype(np.intp) + ~values.feasible)[rows],
        "styles": [one._asdict() for one in (charts.FEASIBLE, charts.INFEASIBLE, charts.FAILED)],
        "highlight": charts.ANSWER.colour,
        "reasons": {at: reasons[at] for at in rows.tolist() if at in reasons},
        "omitted": max(len(columns) - _COLUMNS, 0),
        "columns": [_column(column, rows) for column in columns[:_COLUMNS]],
    }


def _column(column: table.Column, rows: Indices) -> dict[str, object]:
    return column._asdict() | {
        "name": printable(column.name),
        "values": _numbers(column.values[rows]),
        "labels": list(map(shown, column.labels)),
    }


def _chart(chart: Chart) -> dict[str, object]:
    series = [
        style._asdict() | {"x": _numbers(x), "y": _numbers(y), "rows": rows}
        for style, x, y, rows in chart.series
    ]
    return {"x": chart.x._asdict(), "y": chart.y._asdict(), "series": series}


def _numbers(values: Floats) -> list[float]:
    """Ten digits halve the file, and are more than the page shows."""
    return [float(f"{value:.10g}") for value in values.tolist()]
