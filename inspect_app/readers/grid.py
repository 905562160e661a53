"""The cells of a file or sheet, column by column, before anyone knows which row is the header."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from itertools import islice, zip_longest
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from inspect_app.notes import Note
from inspect_app.readers import limits

Mask = NDArray[np.bool_]
Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

BLANKS = " \t\r\n\x0b\x0c\x00\x1a\u00a0\u2007\u2009\u202f\u200b\u200e\u200f\u3000\ufeff"
_FIRST_BYTES, _LAST_BYTES = (np.isin(np.arange(256), [blank.encode()[end] for blank in BLANKS]) for end in (0, -1))
_BATCH = 20_000


@dataclass(frozen=True)
class Column:
    cells: pa.ChunkedArray
    """Trimmed text, null where empty."""
    typed: Mask | None = None
    """Where a spreadsheet held a number: its text has a decimal point, whatever the user's locale."""

    def __len__(self) -> int:
        return len(self.cells)

    def select(self, rows: slice | Mask) -> "Column":
        cells = self.cells[rows] if isinstance(rows, slice) else self.cells.filter(pa.array(rows))
        return Column(cells, None if self.typed is None else self.typed[rows])

    def filled(self) -> Mask:
        return as_mask(self.cells.is_valid()) if self.cells.null_count else np.ones(len(self), bool)

    def is_empty(self) -> bool:
        return self.cells.null_count == len(self)

    def cell(self, row: int) -> str:
        return self.cells[int(row)].as_py() or ""


@dataclass(frozen=True)
class Grid:
    columns: list[Column]
    lines: Integers
    """The line of the file, or the row of the sheet, on which each row begins."""
    fields: Integers | None = None
    """How many fields each row of a text file has, unless all have the same number."""
    separator: str = ""
    notices: list[Note] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    def select(self, rows: slice | Mask) -> "Grid":
        return replace(
            self,
            columns=[column.select(rows) for column in self.columns],
            lines=self.lines[rows],
            fields=None if self.fields is None else self.fields[rows],
        )

    def drop(self, rows: Mask) -> "Grid":
        count = int(rows.sum())
        if not count:
            return self
        return self.select(slice(0, len(self) - count) if rows[-count:].all() else ~rows)

    def without_empty_rows(self) -> "Grid":
        empty = np.ones(len(self), bool)
        for column in self.columns:
            if empty.any():
                empty &= ~column.filled()
        return self.drop(empty)

    def row(self, index: int) -> list[str]:
        return [column.cell(index) for column in self.columns]

    def head(self, count: int) -> list[list[str]]:
        cells = (column.cells[:count].to_pylist() for column in self.columns)
        return [[cell or "" for cell in row] for row in zip(*cells, strict=True)]


def as_mask(flags: pa.ChunkedArray | pa.Array) -> Mask:
    return np.asarray(flags.fill_null(False).to_numpy(zero_copy_only=False), bool)


def distinct(cells: pa.ChunkedArray) -> tuple[pa.Array, NDArray[np.int32]]:
    """The different texts of a column, and each cell's place among them: -1 where it is empty."""
    encoded = cells.dictionary_encode().combine_chunks()
    return encoded.dictionary, encoded.indices.fill_null(-1).to_numpy()


def raw_bytes(cells: pa.Array) -> tuple[NDArray[np.uint8], NDArray[np.int32]]:
    """The UTF-8 of an array's cells, end to end, and where each begins (and the last one ends)."""
    offsets, data = cells.buffers()[1:]
    starts = np.frombuffer(offsets, np.int32)[cells.offset : cells.offset + len(cells) + 1]
    return np.frombuffer(data or b"", np.uint8), starts


def trimmed(cells: pa.Array) -> pa.Array:
    """Cells without blanks around them, null where that leaves nothing."""
    if not len(cells):
        return cells
    data, starts = raw_bytes(cells)
    if len(data) and (
        _FIRST_BYTES.take(data.take(starts[:-1], mode="clip")).any()
        or _LAST_BYTES.take(data.take(starts[1:] - 1, mode="clip")).any()
    ):
        cells = pc.utf8_trim(cells, BLANKS)
        starts = raw_bytes(cells)[1]
    empty = starts[1:] == starts[:-1]
    return pc.if_else(pa.array(empty), None, cells) if empty.sum() > cells.null_count else cells


