"""From a table to points and their outputs."""

import re
from collections.abc import Sequence
from typing import final

import numpy as np
from attrs import frozen

from cof.core.arrays import Floats
from cof.core.choices import Categorical, plain
from cof.core.columns import blocks
from cof.core.space import Space
from cof.sheets.cells import TRUTHS, Content, Failed, Labels, content
from cof.sheets.encoding import folded
from cof.sheets.grids import grids
from cof.sheets.headings import find_header
from cof.sheets.numerals import Numeral, decimal_marks, settled
from cof.sheets.table import Table

Outputs = dict[str, float | bool | Floats]
_Value = float | bool | Failed | list[float] | None
_FAILED, _REASON = "failed", "reason"


@final
@frozen(eq=False)
class Sheet:
    """The rows of a table that have results."""

    points: Floats  # which may break bounds and steps
    outcomes: list[Outputs | str]  # for each point its outputs, or the reason why it failed
    waiting: list[int]  # the numbers of the rows that were left out for a blank result
    incomplete: list[int]  # those of them that have some results
    _table: Table
    _rows: list[int]

    @property
    def remarks(self) -> list[int]:
        """The numbers of the rows that were taken for totals or comments."""
        return sorted(self._table.remarks)

    def cell(self, row: int, name: str) -> str:
        """Where that point's variable or output stands, for a message."""
        return self._table.place(self._rows[row], self._table.header.columns[name][0])


def read_sheet(
    source: object, space: Space, outputs: Sequence[str], optional: Sequence[str] = ()
) -> Sheet:
    """The variables and these outputs from a CSV file, an xlsx file or a DataFrame.

    Columns are found by their headings, whatever their order, letter case and units in brackets.
    An array has a column per item, as `stress[0]`. Other columns, and titles, empty rows, notes
    and totals, are passed over. A row has failed if a result is `failed` or `NaN`, or if a column
    named `failed` says so. A cell that could mean two things is a ValueError that names it.
    The `optional` outputs are read where they are given.
    """
    outputs = list(dict.fromkeys(outputs))
    labels = {
        block.name: block.variable.labels
        for block in blocks(space.variables)
        if isinstance(block.variable, Categorical)
    }
    names = list(dict.fromkeys([*space.names, *outputs]))
    extra = [name for name in dict.fromkeys([*optional, _FAILED, _REASON]) if name not in names]
    words = [str(plain(label)) for listed in labels.values() for label in listed]
    header = find_header(grids(source, [*names, *words]), names, extra)
    choices = {header.columns[name][0]: Labels(listed) for name, listed in labels.items()}
    further = [name for name in optional if name in extra and name in header.columns]
    table = Table(header, [c for name in names + further for c in header.columns[name]], choices)
    values = _values(table, choices)

    settings = [header.columns[name][0] for name in space.names]
    results = [(name, header.columns[name], header.is_array(name)) for name in outputs + further]
    marks = [
        header.columns.get(name, []) if name not in names + further else []
        for name in (_FAILED, _REASON)
    ]
    rows, outcomes, waiting, incomplete = [], list[Outputs | str](), [], []
    for row, cells in enumerate(table.rows):
        given = [values[column][row] for name in outputs for column in header.columns[name]]
        failure = _failure(given, *("".join(str(cells[c]) for c in own) for own in marks))
        if failure is None and None in given:
            waiting.append(table.numbers[row])
            incomplete += [table.numbers[row]] * (given.count(None) < len(given))
            continue
        for column in settings:
            if type(values[column][row]) is not float:
                came = repr(cells[column]) if cells[column] != "" else "an empty cell"
                raise ValueError(
                    f"{table.place(row, column)}: a row with results needs a value for every "
                    f"variable, got {came}"
                )
        rows.append(row)
        outcomes.append(
            failure
            or {n: _output([values[c][row] for c in own], array) for n, own, array in results}
        )
    points = np.array([[values[column][row] for column in settings] for row in rows], np.float64)
    return Sheet(points.reshape(-1, len(settings)), outcomes, waiting, incomplete, table, rows)


def read_column(source: object, name: str) -> Floats:
    """One column of measurements, with NaN where a row has none."""
    header = find_header(grids(source, [name]), [name], [])
    column = header.columns[name][0]
    # A row without this number still counts, if it has others.
    table = Table(header, range(len(header.cells)), {})
    table.wanted = [column]
    cells = _values(table, {})[column]
    return np.array([cell if isinstance(cell, float) else np.nan for cell in cells])


def _values(table: Table, choices: dict[int, Labels]) -> dict[int, list[_Value]]:
    """Each wanted column's cells as numbers, with a label as its index."""
    contents: dict[int, list[Content]] = {}
    for column in table.wanted:
        own = contents[column] = []
        unit, labels = table.unit(column), choices.get(column)
        for row, cells in enumerate(table.rows):
            try:
                cell = cells[column]
                own.append(Numeral(float(labels.index(cell))) if labels else content(cell, unit))
            except ValueError as error:
                if cells[column] != "":
                    raise ValueError(f"{table.place(row, column)}: {error}") from None
                own.append(None)

    shown = {column: decimal_marks(own) for column, own in contents.items()}
    everywhere, separator = set[str]().union(*shown.values()), table.header.grid.separator

    def value(row: int, column: int, cell: Content) -> _Value:
        if not isinstance(cell, Numeral):
            return cell
        if (number := settled(cell, shown[column], everywhere, separator)) is None:
            text = str(table.rows[row][column])
            raise ValueError(
                f"{table.place(row, column)}: in {text}, the {cell.doubtful!r} could be the "
                f"decimal mark or part thousands; write {text}0 or {re.sub('[.,]', '', text)}"
            )
        return number

    return {c: [value(row, c, cell) for row, cell in enumerate(own)] for c, own in contents.items()}


def _failure(results: Sequence[_Value], mark: str, reason: str) -> str | None:
    """Why a row failed, if it did, from its results and its cells `failed` and `reason`."""
    for result in results:
        if isinstance(result, Failed):
            return reason or result.reason
    word = folded(mark) if mark else ""
    if word in ("1", "1.0", "x", "y") or TRUTHS.get(word):
        return reason or _FAILED
    # Any other text there is the reason, unless the row has its results.
    if word not in ("", "0", "0.0", "n", "-", *TRUTHS) and None in results:
        return mark
    return None


def _output(items: Sequence[_Value], array: bool) -> float | bool | Floats:
    given = [np.nan if item is None or isinstance(item, Failed) else item for item in items]
    if array or not isinstance(given[0], float | bool):
        return np.ravel(np.array(given, dtype=np.float64))
    return given[0]
