"""What a cell says: a number, a label, a failure, or nothing."""

import math
import numbers
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple, final

import numpy as np

from cof.core.checks import brief, suggestion
from cof.core.choices import plain
from cof.sheets.encoding import folded
from cof.sheets.numerals import Numeral, numeral
from cof.sheets.writing import as_text

TRUTHS = {"true": True, "yes": True, "false": False, "no": False}
_BLANKS = {"", "-", "\u2014", "?", "na", "n/a", "n.a.", "#n/a", "null", "none", "pending", "tbd"}
_NEGATIVE = re.compile(r"^\((\d.*)\)$|^(\d.*)-$")  # as accountants write it
_FAILURES = ("failed", "fail", "failure", "nan")


class Failed(NamedTuple):
    """A cell that says that the experiment failed."""

    reason: str


Content = Numeral | bool | Failed | list[float] | None
"""A cell in a column of numbers. `None` is a blank one, and only a DataFrame holds lists."""


def content(cell: object, unit: str) -> Content:
    """What a cell holds, in a column with this unit. A ValueError says why it is no number."""
    if isinstance(cell, str) and (number := numeral(cell)):
        return number
    if isinstance(cell, bool | np.bool_):
        return bool(cell)
    if isinstance(cell, numbers.Real | Decimal):
        return Numeral(float(cell))
    if isinstance(cell, list | tuple | np.ndarray):
        return [float(item) for item in np.ravel(cell)]
    if not isinstance(cell, str):
        raise ValueError(f"it must be a number, got the {type(cell).__name__} {cell}")
    text = folded(cell)
    if number := numeral(_NEGATIVE.sub(r"-\1\2", text.removesuffix(unit).rstrip())):
        return number
    if text in _BLANKS:
        return None
    if text in TRUTHS:
        return TRUTHS[text]
    if text.replace(":", " ").replace(",", " ").partition(" ")[0].rstrip(".!") in _FAILURES:
        return Failed(cell)
    if text.lstrip("+-") in ("inf", "infinity"):
        return Numeral(-math.inf if text.startswith("-") else math.inf)
    if text.endswith("%") and (share := numeral(text[:-1].rstrip())):
        raise ValueError(
            f"{share.value:g}% could be {share.value:g} or {share.value / 100:g}; write a plain "
            "number, or put (%) after the heading for the first"
        )
    raise ValueError(
        f"it must be a number, got {brief(cell)}. A unit belongs in the heading, in brackets; "
        "an experiment without a result is left blank, or marked 'failed'"
    )


@final
class Labels:
    """Finds a category's label, also after a spreadsheet has made `007` into 7."""

    def __init__(self, labels: Sequence[object]) -> None:
        self._texts = [str(plain(label)) for label in labels]
        self._exact = {text: place for place, text in enumerate(self._texts)}
        self._places: dict[object, set[int]] = {}
        for place, text in enumerate(self._texts):
            for key in (*_keys(text), *_keys(as_text(text))):
                self._places.setdefault(key, set()).add(place)

    def index(self, cell: object) -> int:
        """The place of the label that the cell holds."""
        text = cell if isinstance(cell, str) else str(plain(cell))
        if text in self._exact:
            return self._exact[text]
        for key in _keys(text):
            if len(places := self._places.get(key, set())) == 1:
                return min(places)
        hint = suggestion(text, self._texts)
        raise ValueError(f"it must be one of {brief(self._texts)}, got {brief(text)}.{hint}")


def _keys(text: str) -> list[object]:
    """Ways to recognise a label, from the strictest on."""
    number = numeral(loose := folded(text).rstrip("."))
    return [("stripped", text.strip()), ("folded", loose), number.value if number else loose]
