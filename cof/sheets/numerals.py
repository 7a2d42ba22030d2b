"""Numbers as people write them, with either decimal mark and with groups of thousands."""

import re
from collections.abc import Iterable
from typing import NamedTuple, final

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+]?(?:\d+|\d*([.,])\d+|\d+([.,]))(?:e[-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)


class Numeral(NamedTuple):
    """A number's text, and what it shows of the marks.

    Attributes:
        value: the number; if `doubtful`, with that mark taken as the decimal one.
        decimal: the mark that must be its decimal one, if any.
        doubtful: the mark that could also part thousands, as in `1,234`.
    """

    value: float
    decimal: str = ""
    doubtful: str = ""


def numeral(text: str) -> Numeral | None:
    """The number that a folded text spells, if any."""
    grouped = _GROUPED.fullmatch(text)
    if plain := _PLAIN.fullmatch(text):
        value, mark = float(text.replace(",", ".")), plain[1] or plain[2] or ""
        return Numeral(value, doubtful=mark) if grouped else Numeral(value, mark)
    if grouped:
        value = float(text.replace(grouped[1], "").replace(",", "."))
        return Numeral(value, grouped[2] or _OTHER.get(grouped[1], ""))
    return None


def decimal_marks(numerals: Iterable[object]) -> set[str]:
    """The decimal marks that are beyond doubt."""
    return {one.decimal for one in numerals if isinstance(one, Numeral)} - {""}


@final
class Marks:
    """Settles what `1,234` means in one column, from the numbers around it.

    Args:
        column: the decimal marks that the column's other numbers show.
        sheet: those of all columns. Results are often typed with another mark than the settings.
        separator: that of a text file. Semicolons are used where the comma is the decimal mark.
    """

    def __init__(self, column: set[str], sheet: set[str], separator: str) -> None:
        self._column, self._sheet = column, sheet
        self._usual = "," if separator == ";" else "."

    def value(self, number: Numeral) -> float | None:
        """The number's value, or `None` if it stays in doubt."""
        mark = number.doubtful
        if not mark or (self._column or self._sheet or {self._usual}) == {mark}:
            return number.value
        if self._column == self._sheet == {_OTHER[mark]}:
            return float(round(1000 * number.value))
        return None
