"""From a file or a DataFrame to rows of cells."""

import csv
import io
import numbers
import os
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from cof.core.labels import column_labels
from cof.sheets.encoding import decoded

# Each takes some ten seconds to read, and is far beyond what a laboratory measures.
MAX_BYTES = 20_000_000
MAX_UNPACKED_BYTES = 100_000_000  # of a workbook, which is zipped
MAX_ROWS = 200_000

_SUFFIXES = (".csv", ".tsv", ".tab", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_SEPARATORS = ",;\t|"
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+\d+):[A-Z]+(\d+)"')
_END = "\ue000end"  # a last line, which only an unclosed quote can swallow


class Grid(NamedTuple):
    """One way to see a source as a table."""

    name: str  # for messages
    rows: Iterator[list[object]]  # text, numbers or other objects, and "" for an empty cell
    separator: str = ""  # of a text file
    lettered: bool = True  # whether cells are known as C5, or else by their row and heading


def is_sheet(source: object) -> bool:
    """Whether this is a DataFrame, or the path of a file that is named like a table."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() in _SUFFIXES
    return column_labels(source) is not None


def grids(source: object, expected: Iterable[str]) -> list[Grid]:
    """A DataFrame as it is, a workbook's visible sheets, or a text split by each separator."""
    if not isinstance(source, str | os.PathLike):
        return [Grid("the DataFrame", _frame_rows(source), lettered=False)]
    name = os.fsdecode(source)
    with open(os.path.expanduser(name), "rb") as file:
        data = file.read(MAX_BYTES + 1)
    if len(data) > MAX_BYTES:
        raise ValueError(f"{name} is larger than the {MAX_BYTES // 10**6} MB that a sheet may have")
    if data.startswith((_ZIP, _OLD_EXCEL)):
        return _workbook(name, data)
    text = decoded(data, expected)
    _within_limit(name, max(map(text.count, "\r\n")))
    return [Grid(name, _text_rows(name, text, mark), mark) for mark in _SEPARATORS]


def _within_limit(name: str, rows: int) -> None:
    if rows > MAX_ROWS + 1:  # and the header
        raise ValueError(f"{name} has more than the {MAX_ROWS:,} rows that a sheet may have")


def _text_rows(name: str, text: str, separator: str) -> Iterator[list[object]]:
    lines = io.StringIO(f"{text}\n{_END}", newline=None)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if row == [_END]:
                return
            if row and row[-1].endswith(_END):
                break
            line = reader.line_num + 1
            yield [cell.strip() for cell in row]
    except csv.Error:  # The cell that the quote began has passed the module's limit.
        pass
    raise ValueError(f"{name}, line {line}: a quotation mark opens a cell, and none closes it")


# Any: a DataFrame is known by its fields only.
def _frame_rows(frame: Any) -> Iterator[list[object]]:
    _within_limit("the DataFrame", len(frame))
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    yield list(column_labels(frame) or ())
    yield from frame.astype(object).where(frame.notna(), "").to_numpy().tolist()


def _workbook(name: str, data: bytes) -> list[Grid]:
    import openpyxl

    with _readable(name):
        archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        limit = MAX_UNPACKED_BYTES // 10**6
        raise ValueError(f"{name} unpacks to more than the {limit} MB that a workbook may have")
    with _readable(name):
        rows = [archive.read(part).count(b"</row>") for part in archive.namelist()]
    _within_limit(name, max(rows, default=0))
    with _readable(name), warnings.catch_warnings(action="ignore"):  # of styles, which go unused
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    visible = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    return [
        Grid(f"{name}, sheet {one.title!r}", _sheet_rows(name, one, archive)) for one in visible
    ]


@contextmanager
def _readable(name: str) -> Iterator[None]:
    try:
        yield
    # openpyxl has many kinds of error for a file that is not what it expects.
    except Exception as error:
        raise ValueError(
            f"{name} is damaged, locked by a password, or a kind of workbook other than xlsx; "
            "save it as xlsx or CSV"
        ) from error


# Any: openpyxl's stubs lack the sheets and cells of a workbook that is only read.
def _sheet_rows(name: str, sheet: Any, archive: zipfile.ZipFile) -> Iterator[list[object]]:
    """The rows, each with the value of a cell that is merged down over it."""
    sheet.reset_dimensions()  # Some programs state a wrong size.
    with _readable(name):
        # In such a workbook openpyxl knows of no merged cells, and keeps the path private.
        spans = _MERGED.findall(archive.read(sheet._worksheet_path))
        ends = {top.decode(): int(last) for top, last in spans}
        held: dict[int, tuple[int, object]] = {}
        for number, row in enumerate(sheet.iter_rows(), 1):
            cells = [_shown(cell) for cell in row]
            held = {column: merged for column, merged in held.items() if merged[0] >= number}
            for column, (_, value) in held.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
            for column, cell in enumerate(row if ends else ()):
                if cell.value is not None and cell.coordinate in ends:
                    held[column] = ends[cell.coordinate], cells[column]
            yield cells


# Any: as above.
def _shown(cell: Any) -> object:
    """A cell's value. A share that is shown as a percentage comes as that, as it would in CSV."""
    value = cell.value
    if value is None or isinstance(value, str):
        return (value or "").strip()
    percent = "%" in (style := cell.number_format) and "%" in re.sub(r'".*?"|\\.', "", style)
    return f"{100 * float(value):.14e}%" if percent and isinstance(value, numbers.Real) else value
