"""Rows as Markdown and CSV, in which any name stays plain text."""

import csv
import io
import re
from collections.abc import Sequence

from cof.core.text import printable

Row = Sequence[str | float | None]

# All of ASCII's punctuation but + , - = ( ) / % and ', which mean nothing within a cell.
_MARKUP = re.compile(r"""[!"#$&*:;<>?@\[\\\]^_`{|}~]|(?<!\d)\.|\.(?!\d)""")


def figure(value: float | None, form: str = ".8g") -> str:
    """A number for a table, or a dash where there is none."""
    return "-" if value is None else format(value, form)


def markdown(rows: Sequence[Sequence[str]]) -> str:
    """A table whose first row is the header."""
    cells = [[_MARKUP.sub(r"\\\g<0>", printable(cell)) for cell in row] for row in rows]
    cells.insert(1, ["---"] * len(rows[0]))
    return "".join(f"| {' | '.join(row)} |\n" for row in cells)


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
