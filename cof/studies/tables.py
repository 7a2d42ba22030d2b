"""Rows as Markdown, LaTeX and CSV, in which any name stays plain text."""

import csv
import io
import re
from collections.abc import Sequence

from cof.core.text import printable

Row = Sequence[str | float | None]

# All of ASCII's punctuation but + , - = ( ) / % and ', which mean nothing within a cell.
_MARKUP = re.compile(r"""[!"#$&*:;<>?@\[\\\]^_`{|}~]|(?<!\d)\.|\.(?!\d)""")

_NUMBER = re.compile(r"(-?\d[\d,.]*)(?:e([-+]\d+))?")
_LATEX = str.maketrans(
    {char: f"\\{char}" for char in "#$%&_{}"}
    # In braces these are no argument of the row's end before them.
    | {char: f"{{{char}}}" for char in "[]*"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
    }
)


def figure(value: float | None, form: str = ".8g") -> str:
    """A number for a table, or a dash where there is none."""
    return "-" if value is None else format(value, form)


def markdown(rows: Sequence[Sequence[str]]) -> str:
    """A table whose first row is the header."""
    cells = [[_MARKUP.sub(r"\\\g<0>", printable(cell)) for cell in row] for row in rows]
    cells.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)


def latex(rows: Sequence[Sequence[str]], words: int) -> str:
    """A `tabular` that needs no package. The header and the first `words` columns are text."""
    lines = []
    for place, row in enumerate(rows):
        split = words if place else len(row)
        cells = [*map(_latex_text, row[:split]), *map(_latex_figure, row[split:])]
        lines.append(" & ".join(cells) + r" \\")
    begin = rf"\begin{{tabular}}{{{'l' * words}{'r' * (len(rows[0]) - words)}}}"
    rule = r"\hline"
    return "\n".join([begin, rule, lines[0], rule, *lines[1:], rule, r"\end{tabular}", ""])


def _latex_text(text: str) -> str:
    # Doubled, these would merge into a dash or a quotation mark.
    return re.sub(r"([-',])(?=\1)", r"\1{}", printable(text).translate(_LATEX))


def _latex_figure(cell: str) -> str:
    if not (number := _NUMBER.fullmatch(cell)):
        return "--" if cell == "-" else _latex_text(cell)
    power = rf" \times 10^{{{int(number[2])}}}" if number[2] else ""
    return f"${number[1].replace(',', '{,}')}{power}$"


def comma_separated(rows: Sequence[Row]) -> str:
    """CSV with every digit of the numbers. Text is quoted, and `None` is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows([_inert(c) if isinstance(c, str) else c for c in row] for row in rows)
    return text.getvalue()


def _inert(text: str) -> str:
    """An apostrophe keeps a spreadsheet from taking the text for a formula."""
    shown = printable(text)
    return f"'{shown}" if shown.lstrip().startswith(tuple("=+-@＝＋－＠")) else shown  # noqa: RUF001
