"""xlsx, xls and ods files to grids, a sheet each."""

import io
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

from inspect_app.errors import InputError, InspectError
from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.readers import limits, ods, xls, xlsx
from inspect_app.readers.cells import quoted
from inspect_app.readers.delimited import not_a_table
from inspect_app.readers.grid import Grid, from_rows
from inspect_app.readers.headers import Vocabulary
from inspect_app.readers.layout import HEAD_ROWS, find_heading, is_value
from inspect_app.readers.model import AmbiguousError
from inspect_app.readers.sheets import Sheet

_ZIP = b"PK\x03\x04"
_COMPOUND = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"


def looks_like(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND))


def read_grid(data: bytes, name: str, wanted_sheet: str | None, vocabulary: Vocabulary) -> tuple[Grid, list[str]]:
    """The sheet that was asked for, or else the one with the readings; and the names of all that hold anything."""
    with damage_reported(name):
        sheets = list(_opener(data, name)(data, name))
        heads = {sheet.name: from_rows(islice(_rows(sheet), HEAD_ROWS), name).without_empty_rows() for sheet in sheets}
        filled = [sheet for sheet in sheets if len(heads[sheet.name])]
        if not filled:
            return from_rows([], name), []
        if wanted_sheet:
            chosen = _named(sheets, wanted_sheet, name)
        else:
            chosen = max(filled, key=lambda sheet: _promise(heads[sheet.name], sheet.visible, vocabulary))
        grid = from_rows(_rows(chosen), name)
    notices = []
    others = [sheet.name for sheet in filled if sheet is not chosen]
    if others and not wanted_sheet:
        text = Message(
            "Only the sheet {sheet} was read. Choose another with --sheet: {others}.",
            sheet=quoted(chosen.name),
            others=", ".join(map(quoted, others[:20])),
        )
        notices.append(Note("other_sheets", text))
    return replace(grid, fields=None, notices=notices), [chosen.name, *others]


@contextmanager
def damage_reported(name: str) -> Iterator[None]:
    """Whatever a library raises on a broken file becomes one message. A Rust panic is no `Exception`."""
    try:
        yield
    except (InspectError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        raise InputError(
            _("{name} is damaged, unfinished or protected by a password. Open it and save it again.", name=name)
        ) from error


def _opener(data: bytes, name: str) -> Callable[[bytes, str], Iterator[Sheet]]:
    if data.startswith(_COMPOUND):
        return xls.sheets
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_unpacked_size(sum(member.file_size for member in archive.infolist()), name)
        if archive.testzip():  # also finds a member that is larger than it says
            raise zipfile.BadZipFile
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        return xlsx.sheets
    if "content.xml" in members:
        return ods.sheets
    raise not_a_table(name)


def _named(sheets: list[Sheet], wanted: str, name: str) -> Sheet:
    for sheet in sheets:
        if sheet.name.strip().casefold() == wanted.strip().casefold():
            return sheet
    if wanted in map(str, range(1, len(sheets) + 1)):
        return sheets[int(wanted) - 1]
    names = ", ".join(quoted(sheet.name) for sheet in sheets[:50])
    raise AmbiguousError(
        _("{name} has no sheet {sheet}. Its sheets: {sheets}.", name=name, sheet=quoted(wanted), sheets=names), "sheet"
    )


def _promise(head: Grid, visible: bool, vocabulary: Vocabulary) -> tuple[bool, bool, bool, int]:
    """Of the sheets with the wanted column and figures under it, the first visible one wins."""
    rows = head.head(HEAD_ROWS)
    heading = find_heading(rows, vocabulary)
    valued = sum(any(map(is_value, row)) for row in rows[heading.stop :])
    wanted = heading.score[0]
    return wanted and valued > 0, wanted, visible, 0 if wanted else valued


def _rows(sheet: Sheet) -> Iterator[tuple[int, list[Any]]]:
    """Rows that hold anything. A lot or a date merged down several rows belongs to each; a reading counts once."""
    tops: dict[int, list[tuple[int, int]]] = {}
    for top, bottom, column in sheet.merged:
        tops.setdefault(top, []).append((bottom, column))
    open_ranges: list[tuple[int, int, Any]] = []
    for line, cells in sheet.rows():
        if cells.count("") == len(cells):
            continue
        open_ranges = [each for each in open_ranges if each[0] >= line]
        if open_ranges and any(not isinstance(cell, str) or is_value(cell) for cell in cells):  # not in a header
            for _bottom, column, value in open_ranges:
                cells += [""] * (column + 1 - len(cells))
                cells[column] = value
        for bottom, column in tops.get(line, ()):
            if column < len(cells) and not (isinstance(cells[column], float) and cells[column] % 1):
                open_ranges.append((bottom, column, cells[column]))
        yield line, cells
