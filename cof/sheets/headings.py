"""Which row of a table is its header, and which column holds what."""

import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from cof.core.checks import brief, suggestion
from cof.sheets.encoding import folded
from cof.sheets.grids import Grid
from cof.sheets.writing import as_text

_TOP_ROWS = 200  # in which the header is looked for; instruments write long preambles
_UNIT = re.compile(r"(.+?) ?(?:\((\D[^()]*|1/[^()]*)\)|\[(\D[^\[\]]*|1/[^\[\]]*)\]|[/,] (\S+)|(%))")
_ITEM = re.compile(r"(.+?) ?\[(\d+(?:, ?\d+)*)\]")


class Header(NamedTuple):
    """A row of headings, and the names that it has."""

    grid: Grid  # whose rows go on below it
    number: int  # from 1
    cells: list[str]
    columns: dict[str, list[int]]  # of each name: one, or one for each item of an array

    def unit(self, column: int) -> str:
        """The unit in a heading such as `heat (°C)`."""
        return _split(self.cells[column])[1]

    def is_array(self, name: str) -> bool:
        """Whether the name's columns are items, as in `stress[0]`."""
        return bool(_ITEM.fullmatch(_split(self.cells[self.columns[name][0]])[0]))


def find_header(candidates: Sequence[Grid], names: Sequence[str], extra: Sequence[str]) -> Header:
    """The first row that has all the names. Columns with `extra` names are found if they exist."""
    complete: list[Header] = []
    nearest: Header | None = None
    for grid in candidates:
        for number, row in enumerate(_top(grid), 1):
            cells = [str(cell) for cell in row]
            header = Header(grid, number, cells, _columns(cells, [*names, *extra]))
            if all(name in header.columns for name in names):
                complete.append(header)
                break
            if any(cells) and (nearest is None or len(header.columns) > len(nearest.columns)):
                nearest = header
        if complete and grid.separator == "," and len(complete[0].cells) == 1:
            complete.clear()  # In a lone column, a comma is the decimal mark.
        if complete and grid.separator:
            break
    if len(complete) > 1:
        both = " and ".join(header.grid.name for header in complete[:2])
        raise ValueError(f"{both} both have the columns; hide one, or save the other as CSV")
    if complete:
        _refuse_doubles(complete[0], names)
        return complete[0]
    if nearest is None:
        raise ValueError(f"{candidates[0].name if candidates else 'the workbook'} is empty")
    missing = [name for name in names if name not in nearest.columns]
    taken = {column for columns in nearest.columns.values() for column in columns}
    others = [cell for column, cell in enumerate(nearest.cells) if cell and column not in taken]
    hint = suggestion(missing[0], others).replace("Did you mean", "Is it")
    raise ValueError(
        f"{nearest.grid.name} has no column {', '.join(map(repr, missing[:10]))}; the nearest to "
        f"a header is row {nearest.number}, {brief(nearest.cells)}.{hint}"
    )


def _top(grid: Grid) -> Iterator[list[object]]:
    try:
        yield from islice(grid.rows, _TOP_ROWS)
    except ValueError:  # Quotes may be unbalanced only because this is not the separator.
        if not grid.separator:
            raise


def _split(heading: str) -> tuple[str, str]:
    match = _UNIT.fullmatch(text := folded(heading))
    return (match[1], match[match.lastindex or 0].strip()) if match else (text, "")


def _key(heading: str) -> str:
    return re.sub(r"[\s_-]+", "", folded(heading).lstrip("#'").rstrip(":"))


def _columns(cells: Sequence[str], names: Sequence[str]) -> dict[str, list[int]]:
    """Each name's columns: by exact spelling if there are any, since `T` may not be `t`."""
    found: dict[str, list[int]] = {}
    free = {column: cell for column, cell in enumerate(cells) if cell}
    for spelling in (as_text, _unitless, _key, lambda text: _key(_split(text)[0])):
        wanted: dict[str, list[str]] = {}
        for name in names:
            if name not in found:
                wanted.setdefault(spelling(name), []).append(name)
        items: dict[str, list[tuple[list[int], int]]] = {}
        whole: dict[str, list[int]] = {}
        for column, cell in free.items():
            if (key := spelling(cell)) in wanted:
                whole.setdefault(key, []).append(column)
            elif (item := _ITEM.fullmatch(key)) and item[1] in wanted:
                items.setdefault(item[1], []).append(([*map(int, item[2].split(","))], column))
        arrays = {key: [column for _, column in sorted(parts)] for key, parts in items.items()}
        for key, columns in (arrays | whole).items():
            if len(wanted[key]) == 1:
                found[wanted[key][0]] = columns
                for column in columns:
                    del free[column]
    return found


def _unitless(heading: str) -> str:
    return match[1] if (match := _UNIT.fullmatch(heading)) else heading


def _refuse_doubles(header: Header, names: Sequence[str]) -> None:
    for name in names:
        columns = header.columns[name]
        if len({_key(_split(header.cells[column])[0]) for column in columns}) < len(columns):
            raise ValueError(
                f"{header.grid.name}, row {header.number}: the columns "
                f"{' and '.join(map(letters, columns))} could each be {name!r}; rename all but one"
            )


def letters(column: int) -> str:
    """A column's name in a spreadsheet: A for 0, and AA for 26."""
    before, last = divmod(column, 26)
    return (letters(before - 1) if before else "") + chr(ord("A") + last)
