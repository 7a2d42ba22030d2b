"""Numbers as people write them, with either decimal mark and with groups of thousands."""

import re
from collections.abc import Iterable
from typing import NamedTuple

_OTHER = {".": ",", ",": "."}
_PLAIN = re.compile(r"[-+]?(?:\d+|\d*([.,])\d+|\d+([.,]))(?:e[-+]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([., '])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?", re.ASCII)


class Numeral(NamedTuple):
    """A number, and what its text shows of the marks."""

    value: float  # with a doubtful mark taken as the decimal one
    decimal: str = ""  # the mark that must be its decimal one
    doubtful: str = ""  # the mark that could also part thousands, as in 1,234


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


def settled(number: Numeral, column: set[str], sheet: set[str], separator: str) -> float | None:
    """What a number such as `1,234` means among those around it; `None` if it stays in doubt.

    Args:
        column: the decimal marks that the column's other numbers show.
        sheet: those of all columns. Results are often typed with another mark than the settings.
        separator: that of a text file. Semicolons are used where the comma is the decimal mark.
    """
    mark = number.doubtful
    if not mark or (column or sheet or {"," if separator == ";" else "."}) == {mark}:
        return number.value
    return float(round(1000 * number.value)) if column == sheet == {_OTHER[mark]} else None
