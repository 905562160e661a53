"""Stored pieces, and values of other characteristics, as a Q-DAS DFQ file that reads back the same."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa

from inspect_app import columns
from inspect_app.readers import qdas_syntax as k
from inspect_app.readers.qdas import CATALOGUES, OWN_MARK
from inspect_app.reports.exports import measurement_table
from inspect_app.threads.model import ThreadSide

_UNITS = {"mm": "mm", "µm": "um", "′": "arcmin"}
_DEFINITION = ["characteristic", "unit", "nominal", "lower", "upper", "natural_lower", "natural_upper", "counted"]
_TEXT_KEYS = {"lot": k.BATCH, "serial": k.PIECE_ID, "subgroup": k.SUBGROUP}
_UNSPEAKABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\ufeff]")
_CHUNK_ROWS = 20_000

Keys = dict[int, object]
Row = dict[str, Any]


@dataclass(frozen=True)
class _Part:
    keys: Keys
    characteristics: list[Keys]
    table: pd.DataFrame
    readings: list[str]
    """For a thread, the column of `table` behind each characteristic. Otherwise `position` picks a row's one."""


def write_dfq(
    pieces: pd.DataFrame, limits: Mapping[int, ThreadSide], measurements: pd.DataFrame, file: BinaryIO
) -> int:
    """A part for each thread and the limits it was judged by (`limits_id`), then the other characteristics' parts.

    Returns the number of values written.
    """
    parts = [*_thread_parts(pieces, limits), *_other_parts(measurement_table(measurements))]
    catalogues = {
        column: {name: number for number, name in enumerate(_names(parts, column), start=1)} for column in CATALOGUES
    }
    description = "".join(_description(parts, catalogues))
    # Q-DAS programs take a file without a BOM for the local code page.
    texts = (values for part in parts for _name, values in part.table.items() if values.dtype == "str")
    if not description.isascii() or not all(values.dropna().str.isascii().all() for values in texts):
        file.write("\ufeff".encode())
    file.write(description.encode())
    first = 1
    for part in parts:
        for start in range(0, len(part.table), _CHUNK_ROWS):
            rows = pa.Table.from_pandas(part.table.iloc[start : start + _CHUNK_ROWS]).to_pylist()
            file.write("".join(line for row in rows for line in _values(part, first, row, catalogues)).encode())
        first += len(part.characteristics)
    return sum(len(part.table) * max(len(part.readings), 1) for part in parts)


def _thread_parts(pieces: pd.DataFrame, limits: Mapping[int, ThreadSide]) -> Iterator[_Part]:
    for key, table in pieces.groupby("limits_id", sort=False) if len(pieces) else ():
        side = limits[key]
        readings = [name for name in columns.UNITS if table[name].notna().any()]
        characteristics = [
            {2001: name, 2002: columns.TITLES[name].rpartition(",")[0], 2004: 0, 2142: _UNITS[columns.UNITS[name]]}
            | _limit_keys(*_thread_limits(side, name))
            for name in readings
        ]
        remark = _remark({"thread": side.designation, "side": side.side})
        kept = [*columns.TEXT, "measured_at", "coated", "decision_rule", "extra", *readings]
        yield _Part({1001: side.designation, 1002: side.side, 1900: remark}, characteristics, table[kept], readings)


def _thread_limits(side: ThreadSide, column: str) -> tuple[float | None, float | None, float | None]:
    if column in ("pitch_diameter", "major_diameter", "minor_diameter"):
        diameter = getattr(side, column)
        return diameter.nominal, diameter.min, diameter.max
    if column == "pitch_error" and side.pitch_error_limit_nm:
        return 0.0, -side.pitch_error_limit_nm / 1000, side.pitch_error_limit_nm / 1000
    if column in columns.ANGLES.values() and side.flank_error_limit_arcmin:
        return 0.0, -side.flank_error_limit_arcmin, side.flank_error_limit_arcmin
    return None, None, None


def _other_parts(table: pd.DataFrame) -> Iterator[_Part]:
    table = table.assign(counted=table["sample_size"].notna())
    table["position"] = table.groupby(["part", *_DEFINITION], dropna=False, sort=False).ngroup()
    for name, rows in table.groupby("part", dropna=False, sort=False):
        definitions = pa.Table.from_pandas(rows.drop_duplicates("position")[_DEFINITION]).to_pylist()
        characteristics = [_characteristic_keys(each, number) for number, each in enumerate(definitions, start=1)]
        keys: Keys = {1001: ""}
        if not pd.isna(name):
            keys = {1001: name, 1900: _remark({"part": name}) if _spelled(name) != name else None}
        yield _Part(keys, characteristics, rows.assign(position=pd.factorize(rows["position"])[0]), [])


