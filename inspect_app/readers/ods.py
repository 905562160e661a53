"""Sheets of an OpenDocument spreadsheet.

The format stores each cell's shown text beside its value, so errors, leading zeros and units are read from that.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import iterparse

from inspect_app.readers import limits
from inspect_app.readers.cells import quantity
from inspect_app.readers.sheets import Sheet

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_DURATION = re.compile(r"PT([0-9]+)H([0-9]+)M([0-9.]+)S")


def sheets(data: bytes, name: str) -> Iterator[Sheet]:
    rows: list[tuple[int, list[Any]]] = []
    merged: list[tuple[int, int, int]] = []
    hidden, line, count = set(), 1, 0
    with zipfile.ZipFile(io.BytesIO(data)).open("content.xml") as file:
        for _event, element in iterparse(file):
            if element.tag == f"{_STYLE}style" and element.find(f"*[@{_TABLE}display='false']") is not None:
                hidden.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table-row":
                repeats = max(int(element.get(f"{_TABLE}number-rows-repeated", 1)), 1)
                if cells := _cells(element, line, merged, name):
                    count += repeats * len(cells)
                    limits.check_shape(line + repeats, 1, name)
                    limits.check_cells(count, name)
                    rows += [(line + repeat, cells) for repeat in range(repeats)]
                line += repeats
                element.clear()
            elif element.tag == f"{_TABLE}table":
                visible = element.get(f"{_TABLE}style-name") not in hidden
                yield Sheet(element.get(f"{_TABLE}name", ""), visible, rows.__iter__, merged)
                rows, merged, line = [], [], 1


def _cells(row: Element, line: int, merged: list[tuple[int, int, int]], name: str) -> list[Any]:
    """A row's values. Empty cells repeat to the sheet's edge, so they are written out only before a filled one."""
    cells: list[Any] = []
    place = 0
    for cell in row:
        repeats = max(int(cell.get(f"{_TABLE}number-columns-repeated", 1)), 1)
        if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
            limits.check_shape(1, place + repeats, name)
            cells += [""] * (place - len(cells)) + [value] * repeats
            if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                merged.append((line, line + span - 1, place))
        place += repeats
    return cells


def _text(element: Element) -> str:
    if element.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
        return " "
    return (element.text or "") + "".join(_text(child) + (child.tail or "") for child in element)


def _value(cell: Element) -> Any:
    kind, shown = cell.get(f"{_OFFICE}value-type"), "\n".join(map(_text, cell.iterfind(f"{_TEXT}p")))
    if shown.startswith(("#", "Err:", "Ошибка:")) and shown.strip("#"):
        return shown
    if kind in ("float", "currency"):
        value, read = float(cell.attrib[f"{_OFFICE}value"]), quantity(shown)
        if read and read.unit:
            return f"{value:.14e} {read.unit}"
        return shown if re.fullmatch("0[0-9]+", shown) and int(shown) == value else value
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"].replace("T", " ")
    if kind == "time" and (clock := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        return f"{int(clock[1]):02}:{int(clock[2]):02}:{int(float(clock[3])):02}"
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true"
    if not kind and not shown and cell.get(f"{_TABLE}formula"):
        return "#NOT-CALCULATED"
    return shown or cell.get(f"{_OFFICE}string-value", "")
