"""Sheets of an Excel 97-2003 file. Unlike calamine, xlrd keeps error cells and number formats."""

import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import xlrd

from inspect_app.readers.sheets import Sheet, as_shown


def sheets(data: bytes, name: str) -> Iterator[Sheet]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    codes = {key: each.format_str or "" for key, each in book.format_map.items()}
    formats = [as_shown(codes.get(style.format_key, "")) for style in book.xf_list]
    for sheet in book.sheets():
        merged = [(top + 1, bottom, left) for top, bottom, left, _right in sheet.merged_cells if bottom > top + 1]
        yield Sheet(sheet.name, not sheet.visibility, partial(_rows, sheet, formats), merged)


def _rows(sheet: Any, formats: list[Callable[[float], float | str] | None]) -> Iterator[tuple[int, list[Any]]]:
    for index in range(sheet.nrows):
        yield index + 1, [_value(cell, formats[cell.xf_index], sheet.book.datemode) for cell in sheet.row(index)]


def _value(cell: Any, shown: Callable[[float], float | str] | None, date_system: int) -> Any:
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, "#N/A")
    if cell.ctype == xlrd.XL_CELL_BOOLEAN:
        return bool(cell.value)
    if cell.ctype == xlrd.XL_CELL_DATE and 0 <= cell.value < 2_900_000:
        moment = xlrd.xldate_as_datetime(cell.value, date_system)
        return moment.time() if cell.value < 1 else moment
    return shown(cell.value) if shown and cell.ctype == xlrd.XL_CELL_NUMBER else cell.value