def _characteristic_keys(definition: Row, number: int) -> Keys:
    # The remark keeps one name for a characteristic whose limits changed, which Q-DAS has to list twice.
    exact = {name: definition[name] for name in ("characteristic", "unit") if definition[name]}
    keys: Keys = {2001: number, 2002: definition["characteristic"], 2004: int(definition["counted"])}
    limits = _limit_keys(*(definition[name] for name in _DEFINITION[2:7]))
    return keys | {2142: definition["unit"], 2900: _remark(exact)} | limits


def _limit_keys(
    nominal: float | None,
    lower: float | None,
    upper: float | None,
    natural_lower: bool = False,
    natural_upper: bool = False,
) -> Keys:
    return {
        2101: nominal,
        2110: lower,
        2111: upper,
        2120: 0 if lower is None else 1 + natural_lower,
        2121: 0 if upper is None else 1 + natural_upper,
    }


def _names(parts: list[_Part], column: str) -> list[str]:
    return list(dict.fromkeys(name for part in parts for name in part.table[column].dropna().unique()))


def _description(parts: list[_Part], catalogues: dict[str, dict[str, int]]) -> Iterator[str]:
    yield f"K0100 {sum(len(part.characteristics) for part in parts)}\r\n"
    index = 0
    for number, part in enumerate(parts, start=1):
        yield from _lines(part.keys, number)
        for keys in part.characteristics:
            index += 1
            yield from _lines(keys, index)
    for column, names in catalogues.items():
        for name, number in names.items():
            yield from _lines({CATALOGUES[column][1][0]: name}, number)


def _values(part: _Part, first: int, row: Row, catalogues: dict[str, dict[str, int]]) -> Iterator[str]:
    circumstances = _circumstances(row, catalogues)
    for index, name in enumerate(part.readings, start=first):
        # Attribute 255 holds the place of a reading that was not taken, so that the nth values stay one piece's.
        keys = {k.VALUE: 0, k.ATTRIBUTE: 255} if row[name] is None else {k.VALUE: row[name], **circumstances}
        yield from _lines(keys, index)
    if not part.readings:
        counts = row["counted"] and {k.SAMPLE_SIZE: row["sample_size"] * 1000, k.DEFECTS: row["value"]}
        yield from _lines((counts or {k.VALUE: row["value"]}) | circumstances, first + row["position"])


def _circumstances(row: Row, catalogues: dict[str, dict[str, int]]) -> Keys:
    keys: Keys = {key: row[name] for name, key in _TEXT_KEYS.items()}
    keys |= {CATALOGUES[column][0]: numbers.get(row[column]) for column, numbers in catalogues.items()}
    keys[k.BATCH] = row["lot"] and f"#{row['lot']}"
    if time := row["measured_at"]:
        keys[k.TIME] = f"{time:%d.%m}.{time.year:04}/{time:%H:%M:%S}"
    exact = {name: row[name] for name in columns.TEXT if row[name] and _spelled(row[name]) != row[name]}
    exact |= {name: row[name] for name in ("coated", "extra", "stated_verdict") if row.get(name)}
    # The rule is always named for a piece with an uncertainty, lest another lab's default judge it otherwise.
    if row.get("decision_rule") == "guarded" or row.get("uncertainty") is not None:
        exact["decision_rule"] = row["decision_rule"]
    keys[k.TEXT] = _remark(exact) if exact else None
    return dict(sorted(keys.items()))


def _remark(content: Row) -> str:
    text = json.dumps(content, ensure_ascii=False)
    return OWN_MARK + _UNSPEAKABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def _spelled(text: str) -> str:
    """A text as one line of the file can hold it."""
    return _UNSPEAKABLE.sub(" ", text).strip()


def _lines(keys: Mapping[int, object], index: int) -> Iterator[str]:
    for key, content in keys.items():
        if content is not None:
            text = np.format_float_positional(content, trim="-") if isinstance(content, float) else str(content)
            yield f"K{key:04}/{index} {_spelled(text)}\r\n"
