"""Outputs in JSON and in tables."""

import csv
import json
import re

import numpy as np

from cof.core.arrays import Floats
from cof.core.checks import brief, suggestion
from cof.program import printed
from cof.program.printed import Missing
from cof.sheets.encoding import folded
from cof.sheets.numerals import numeral


def by_key(key: str, text: str) -> float | bool | Floats:
    """The value at a path such as `modes[0].frequency`. A key of a list is that of each item."""
    path = re.sub(r"\[(-?\d+)\]", r".\1", key).lstrip(".")
    value = _entry(_document(text), path)
    if isinstance(value, str) and (parsed := printed.number(value)) is not None:
        return parsed
    try:
        if value is not None and value != []:
            array = np.array(value, dtype=np.float64)
            return value if isinstance(value, bool) else array if array.ndim else float(array)
    except (TypeError, ValueError):
        pass
    raise Missing(f"{key} is {brief(value)}, which is no number")


def _document(text: str) -> object:
    """The last JSON in a text, which may have other lines around it."""
    documents, end, fault = [], 0, "there is no JSON"
    for start in re.finditer(r'^[ \t]*(?=\{|\[\s*[-\d\[{"])', text, re.MULTILINE):
        if start.end() >= end:
            try:
                document, end = json.JSONDecoder().raw_decode(text, start.end())
                documents += [document] * (not text[end : end + 80].split("\n")[0].strip())
            except json.JSONDecodeError as error:
                end, fault = error.pos, f"the JSON is not valid: {error}"
    if not documents:
        raise Missing(fault)
    return documents[-1]


def _entry(value: object, path: str) -> object:
    if isinstance(value, dict) and path in value:
        return value[path]
    if not path:
        return value
    head, _, rest = path.partition(".")
    if isinstance(value, list):
        if not re.fullmatch(r"-?\d+", head):
            return [_entry(item, path) for item in value]
        if -len(value) <= int(head) < len(value):
            return _entry(value[int(head)], rest)
    if not isinstance(value, dict) or head not in value:
        hint = suggestion(head, value) if isinstance(value, dict) else ""
        raise Missing(f"there is no key {head!r}.{hint}")
    return _entry(value[head], rest)


def by_column(column: str | int, text: str) -> tuple[list[float], int]:
    """The column's numbers in the last table that has it, and the line of the first."""
    lines = text.split("\n")
    if isinstance(column, str):
        start, place, separator = _heading(column, lines)
    else:
        last = next((line for line in lines[::-1] if next(printed.found(line), None)), "")
        start, place, separator = 0, int(column) - 1, _separator(last)
    values, first, width = list[float](), 0, 0
    for at, line in enumerate(lines[start:], start + 1):
        cells = _cells(line, separator)
        numbers = [_cell(cell, separator) for cell in cells]
        own = numbers[place] if place < len(cells) else None
        numeric = sum(one is not None for one in numbers)
        if line.lstrip().startswith(("#", "%", "!")) or not numeric:
            continue
        if values and (len(cells) != width or own is None):
            if own is None and 2 * numeric < len(cells) != width:
                break  # Text below the table.
            raise Missing(f"line {at} does not fit the table above it: {brief(line)}")
        if own is not None and (isinstance(column, str) or 2 * numeric >= len(cells)):
            first, width = first or at, len(cells)
            values.append(own)
    if not values:
        raise Missing(f"the column {column!r} has no numbers")
    return values, first


def _heading(column: str, lines: list[str]) -> tuple[int, int, str]:
    """The line below the heading, its place among the cells, and what parts those."""
    wanted, top = folded(column), list[str]()
    for at in range(len(lines), 0, -1):
        line = lines[at - 1].lstrip("#% ")
        if at == 1 or wanted in line.casefold():
            top = _cells(line, separator := _separator(line))
            for names, name in ((top, column), ([*map(folded, top)], wanted)):
                if name in names:
                    return at, names.index(name), separator
    raise Missing(f"there is no column {column!r}.{suggestion(column, top)}")


def _separator(line: str) -> str:
    return next((mark for mark in ";\t,|" if mark in line.strip()), "")


def _cells(line: str, separator: str) -> list[str]:
    if not separator:  # Numbers in fixed columns may touch.
        return re.sub(r"(?<=[\d.])(?=-\d*\.\d)", " ", line).split()
    row = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in row]


def _cell(cell: str, separator: str) -> float | None:
    if (value := printed.number(cell)) is None and separator == ";" and (other := numeral(cell)):
        return other.value
    return value
