"""The way in: which reader a file goes to."""

import hashlib
import io
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd
import pyarrow as pa

from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.readers import characteristics, delimited, exported, grid, limits, long, pieces, qdas, qif, workbook
from inspect_app.readers.headers import IGNORE, TARGETS, Vocabulary
from inspect_app.readers.layout import HEAD_ROWS, find_heading
from inspect_app.readers.model import Readings, ReadOptions
from inspect_app.readers.table import Table

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet", ".dfq", ".dfd", ".dfx", ".qif")
_NO_OPTIONS = ReadOptions()


def read(
    source: Path | bytes, options: ReadOptions = _NO_OPTIONS, name: str | None = None, description: bytes | None = None
) -> Readings:
    """Read a table, a Q-DAS file or a QIF file.

    A DFX file of values needs its DFD: `description`, or else the file of that name beside it. Naming the DFD reads
    the DFX beside it.
    """
    path = None if isinstance(source, bytes) else Path(source)
    if path and path.suffix.lower() == ".dfd":
        path = source = partner(path) or path
    data, name = load(source, name)
    if name.lower().endswith(".dfx") and description is None and path and (beside := partner(path)):
        description = load(beside)[0]
    if description is not None or _is_qdas(data, name):
        return qdas.read(data, name, options, description)
    if _is_qif(data, name):
        return qif.read(data, name, options)
    with ThreadPoolExecutor(1) as pool:
        digest = pool.submit(_sha256, data)
        table = _table(data, name, options, ())
    if sheets := exported.own_sheets(table):
        tables = (_table(data, name, replace(options, sheet=sheet), ()) for sheet in sheets)
        return exported.joined(sheets, [_readings(each, digest.result()) for each in tables])
    del data  # a large file's bytes would otherwise stay in memory beside its columns
    readings = _readings(table, digest.result())
    pa.default_memory_pool().release_unused()
    return readings


def read_frame(frame: pd.DataFrame, options: ReadOptions = _NO_OPTIONS, name: str | None = None) -> Readings:
    """Read a data frame as if it were a sheet. Its cells may be text or numbers; its rows count from 1."""
    return _readings(_frame_table(frame, name or _("table"), options), "")


def read_table(
    source: Path | bytes | pd.DataFrame,
    options: ReadOptions = _NO_OPTIONS,
    name: str | None = None,
    wanted: Sequence[str] = (),
) -> Table:
    """Any table, for statistics. `wanted` names the columns that will be asked for, to find their sheet and row."""
    if isinstance(source, pd.DataFrame):
        return _frame_table(source, name or _("table"), options)
    data, name = load(source, name)
    if not is_table(data, name):
        raise InputError(_("{name} is a Q-DAS or QIF file, and a table is needed here.", name=name))
    table = _table(data, name, options, tuple(wanted))
    table.refuse(table.misshapen)
    return table


@dataclass(frozen=True)
class Outline:
    """What a file has to be mapped. Unlike `read`, finding it out does not stop at an unclear column."""

    headers: dict[str, str] = field(default_factory=dict)
    """Each header of a table, with the input column that it is taken for, or `IGNORE`."""
    examples: dict[str, str] = field(default_factory=dict)
    """Each header's first cell."""
    characteristics: list[str] = field(default_factory=list)
    sheets: list[str] = field(default_factory=list)


def outline(data: bytes, name: str, options: ReadOptions, description: bytes | None = None) -> Outline:
    if description is not None or not is_table(data, name):
        found = read(data, ReadOptions(options.encoding, date_order=options.date_order), name, description).measurements
        return Outline(characteristics=found["characteristic"].unique().tolist() if len(found) else [])
    table = _table(data, name, options, ())
    is_long = long.is_long(table)
    roles = TARGETS if is_long else (*columns.INPUTS, "date", "time")
    taken = {place: role for role in roles for place in table.playing(role)}
    firsts = [column.cells[:1000].drop_null()[:1].to_pylist() for column in table.body.columns]
    return Outline(
        {header: taken.get(place, IGNORE) for place, header in enumerate(table.headers)},
        {header: "".join(first) for header, first in zip(table.headers, firsts, strict=True)},
        long.names(pieces.Reader(table)).dropna().unique().tolist() if is_long else [],
        table.sheets,
    )


