"""Plain text for messages and tables."""

from collections.abc import Sequence


def counted(count: int, noun: str) -> str:
    """A number and its noun, as in `1 point` and `2,000 points`."""
    return f"{count:,} {noun}{'s' * (count != 1)}"


def printable(text: str) -> str:
    """The text with control characters escaped, so that a name cannot break a table."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in text)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    """The rows as lines, with their cells in left-aligned columns."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def add_note(error: BaseException, note: str) -> None:
    """As `error.add_note`, which fails on an exception that is a frozen dataclass."""
    vars(error).setdefault("__notes__", []).append(note)
