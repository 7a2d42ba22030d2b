"""Tables as CSV or xlsx, in which text stays text."""

import codecs
import csv
import io
import math
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from cof.core.checks import choice
from cof.core.choices import plain

Rows = Iterable[Sequence[object]]

# Where a spreadsheet would begin a formula, also one that splits lines at another separator.
_FORMULA = re.compile(r"(?:^|(?<=[;\t\r\n]))(?=[\s\"]*[=+\-@])")
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_XLSX_ROWS, _XLSX_COLUMNS, _XLSX_CHARACTERS = 1_048_576, 16_384, 32_767
_NARROWEST = 12  # characters of a column, so that its numbers show


def as_text(text: str) -> str:
    """The text with an apostrophe wherever a spreadsheet would take it for a formula."""
    return _FORMULA.sub("'", text)


def csv_text(header: Sequence[str], rows: Rows, separator: str = ",") -> str:
    """The table as CSV. Numbers have all their digits, and `None` is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow([_field(_cell(value)) for value in row])
    return text.getvalue()


def sheet_format(path: str | os.PathLike[str]) -> str:
    """The suffix of a file to be written; an error unless it is that of a known format."""
    return choice(f"the suffix of {path}", Path(path).suffix.lower(), (".csv", ".tsv", ".xlsx"))


def write_sheet(path: str | os.PathLike[str], header: Sequence[str], rows: Rows) -> None:
    """Write the table as CSV, TSV or xlsx, as the path's suffix says."""
    if (suffix := sheet_format(path)) == ".xlsx":
        data = _workbook(header, list(rows))
    else:
        text = csv_text(header, rows, "," if suffix == ".csv" else "\t")
        # Without the mark, Excel reads the file in the machine's code page.
        data = codecs.BOM_UTF8 * (not text.isascii()) + text.encode(errors="backslashreplace")
    Path(path).expanduser().write_bytes(data)


def _cell(value: object) -> str | float | None:
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or isinstance(value, int | float):
        return value
    return str(plain(value))


def _field(cell: str | float | None) -> str:
    if cell is None or isinstance(cell, str):
        return as_text(cell or "")
    # A spreadsheet would take -inf for a formula, and this for the number that it is.
    return "-1e999" if cell == -math.inf else repr(cell).removesuffix(".0")


def _workbook(header: Sequence[str], rows: Sequence[Sequence[object]]) -> bytes:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    if len(rows) >= _XLSX_ROWS or len(header) > _XLSX_COLUMNS:
        raise ValueError(
            f"{len(rows):,} rows of {len(header):,} columns are too many for xlsx; write CSV"
        )
    book = Workbook(write_only=True)
    sheet = book.create_sheet("cof")
    sheet.freeze_panes = "A2"
    for column, name in enumerate(header, 1):
        sheet.column_dimensions[get_column_letter(column)].width = max(_NARROWEST, len(name) + 2)

    def stored(value: str | float | None) -> object:
        if value is None or (not isinstance(value, str) and math.isfinite(value)):
            return value
        text = _NOT_IN_XML.sub(lambda match: ascii(match[0])[1:-1], str(value))
        cell = WriteOnlyCell(sheet, text[:_XLSX_CHARACTERS])
        cell.data_type = "s"
        return cell

    for row in (header, *rows):
        sheet.append([stored(_cell(value)) for value in row])
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()
