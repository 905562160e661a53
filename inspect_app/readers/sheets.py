"""What the three workbook formats have in common."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from inspect_app.readers.cells import UNIT_NAMES, fold

_LITERAL = r'(?:"[^"]*"|\\.|[ °′″µ])*'
_FORMAT = re.compile(rf"({_LITERAL})[+]?(General|[#0][#0,.]*)({_LITERAL})(?:;.*)?")


@dataclass(frozen=True)
class Sheet:
    name: str
    visible: bool
    rows: Callable[[], Iterator[tuple[int, list[Any]]]]
    """Each row with its number; an empty cell is an empty text."""
    merged: list[tuple[int, int, int]]
    """Cells merged down a column: the first and the last row's number, and the column's place."""


def as_shown(number_format: str) -> Callable[[float], float | str] | None:
    """What a cell's format adds to its meaning, if anything: the zeros of serial ``007``, or a unit."""
    match = _FORMAT.fullmatch(number_format)
    if not match:
        return None
    before, after = (re.sub(r'"([^"]*)"|\\(.)', r"\1\2", literal) for literal in (match[1], match[3]))
    if fold(after).rstrip(".") in UNIT_NAMES:
        # With an exponent, 1.234 cannot be taken for thousands.
        return lambda value: f"{value:.14e} {after.strip()}"
    if set(match[2]) == {"0"} and (len(match[2]) > 1 or before.strip()):
        width = len(match[2])
        return lambda value: f"{before}{int(value):0{width}}{after}" if value >= 0 and value % 1 == 0 else value
    return None
