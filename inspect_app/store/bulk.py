"""Whole columns into and out of SQLite. sqlite-utils' `insert_all` takes several times as long on a million rows."""

import sqlite3
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Progress = Callable[[int, int], None]
"""Called with the rows done and the rows in all."""

_ROWS_A_STATEMENT = 250
_ROWS_A_CHUNK = 25_000


def to_micros(moment: datetime) -> int:
    return int(np.datetime64(moment.replace(tzinfo=None), "us").astype(np.int64))


def from_micros(micros: int) -> datetime:
    return np.datetime64(micros, "us").item()


def time_columns(frame: pd.DataFrame, now: datetime) -> dict[str, NDArray[np.int64]]:
    """`at` and `timed`: a row without a time of measurement is ordered by when it was stored."""
    given = frame.get("measured_at", pd.Series(pd.NaT, frame.index)).to_numpy("datetime64[us]")
    timed = ~np.isnat(given)
    return {"at": np.where(timed, given.view(np.int64), to_micros(now)), "timed": timed.astype(np.int64)}


def _is_constant(values: Any) -> bool:
    if isinstance(values, np.ndarray):
        return bool(np.isnan(values).all() if values[0] != values[0] else (values == values[0]).all())
    text = pa.array(values)
    return text.null_count == len(text) or (text.null_count == 0 and pc.all(pc.equal(text, text[0])).as_py())


def _plain(values: Any) -> list[Any]:
    """Values for binding. Missing ones are NaN, which SQLite stores as NULL and Python binds faster than None."""
    if isinstance(values, np.ndarray):
        return values.tolist()
    return values.to_numpy(dtype=object, na_value=np.nan).tolist()


def insert(
    connection: sqlite3.Connection, table: str, data: Mapping[str, Any], count: int, progress: Progress | None = None
) -> range:
    """Insert `count` rows given as columns (arrays, text Series, or one value for all) and return their ids."""
    first = connection.execute(f"SELECT coalesce(max(id), 0) + 1 FROM {table}").fetchone()[0]
    constant: dict[str, Any] = {}
    varying: dict[str, Any] = {}
    for name, values in data.items():
        values = values.array if isinstance(values, pd.Series) else values
        if values is None or np.isscalar(values):
            constant[name] = values
        elif count and _is_constant(values):
            constant[name] = _plain(values[:1])[0]
        else:
            varying[name] = values

    def statement(rows: int) -> str:
        shared = [f"?{number + 1}" for number in range(len(constant))]
        row = f"({', '.join(shared + ['?'] * len(varying))})"
        return f"INSERT OR FAIL INTO {table} ({', '.join([*constant, *varying])}) VALUES {', '.join([row] * rows)}"

    width, fixed, full = len(varying), list(constant.values()), statement(min(count, _ROWS_A_STATEMENT))
    for start in range(0, count, _ROWS_A_CHUNK):
        size = min(_ROWS_A_CHUNK, count - start)
        flat: list[Any] = [None] * (size * width)
        for offset, values in enumerate(varying.values()):
            flat[offset::width] = _plain(values[start : start + size])
        for row in range(0, size, _ROWS_A_STATEMENT):
            rows = min(_ROWS_A_STATEMENT, size - row)
            sql = full if rows == min(count, _ROWS_A_STATEMENT) else statement(rows)
            connection.execute(sql, fixed + flat[row * width : (row + rows) * width])
        if progress:
            progress(start + size, count)
    return range(first, first + count)


def fetch(cursor: sqlite3.Cursor, types: Mapping[str, pa.DataType]) -> pd.DataFrame:
    """The cursor's rows as a frame whose column types do not depend on which cells are empty."""
    schema = pa.schema(list(types.items()))
    batches = []
    while rows := cursor.fetchmany(_ROWS_A_CHUNK):
        cells = zip(zip(*rows, strict=True), types.values(), strict=True)
        batches.append(pa.record_batch([pa.array(column, kind) for column, kind in cells], schema=schema))
    return pa.Table.from_batches(batches, schema).to_pandas()
