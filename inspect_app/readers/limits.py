"""Limits on input: far above what a lab brings, and checked before the work that they guard."""

from inspect_app.errors import InputError
from inspect_app.i18n import _

MEGABYTE = 1 << 20
MAX_FILE_BYTES = 512 * MEGABYTE
MAX_UNPACKED_BYTES = 1024 * MEGABYTE
MAX_COLUMNS = 1_000
MAX_ROWS = 10_000_000
MAX_CELLS = 50_000_000
MAX_CELL_CHARACTERS = 131_072  # the csv module's own limit; Excel's is 32,767


def check_file_size(size: int, name: str) -> None:
    if size > MAX_FILE_BYTES:
        raise InputError(
            _(
                "{name}: the file is larger than the limit of {limit} MB. Split it.",
                name=name,
                limit=MAX_FILE_BYTES // MEGABYTE,
            )
        )


def check_unpacked_size(size: int, name: str) -> None:
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            _(
                "{name}: the file unpacks to more than the limit of {limit} MB. Save the readings as CSV.",
                name=name,
                limit=MAX_UNPACKED_BYTES // MEGABYTE,
            )
        )


def check_shape(rows: int, columns: int, name: str) -> None:
    if columns > MAX_COLUMNS:
        raise InputError(
            _(
                "{name}: the table is wider than the limit of {limit} columns. Delete those that are not needed.",
                name=name,
                limit=MAX_COLUMNS,
            )
        )
    check_cells(rows * columns, name, rows)


def check_cells(cells: int, name: str, rows: int = 0) -> None:
    if rows > MAX_ROWS or cells > MAX_CELLS:
        raise InputError(
            _(
                "{name}: the table is larger than the limit of {rows} million rows or {cells} million cells. Split it.",
                name=name,
                rows=MAX_ROWS // 10**6,
                cells=MAX_CELLS // 10**6,
            )
        )
