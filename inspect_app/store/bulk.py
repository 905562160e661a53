"""Whole columns into and out of SQLite. sqlite-utils' `insert_all` takes several times as long on a million rows."""

import sqlite3
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

Progress = Callable[[int, int], None]
"""Called with the rows done and the rows in all."""

DAY_MICROS = 86_400_000_000
"""A time that is a multiple of this is midnight, which is how a date with no time of day is kept."""

_ROWS_A_STATEMENT = 500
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


def _slicer(values: Any) -> Callable[[slice], list[Any]]:
    """Gives a column's rows for binding. Repeated words are made into Python strings once, not once a row."""
    if isinstance(values, np.ndarray) or not is_repetitive(text := pa.array(values)):
        return lambda rows: _plain(values[rows])
    coded = pa.chunked_array(text).combine_chunks().dictionary_encode(null_encoding="encode")
    words = np.array([np.nan if word is None else word for word in coded.dictionary.to_pylist()], object)
    codes = coded.indices.to_numpy()
    return lambda rows: words[codes[rows]].tolist()


def is_repetitive(text: pa.Array) -> bool:
    sample = text.slice(0, 1_000)
    return 2 * len(sample.unique()) <= len(sample)


def insert(
    connection: sqlite3.Connection, table: str, data: Mapping[str, Any], count: int, progress: Progress | None = None
) -> range:
    """Insert `count` rows given as columns (arrays, or one value for all) and return their ids.

    One statement takes many rows, and binds a column that never changes only once.
    """
    first = connection.execute(f"SELECT coalesce(max(id), 0) + 1 FROM {table}").fetchone()[0]
    constant: dict[str, Any] = {}
    varying: dict[str, Callable[[slice], list[Any]]] = {}
    for name, values in data.items():
        if np.isscalar(values):
            constant[name] = values
        elif _is_constant(values):
            constant[name] = _plain(values[:1])[0]
        else:
            varying[name] = _slicer(values)
    room = connection.getlimit(sqlite3.SQLITE_LIMIT_VARIABLE_NUMBER) - len(constant)
    step = min(_ROWS_A_STATEMENT, room // max(len(varying), 1))

    @cache
    def statement(rows: int) -> str:
        row = f"({', '.join([f'?{number + 1}' for number in range(len(constant))] + ['?'] * len(varying))})"
        # OR FAIL spares SQLite a journal for each statement; an error rolls the whole transaction back anyway.
        return f"INSERT OR FAIL INTO {table} ({', '.join([*constant, *varying])}) VALUES {', '.join([row] * rows)}"

    for start in range(0, count, step):
        rows = slice(start, min(start + step, count))
        values = [*constant.values()] + [None] * ((rows.stop - start) * len(varying))
        for offset, column in enumerate(varying.values(), len(constant)):
            values[offset :: len(varying)] = column(rows)
        connection.execute(statement(rows.stop - start), values)
        if progress:
            progress(rows.stop, count)
    return range(first, first + count)


def fetch(cursor: sqlite3.Cursor, types: Mapping[str, pa.DataType]) -> pd.DataFrame:
    """The cursor's rows as a frame whose column types do not depend on which cells are empty."""
    schema = pa.schema(list(types.items()))
    batches = []
    while rows := cursor.fetchmany(_ROWS_A_CHUNK):
        cells = zip(zip(*rows, strict=True), types.values(), strict=True)
        batches.append(pa.record_batch([pa.array(column, kind) for column, kind in cells], schema=schema))
    return pa.Table.from_batches(batches, schema).to_pandas()
