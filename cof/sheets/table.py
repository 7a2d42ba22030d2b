"""The rows below a header that are experiments."""

import re
from collections.abc import Mapping, Sequence
from typing import final

from cof.sheets.cells import Labels
from cof.sheets.encoding import folded
from cof.sheets.headings import Header, letters

_TOTAL = re.compile(r"(grand |sub)?(totals?|sum|summe|gesamt|average|mittelwert|moyenne)\W*")
# These may also be the names of experiments, unless they stand below all others.
_STATISTIC = re.compile(r"(mean|avg|median|min(imum)?|max(imum)?|std|st\.? ?dev|sd|count)\W*")
_NUMERIC = re.compile(r"[-+\u2212]?[.,]?\d(?!/)")


@final
class Table:
    """Leaves out what people add around their rows: units, notes, totals, the header again."""

    def __init__(self, header: Header, wanted: Sequence[int], labels: Mapping[int, Labels]) -> None:
        self.header, self.wanted, self._labels = header, wanted, labels
        self.rows: list[list[object]] = []  # the experiments, each as wide as the header
        self.numbers: list[int] = []  # of each in the sheet, from 1
        self.remarks: list[int] = []  # of totals and comments that fill wanted cells
        self._units: dict[int, str] = {}
        width, lengths = len(header.cells), dict[int, int]()
        for number, row in enumerate(header.grid.rows, header.number + 1):
            cells = [*row[:width], *[""] * (width - len(row))]
            filled = [column for column in wanted if not _empty(cells[column])]
            if not any(self._is_value(column, cells[column]) for column in filled):
                self._take_text(number, {column: str(cells[column]) for column in filled})
                continue
            caption = self._caption(cells)
            sentence = len(filled) == 1 < len(self.wanted) and " " in str(cells[filled[0]])
            if sentence or _TOTAL.fullmatch(caption) or caption.startswith("# "):
                self.remarks.append(number)
                continue
            self.rows.append(cells)
            self.numbers.append(number)
            lengths.setdefault(len(row), number)
            # A separator may end every row, but a cell beyond the header has been pushed there.
            beyond = any(row[width:]) or (len(lengths) > 1 and max(lengths) > width)
            if beyond and header.grid.separator == ",":
                raise ValueError(
                    f"{header.grid.name}, row {lengths[max(lengths)]} has {max(lengths)} cells and "
                    f"the header {width}; a comma in a number or a note needs quotation marks "
                    "around its cell"
                )
        while self.rows and _STATISTIC.fullmatch(self._caption(self.rows[-1])):
            self.rows.pop()
            self.remarks.append(self.numbers.pop())

    def unit(self, column: int) -> str:
        """The unit that the heading, or a row below it, gives the column."""
        return self.header.unit(column) or self._units.get(column, "")

    def place(self, row: int, column: int) -> str:
        """Where a cell stands, for a message."""
        grid, heading = self.header.grid, self.header.cells[column]
        if grid.lettered:
            return f"{grid.name}, cell {letters(column)}{self.numbers[row]} ({heading})"
        return f"{grid.name}, row {self.numbers[row] - 2} ({heading})"

    def _take_text(self, number: int, texts: Mapping[int, str]) -> None:
        """Note a row without values: the units, a header again, or a remark."""
        headings = {column: self.header.cells[column] for column in self.wanted}
        if number == self.header.number + 1:
            self._units = {column: folded(text).strip("()[]") for column, text in texts.items()}
        elif len(texts) > 1 and texts != headings:
            if len({*map(folded, texts.values())} & {*map(folded, headings.values())}) > 1:
                raise ValueError(
                    f"{self.header.grid.name}, row {number} begins a table with other columns; "
                    "put it into a file of its own"
                )
            self.remarks.append(number)

    def _is_value(self, column: int, cell: object) -> bool:
        if column not in self._labels:
            return not isinstance(cell, str) or bool(_NUMERIC.match(cell))
        try:
            self._labels[column].index(cell)
        except ValueError:
            return False
        return True

    def _caption(self, cells: Sequence[object]) -> str:
        """The text with which a row begins, unless that is a value."""
        column, first = next((c, cell) for c, cell in enumerate(cells) if not _empty(cell))
        return "" if self._is_value(column, first) else folded(str(first))


def _empty(cell: object) -> bool:
    return isinstance(cell, str) and not cell
