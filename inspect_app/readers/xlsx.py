"""Sheets of an xlsx file.

Calamine reads the values. It gives an error such as #DIV/0!, and a formula that was never calculated, as an empty
cell, and it knows nothing of number formats; so those cells are picked out of the sheet's XML here.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

from defusedxml.ElementTree import fromstring
from python_calamine import CalamineSheet, CalamineWorkbook

from inspect_app.readers import limits
from inspect_app.readers.sheets import Sheet, as_shown

Shown = Callable[[float], float | str]
Marks = dict[int, list[tuple[int, str | Shown]]]

_BLOCK = 1 << 22
_CELL = re.compile(rb"<(?:\w+:)?(?:(row)|c)((?:\s[^<>]*?)?)(?:/>|>(?(1)|(.*?)</(?:\w+:)?c>))", re.DOTALL)
_ATTRIBUTE = re.compile(rb"""\s(\w+)\s*=\s*["']([^"']*)""")
_PLACE = re.compile(r"([A-Z]*)([0-9]*)")
_STORED = re.compile(rb"<(?:\w+:)?v(?:\s[^<>/]*)?>([^<]+)")
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_SUSPECT = re.compile(rb"""t=["']e["']|f(?:>| [^<>]*/>)(?:<(?:\w+:)?v ?(?:/>|></(?:\w+:)?v>))?</(?:\w+:)?c>""")
# A cell beyond column Z or Excel's last row. Calamine allocates the whole rectangle up to it.
_FAR = re.compile(rb"""r\s*=\s*["'](?:[A-Za-z]{2,}[0-9]|[A-Za-z]?(?:[0-9]{8}|[2-9][0-9]{6}|1[1-9][0-9]{5}))""")


def sheets(data: bytes, name: str) -> Iterator[Sheet]:
    archive = zipfile.ZipFile(io.BytesIO(data))
    formats = _formats(archive)
    targets = {
        link.get("Id"): posixpath.normpath(posixpath.join("/xl", link.get("Target"))).lstrip("/")
        for link in fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        if link.get("Type").endswith("/worksheet")
    }
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    cells = 0
    for entry in fromstring(archive.read("xl/workbook.xml")).iterfind("{*}sheets/{*}sheet"):
        member = targets.get(next(value for key, value in entry.items() if key.endswith("}id")))
        if member:
            marks = _marks(archive, member, formats, name)
            sheet = book.get_sheet_by_name(entry.get("name"))
            cells += sheet.height * sheet.width
            limits.check_cells(cells, name)
            merged = [
                (top + 1, end[0] + 1, left) for (top, left), end in sheet.merged_cell_ranges or () if end[0] > top
            ]
            yield Sheet(sheet.name, entry.get("state", "visible") == "visible", partial(_rows, sheet, marks), merged)


def _formats(archive: zipfile.ZipFile) -> dict[bytes, Shown]:
    """The cell styles whose number format adds to a value's meaning."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/{*}numFmt")}
    used = (as_shown(codes.get(style.get("numFmtId"), "")) for style in styles.iterfind("{*}cellXfs/{*}xf"))
    return {str(place).encode(): shown for place, shown in enumerate(used) if shown}


def _blocks(archive: zipfile.ZipFile, member: str) -> Iterator[bytes]:
    """A sheet's XML, in pieces that end with a row."""
    rest = b""
    with archive.open(member) as file:
        while block := file.read(max(_BLOCK, len(rest))):
            whole, end, rest = (rest + block).rpartition(b"row>")
            yield whole + end
    yield rest


def _marks(archive: zipfile.ZipFile, member: str, formats: dict[bytes, Shown], name: str) -> Marks:
    """By row number: the cells to be replaced by a text, or to be shown by their format."""
    marks: Marks = {}
    if not formats and not any(_FAR.search(block) or _SUSPECT.search(block) for block in _blocks(archive, member)):
        return marks
    line = place = height = width = 0
    for block in _blocks(archive, member):
        for is_row, attributes, content in _CELL.findall(block):
            found = dict(_ATTRIBUTE.findall(attributes))
            letters, digits = _PLACE.findall(found.get(b"r", b"").decode().upper())[0]
            line = int(digits) if digits else line + bool(is_row)
            place = -1 if is_row else _column_place(letters) if letters else place + 1
            if not content:
                continue
            height, width = max(height, line), max(width, place + 1)
            stored = _STORED.search(content)
            if found.get(b"t") == b"e":
                marks.setdefault(line, []).append((place, stored[1].decode() if stored else "#N/A"))
            elif not stored and found.get(b"t") not in (b"str", b"inlineStr") and _FORMULA.search(content):
                marks.setdefault(line, []).append((place, "#NOT-CALCULATED"))
            elif shown := formats.get(found.get(b"s", b"0")):
                marks.setdefault(line, []).append((place, shown))
        limits.check_shape(height, width, name)
    return marks


def _column_place(letters: str) -> int:
    return sum((ord(letter) - ord("@")) * 26**power for power, letter in enumerate(reversed(letters[:8]))) - 1


def _rows(sheet: CalamineSheet, marks: Marks) -> Iterator[tuple[int, list[Any]]]:
    # Calamine's rows begin at the sheet's first row, but at its first filled column.
    margin: list[Any] = [""] * (sheet.start[1] if sheet.start else 0)
    values = sheet.iter_rows() if sheet.start else iter(())
    for line in range(1, max((sheet.end or (0,))[0] + 1, max(marks, default=0)) + 1):
        cells = margin + next(values, [])
        for place, mark in marks.get(line, ()):
            cells += [""] * (place + 1 - len(cells))
            if isinstance(mark, str):
                cells[place] = mark
            elif type(cells[place]) in (int, float):
                cells[place] = mark(cells[place])
        yield line, cells
