"""Paragraphs and tables, which are shown as plain text or as HTML."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from cof.core.text import aligned, printable

SHOWN = 25
"""The rows of a table that are shown, since more would bury what follows."""


class Table(NamedTuple):
    """Rows of text under a header. `more` counts further rows that were never written out."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    more: int = 0

    def hidden(self, most: int) -> str:
        """What to say of the rows after the first `most`, if there are any."""
        count = self.more + max(len(self.rows) - most, 0)
        return f"... and {count:,} more" if count else ""


Block = str | Table


def as_text(blocks: Iterable[Block]) -> str:
    """The blocks, with an empty line between them."""
    return "\n\n".join(
        block
        if isinstance(block, str)
        else f"{aligned([block.header, *block.rows[:SHOWN]])}\n{block.hidden(SHOWN)}".rstrip("\n")
        for block in blocks
    )


def as_html(blocks: Iterable[Block], most: int = SHOWN) -> str:
    """The blocks as elements. Whatever they hold stays text."""
    parts = []
    for block in blocks:
        if isinstance(block, str):
            parts.append(f"<p>{escaped(block)}</p>")
            continue
        body = "".join(_row("td", row) for row in block.rows[:most])
        more = f"<p>{hidden}</p>" if (hidden := block.hidden(most)) else ""
        head = _row("th", block.header)
        parts.append(f"<div><table><thead>{head}</thead><tbody>{body}</tbody></table>{more}</div>")
    # These classes keep a notebook from reading `$...$` in a name as a formula.
    return f'<div class="blocks tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def escaped(text: str) -> str:
    """HTML that shows the text, line by line."""
    return "<br>".join(html.escape(printable(line)) for line in text.split("\n"))


def _row(tag: str, cells: Sequence[str]) -> str:
    inner = "".join(f'<{tag} style="text-align:left">{escaped(cell)}</{tag}>' for cell in cells)
    return f"<tr>{inner}</tr>"


def with_error(value: float, stderr: float, digits: int) -> str:
    """A value to so many digits; or if it has an error, to the error's second, as `2.50 ± 0.13`."""
    if not stderr or not math.isfinite(value):
        return f"{value:.{digits}g}"
    if not math.isfinite(stderr):
        return f"{value:.{digits}g} ± ?"
    last = math.floor(math.log10(stderr)) - 1
    if -6 <= last <= 6:
        return f"{round(value, -last):.{max(-last, 0)}f} ± {round(stderr, -last):.{max(-last, 0)}f}"
    places = math.floor(math.log10(max(abs(value), stderr))) - last
    return f"{value:.{min(places, 16)}e} ± {stderr:.1e}"
