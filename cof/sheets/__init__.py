"""Tables of experiments, in CSV, xlsx or a DataFrame: read as people save them, and written."""

from cof.sheets.grids import is_sheet
from cof.sheets.reading import Sheet, read_sheet
from cof.sheets.writing import csv_text, write_sheet

__all__ = ["Sheet", "csv_text", "is_sheet", "read_sheet", "write_sheet"]
