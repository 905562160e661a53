"""A 64-bit digest of each row's content, by which a row is known when it comes again.

Fingerprints are stored, so this arithmetic must never change. It is our own for that reason: no library promises the
same digests for ten years, and `hashlib` row by row would double the time of an import. An empty cell adds nothing,
which lets new columns join without changing the old rows' digests.
"""

import zlib
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from inspect_app.store.bulk import is_repetitive

Words = NDArray[np.uint64]
# Small enough for the processor's cache.
_ROWS_A_BLOCK = 100_000


def _mix(words: Words) -> Words:
    """The finaliser of SplitMix64 (Steele, Lea and Flood, 2014)."""
    words = words ^ (words >> np.uint64(30))
    words *= np.uint64(0xBF58476D1CE4E5B9)
    words ^= words >> np.uint64(27)
    words *= np.uint64(0x94D049BB133111EB)
    words ^= words >> np.uint64(31)
    return words


def _text_words(texts: pa.Array) -> Words:
    _validity, offset_buffer, byte_buffer = texts.buffers()
    offsets = np.frombuffer(offset_buffer, np.int64)[texts.offset : texts.offset + len(texts) + 1]
    data = np.frombuffer(byte_buffer or b"", np.uint8)
    starts, lengths = offsets[:-1], np.diff(offsets)
    words = lengths.astype(np.uint64)
    rows: Any = slice(None)
    shortest = lengths.min()
    for position in range(lengths.max()):
        if position >= shortest:
            rows = np.flatnonzero(lengths > position) if position == shortest else rows[lengths[rows] > position]
        # One round of FNV-1a.
        words[rows] = (words[rows] ^ data[starts[rows] + position]) * np.uint64(0x100000001B3)
    return words


def _column_digests(name: str, values: Any) -> Words | None:
    salt = np.uint64(zlib.crc32(name.encode()) * 0x9E3779B1)
    present = ~np.asarray(pd.isna(values))
    if not present.any():
        return None
    if isinstance(values, np.ndarray):
        # Adding zero turns -0.0 into 0.0.
        return _mix(_mix((values.astype(np.float64) + 0.0).view(np.uint64)) + salt) * present
    texts = pa.chunked_array(pa.array(values, pa.large_string())).combine_chunks()
    if not is_repetitive(texts):
        return _mix(_mix(_text_words(texts)) + salt) * present
    coded = texts.dictionary_encode()
    return _mix(_mix(_text_words(coded.dictionary)) + salt)[coded.indices.fill_null(0).to_numpy()] * present


def of_rows(data: Mapping[str, Any], count: int) -> NDArray[np.int64]:
    """`data` has float arrays, with NaN for an empty cell, and text Series."""
    total = np.zeros(count, np.uint64)

    def add_block(start: int) -> None:
        rows = slice(start, start + _ROWS_A_BLOCK)
        for name, values in data.items():
            if (digests := _column_digests(name, values[rows])) is not None:
                total[rows] += digests

    # numpy and Arrow let go of the GIL, so the blocks do run side by side.
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(add_block, range(0, count, _ROWS_A_BLOCK)))
    return total.view(np.int64)


def whole_seconds(frame: pd.DataFrame) -> NDArray[np.float64]:
    """Spreadsheets and DFQ files do not keep a time's fraction of a second."""
    times = frame.get("measured_at", pd.Series(pd.NaT, frame.index)).to_numpy("datetime64[us]")
    return np.where(np.isnat(times), np.nan, times.view(np.int64) // 1_000_000)
