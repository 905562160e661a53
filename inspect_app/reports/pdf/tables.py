"""A sheet laid out for the page: the size of its type, and the width and alignment of each column."""

import re
from collections.abc import Sequence

from inspect_app.reports.sheet import Sheet

TEXT_WIDTH_PT = 500
PADDING_PT = 9
# A little above the mean of Libertinus Serif's digits and Cyrillic, so that the estimates err on the wide side.
CHARACTER_EM = 0.53
BOLD, CAPITAL_EXTRA = 1.1, 0.35
SIZES_PT = (9.5, 8.5, 7.5, 6.5)
LONGEST_WORD = 20
SHORT_TABLE_ROWS = 16

_NUMBER = re.compile(r"[<>≤≥±+−-]?\s?\d[\d\s.,]*(e[+-]?\d+)?\s?%?|[—–]?")
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_LONG_WORD = re.compile(rf"\S{{{LONGEST_WORD + 1},}}")
_BREAK = "\u200b"


def printable(text: str) -> str:
    """Without control characters, and with places to break a word that would run out of its cell."""
    return _LONG_WORD.sub(lambda word: _breakable(word[0]), _UNPRINTABLE.sub(" ", text))


def _breakable(word: str) -> str:
    step = LONGEST_WORD // 2
    return _BREAK.join(word[start : start + step] for start in range(0, len(word), step))


def table(sheet: Sheet) -> dict[str, object]:
    header = [printable(cell) for cell in sheet.header]
    count = max([len(header), *map(len, sheet.rows)])
    rows = [[*map(printable, row), *[""] * (count - len(row))] for row in sheet.rows]
    columns = [{row[column] for row in rows} for column in range(count)]
    size, widths = _widths(header or [""] * count, columns)
    return {
        "title": printable(sheet.title),
        "header": header,
        "cells": [cell for row in rows for cell in row],
        "size": size,
        "widths": widths if header or count != 2 else [2, 3],
        "numeric": [bool(header) and any(cells) and all(map(_NUMBER.fullmatch, cells)) for cells in columns],
        "breakable": len(rows) > SHORT_TABLE_ROWS or any(len(cell) > 200 for cells in columns for cell in cells),
        "notes": [printable(note) for note in sheet.notes],
    }


def _length(text: str) -> float:
    return len(text) + CAPITAL_EXTRA * sum(map(str.isupper, text))


def _longest_word(text: str) -> float:
    return max(map(_length, re.split(f"[ \n{_BREAK}]", text)))


def _widths(header: Sequence[str], columns: Sequence[set[str]]) -> tuple[float, list[float]]:
    """As browsers do: each column gets its longest word, and the rest of the line goes to those that would wrap."""
    words = [
        max(BOLD * _longest_word(title), *map(_longest_word, cells), 1)
        for title, cells in zip(header, columns, strict=True)
    ]
    lines = [
        max(word, BOLD * _length(title) / 2, *(min(_length(cell), 60) for cell in cells))
        for word, title, cells in zip(words, header, columns, strict=True)
    ]
    for size in SIZES_PT:
        least = [word * size * CHARACTER_EM + PADDING_PT for word in words]
        wanted = [line * size * CHARACTER_EM + PADDING_PT for line in lines]
        if sum(wanted) <= TEXT_WIDTH_PT:
            return size, wanted
        if sum(least) <= 0.85 * TEXT_WIDTH_PT:
            break
    spare = max(0.0, TEXT_WIDTH_PT - sum(least)) / max(1.0, sum(wanted) - sum(least))
    return size, [low + spare * (high - low) for low, high in zip(least, wanted, strict=True)]