def cell_text(value: object) -> str | None:
    """A spreadsheet's or a data frame's value as text. A whole number has no ``.0``, so serial 7 is ``7``."""
    if isinstance(value, str):
        return value
    if value is None or value is pd.NaT or value is pd.NA:
        return None
    if isinstance(value, float | np.floating):
        if math.isnan(value):
            return None
        # Fifteen digits are what a spreadsheet shows; the rest is the dust of its arithmetic.
        return f"{value:.0f}" if value.is_integer() else f"{float(str(value)):.15g}"
    if isinstance(value, timedelta) and timedelta(0) <= value < timedelta(days=1):
        value = (datetime.min + timedelta(seconds=value.total_seconds())).time()
    if isinstance(value, datetime):
        return value.isoformat(" ")
    if isinstance(value, date | time):
        return value.isoformat()
    return str(value)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal | np.number) and not isinstance(value, bool)


def _strings(texts: Sequence[str | None]) -> pa.Array:
    try:
        return trimmed(pa.array(texts, pa.string()))
    except UnicodeEncodeError:  # half of a surrogate pair
        return _strings([text and text.encode(errors="replace").decode() for text in texts])


def column_of(values: Sequence[Any]) -> Column:
    if set(map(type, values)) <= {str, type(None)}:
        return Column(pa.chunked_array([_strings(values)]))
    typed = np.fromiter(map(_is_number, values), bool, len(values))
    return Column(pa.chunked_array([_strings([cell_text(value) for value in values])]), typed)


def from_rows(rows: Iterable[tuple[int, Sequence[Any]]], name: str) -> Grid:
    """A grid of numbered rows, which may differ in length. They are taken in batches, to bound the memory."""
    parts, count, width = [], 0, 0
    rows = iter(rows)
    while batch := list(islice(rows, _BATCH)):
        lines, cells = zip(*batch, strict=True)
        fields = np.fromiter(map(len, cells), np.int64, len(cells))
        count, width = count + len(batch), max(width, int(fields.max()))
        limits.check_shape(count, width, name)
        parts.append(Grid([column_of(values) for values in zip_longest(*cells)], np.array(lines, np.int64), fields))
    return stacked(parts)


def stacked(parts: list[Grid]) -> Grid:
    """Grids one below another."""
    if not parts:
        return Grid([], np.empty(0, np.int64))
    columns = []
    for place in range(max(len(part.columns) for part in parts)):
        pieces = [
            part.columns[place]
            if place < len(part.columns)
            else Column(pa.chunked_array([pa.nulls(len(part), pa.string())]))
            for part in parts
        ]
        typed = None
        if any(piece.typed is not None for piece in pieces):
            typed = np.concatenate([np.zeros(len(each), bool) if each.typed is None else each.typed for each in pieces])
        chunks = [chunk for piece in pieces for chunk in piece.cells.chunks]
        columns.append(Column(pa.chunked_array(chunks, pa.string()), typed))
    fields = [np.full(len(part), len(part.columns)) if part.fields is None else part.fields for part in parts]
    return Grid(columns, np.concatenate([part.lines for part in parts]), np.concatenate(fields))


def from_frame(frame: pd.DataFrame, name: str) -> Grid:
    """A data frame's values, without its header. Its rows count from 1."""
    limits.check_shape(len(frame), frame.shape[1], name)
    columns = [_series_column(frame.iloc[:, place]) for place in range(frame.shape[1])]
    return Grid(columns, np.arange(1, len(frame) + 1))


def _series_column(series: pd.Series) -> Column:
    numeric = series.dtype.kind in "iuf"
    if not (numeric or isinstance(series.dtype, pd.StringDtype) or series.dtype == "datetime64[us]"):
        return column_of(series.tolist())
    cells = pa.table({"cells": series}).column(0)
    if series.dtype.kind == "f" and (series.abs() >= 1e10).any():  # Arrow would write a long serial as 1e+10
        return column_of(list(series.to_numpy(na_value=np.nan)))
    cells = pa.chunked_array([trimmed(chunk) for chunk in cells.cast(pa.string()).chunks], pa.string())
    return Column(cells, np.ones(len(series), bool) if numeric else None)