def is_table(data: bytes, name: str) -> bool:
    return not _is_qdas(data, name) and not _is_qif(data, name)


def load(source: Path | bytes, name: str | None = None) -> tuple[bytes, str]:
    """A file's bytes, if they are within the limit, and its name for messages."""
    if isinstance(source, bytes):
        name = name or _("file")
        limits.check_file_size(len(source), name)
        return source, name
    path = Path(source)
    name = name or path.name
    try:
        size = path.stat().st_size
        limits.check_file_size(size, name)
        with path.open("rb") as file:
            data = file.read(size or limits.MAX_FILE_BYTES + 1)  # a pipe has no size
    except FileNotFoundError:
        raise InputError(_("There is no file {path}.", path=str(path))) from None
    except OSError as error:
        raise InputError(
            _(
                "{path} cannot be read: {cause}. If another program has it open, close it there.",
                path=str(path),
                cause=error.strerror or "",
            )
        ) from None
    limits.check_file_size(len(data), name)
    return data, name


def partner(path: Path) -> Path | None:
    """The DFD beside a DFX or the DFX beside a DFD, in any letter case."""
    other = {".dfd": ".dfx", ".dfx": ".dfd"}.get(path.suffix.lower())
    if not other or not path.is_file():
        return None
    return next((each for each in path.parent.glob("*") if each.name.lower() == path.stem.lower() + other), None)


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _is_qdas(data: bytes, name: str) -> bool:
    return not _is_packed(data) and (name.lower().endswith((".dfq", ".dfd", ".dfx")) or qdas.looks_like(data))


def _is_qif(data: bytes, name: str) -> bool:
    return not _is_packed(data) and (name.lower().endswith(".qif") or qif.looks_like(data))


def _is_packed(data: bytes) -> bool:
    return workbook.looks_like(data) or _is_parquet(data)


def _is_parquet(data: bytes) -> bool:
    return data.startswith(b"PAR1") and data.endswith(b"PAR1")


def _table(data: bytes, name: str, options: ReadOptions, wanted: tuple[str, ...]) -> Table:
    if _is_parquet(data):
        return _frame_table(_parquet(data, name), name, options)
    vocabulary = Vocabulary(options.columns, wanted)
    if workbook.looks_like(data):
        cells, sheets = workbook.read_grid(data, name, options.sheet, vocabulary)
    else:
        cells, sheets = delimited.read_grid(data, name, options, vocabulary), []
    cells = cells.without_empty_rows()
    if not len(cells):
        raise InputError(_("{name} is empty.", name=name))
    table = Table.of(cells, find_heading(cells.head(HEAD_ROWS), vocabulary), name, options)
    table.sheets = sheets
    return table


def _parquet(data: bytes, name: str) -> pd.DataFrame:
    import pyarrow.parquet

    with workbook.damage_reported(name):
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        limits.check_shape(file.metadata.num_rows, file.metadata.num_columns, name)
        groups = map(file.metadata.row_group, range(file.num_row_groups))
        limits.check_unpacked_size(sum(group.total_byte_size for group in groups), name)
        content = file.read()
        content.validate(full=True)
        return content.to_pandas(ignore_metadata=True)


def _frame_table(frame: pd.DataFrame, name: str, options: ReadOptions) -> Table:
    headers = [" ".join(str(header).split()) for header in frame.columns]
    return Table(name, headers, grid.from_frame(frame, name).without_empty_rows(), options)


def _readings(table: Table, sha256: str) -> Readings:
    if not long.is_long(table):
        return pieces.read_pieces(table, sha256)
    if exported.holds_characteristics(table):
        return exported.read_characteristics(table, sha256)
    # What maps a header is spent; the rest of the mapping names characteristics.
    own = {header for header, meaning in zip(table.headers, table.meanings, strict=True) if meaning.mapped}
    mapping = {name: target for name, target in table.options.columns.items() if name not in own}
    return characteristics.extract_pieces(
        long.read_measurements(table, sha256), replace(table.options, columns=mapping)
    )
