"""Characteristics other than the thread's, and their values."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlite_utils import Database

from inspect_app import columns
from inspect_app.selection import Selection
from inspect_app.store import bulk, fingerprints, inspections, repeats
from inspect_app.store.database import Stamp

_DEFINITION = ("part", "characteristic", "unit", "nominal", "lower", "upper", "natural_lower", "natural_upper")
_TEXT = (*columns.TEXT, "verdict", "stated_verdict")
_COLUMNS: dict[str, tuple[str, pa.DataType]] = {
    "id": ("m.id", pa.int64()),
    "line": ("line", pa.int64()),
    "part": ("nullif(part, '')", pa.string()),
    "characteristic": ("name", pa.string()),
    "unit": ("nullif(unit, '')", pa.string()),
    **{name: (name, pa.float64()) for name in ("value", "nominal", "lower", "upper", "sample_size")},
    **{name: (name, pa.int8()) for name in ("natural_lower", "natural_upper")},
    **{name: (name, pa.string()) for name in _TEXT},
    "measured_at": ("CASE WHEN timed THEN at END", pa.timestamp("us")),
    "at": ("at", pa.timestamp("us")),
    "source_id": ("source_id", pa.int64()),
}


@dataclass(frozen=True)
class Characteristic:
    """`part` and `unit` are empty where the file gave none."""

    part: str
    name: str
    unit: str


def _characteristic_id(db: Database, definition: tuple[Any, ...]) -> int:
    names = ["name" if name == "characteristic" else name for name in _DEFINITION]
    match = " AND ".join(f"{name} IS ?" for name in names)
    if row := db.execute(f"SELECT id FROM characteristics WHERE {match}", definition).fetchone():
        return int(row[0])
    sql = f"INSERT INTO characteristics ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    return int(db.execute(sql, definition).lastrowid or 0)


def _fingerprints(frame: pd.DataFrame, times: pd.DataFrame) -> repeats.Ints:
    content = {name: frame[name] for name in ("part", "characteristic", *columns.TEXT)}
    content |= {name: frame[name].to_numpy() for name in ("value", "sample_size")}
    return fingerprints.of_rows(content | {"measured_at": fingerprints.whole_seconds(times)}, len(frame))


def rows_for(db: Database, measurements: pd.DataFrame, stamp: Stamp) -> dict[str, Any]:
    """The table's columns for judged values, but for their source. New characteristics are stored on the way."""
    frame = measurements.reindex(columns=[*_DEFINITION, *_TEXT, "value", "sample_size"])
    frame = frame.astype(dict.fromkeys(("part", "characteristic", "unit", *_TEXT), "str"))
    # An empty name is read back as none.
    frame["part"] = frame["part"].mask(frame["part"] == "")
    frame = frame.astype(dict.fromkeys(("nominal", "lower", "upper", "value", "sample_size"), float))
    definitions = frame[list(_DEFINITION)].fillna({"part": "", "unit": ""})
    for name in ("natural_lower", "natural_upper"):
        definitions[name] = definitions[name].eq(True).astype(int)
    kinds = definitions.groupby(list(_DEFINITION), dropna=False, sort=False).ngroup().to_numpy()
    examples = definitions.iloc[np.unique(kinds, return_index=True)[1]]
    ids = np.array([_characteristic_id(db, row) for row in examples.itertuples(index=False, name=None)])
    numbers = {name: frame[name].to_numpy() for name in ("value", "sample_size")}
    return {
        "characteristic_id": ids[kinds],
        "line": measurements["line"].to_numpy(np.int64),
        "fingerprint": _fingerprints(frame, measurements),
        **bulk.time_columns(measurements, stamp.at),
        **numbers,
        **{name: frame[name].array for name in _TEXT},
    }


def add(
    db: Database, rows: dict[str, Any], source_id: int, lineage: int | None, progress: bulk.Progress | None = None
) -> range:
    ids = bulk.insert(db.conn, "measurements", rows | {"source_id": source_id}, len(rows["line"]), progress)
    repeats.remember(db, "measurements", source_id, lineage, ids, int(rows["fingerprint"][0]))
    return ids


def characteristics(db: Database) -> list[Characteristic]:
    rows = db.execute(
        "SELECT part, name, unit FROM characteristics c"
        " WHERE EXISTS (SELECT 1 FROM current_measurements WHERE characteristic_id = c.id)"
        " GROUP BY part, name, unit ORDER BY min(id)"
    )
    return [Characteristic(*row) for row in rows]


def select(db: Database, characteristic: Characteristic | None, selection: Selection) -> pd.DataFrame:
    """Values that are not voided, each with its limits, in order of time and then of entry.

    The selection's thread, side and group do not apply to them.
    """
    terms, values = inspections.period_condition(selection)
    if characteristic is not None:
        terms.append("(name, part, unit) = (?, ?, ?)")
        values += [characteristic.name, characteristic.part, characteristic.unit]
    if selection.lot is not None:
        terms.append("coalesce(lot, '') = ?")
        values.append(selection.lot)
    rows = "characteristics c CROSS JOIN current_measurements m ON characteristic_id = c.id"
    return _frame(db, f"{rows} WHERE {' AND '.join(terms) or 1} ORDER BY at, m.id", values)


def by_id(db: Database, ids: range) -> pd.DataFrame:
    """These values, whether voided or not."""
    rows = "measurements m CROSS JOIN characteristics c ON characteristic_id = c.id"
    return _frame(db, f"{rows} WHERE m.id >= ? AND m.id < ?", [ids.start, ids.stop])


def _frame(db: Database, rows: str, values: list[Any]) -> pd.DataFrame:
    cursor = db.execute(f"SELECT {', '.join(sql for sql, _kind in _COLUMNS.values())} FROM {rows}", values)
    frame = bulk.fetch(cursor, {name: kind for name, (_sql, kind) in _COLUMNS.items()})
    return frame.astype({"natural_lower": bool, "natural_upper": bool})


def altered(db: Database, values: pd.DataFrame, ids: range) -> list[int]:
    """Those of the stored `values`, which lie within `ids`, whose content no longer gives their fingerprint."""
    stored = dict(
        db.execute("SELECT id, fingerprint FROM measurements WHERE id >= ? AND id < ?", [ids.start, ids.stop])
    )
    found = _fingerprints(values, values).tolist()
    return [number for number, fingerprint in zip(values["id"], found, strict=True) if stored[number] != fingerprint]


def void(db: Database, ids: range, reason: str, stamp: Stamp) -> int:
    return db.execute(
        "INSERT INTO voided_measurements SELECT id, ?, ?, ? FROM current_measurements WHERE id >= ? AND id < ?",
        [reason, *stamp.columns.values(), ids.start, ids.stop],
    ).rowcount
