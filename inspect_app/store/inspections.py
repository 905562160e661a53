"""Judged pieces into the store and out of it."""

import heapq
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlite_utils import Database

from inspect_app import columns
from inspect_app.inspection.table import Limits, measured_steps
from inspect_app.selection import Selection
from inspect_app.store import bulk, fingerprints, lots, repeats, snapshots
from inspect_app.store.database import Stamp, with_time

_UNITS = columns.UNITS | {"virtual_pitch_diameter": "mm"}
_STORED_NAMES = {name: f"{name}_{'mas' if unit == '′' else 'nm'}" for name, unit in _UNITS.items()}
_TEXT = ("serial", "subgroup", "operator", "instrument", "machine")
_PLAIN_TEXT = (*_TEXT, "decision_rule", "verdict", "reasons", "warnings", "extra")


def _reading(name: str) -> tuple[str, pa.DataType]:
    return f"{_STORED_NAMES[name]} / {columns.STEPS_PER_UNIT[_UNITS[name]]}.0", pa.float64()


_COLUMNS: dict[str, tuple[str, pa.DataType]] = {
    "id": ("i.id", pa.int64()),
    "line": ("line", pa.int64()),
    "thread": ("thread", pa.string()),
    "side": ("side", pa.string()),
    **{name: ("nullif(lots.name, '')" if name == "lot" else name, pa.string()) for name in columns.TEXT},
    "measured_at": ("CASE WHEN timed THEN at END", pa.timestamp("us")),
    **{name: _reading(name) for name in columns.UNITS},
    "coated": ("coated", pa.int8()),
    "decision_rule": ("decision_rule", pa.string()),
    "virtual_pitch_diameter": _reading("virtual_pitch_diameter"),
    "verdict": ("verdict", pa.string()),
    "group": ("sorting_group", pa.string()),
    **{name: (name, pa.string()) for name in ("reasons", "warnings", "extra")},
    "from_wires": ("from_wires", pa.int8()),
    "at": ("at", pa.timestamp("us")),
    **{name: (name, pa.int64()) for name in ("limits_id", "lot_id", "source_id")},
    "origin_id": ("coalesce(origin_id, i.id)", pa.int64()),
}


@dataclass(frozen=True)
class Amendment:
    inspection_id: int
    replacement_id: int | None
    reason: str
    recorded_by: str
    recorded_at: datetime


def _fingerprints(pieces: pd.DataFrame, steps: dict[str, Any]) -> repeats.Ints:
    # The uncertainty and the decision rule say how a piece is judged, not what was measured.
    content = {name: values for name, values in steps.items() if name != "uncertainty"}
    content |= {name: pieces[name] for name in ("thread", "side", "lot", *_TEXT)}
    content |= {"measured_at": fingerprints.whole_seconds(pieces), "coated": np.where(pieces["coated"], 1.0, np.nan)}
    return fingerprints.of_rows(content, len(pieces))


def rows_for(db: Database, pieces: pd.DataFrame, limits: Limits, stamp: Stamp) -> dict[str, Any]:
    """The table's columns for judged pieces, but for their source. New lots and limits are stored on the way."""
    stored_limits = np.zeros(max(limits) + 1, np.int64)
    for key in pd.unique(pieces["limits_id"]):
        stored_limits[key] = snapshots.keep(db, limits[key])
    steps = measured_steps(pieces)
    return {
        "lot_id": lots.ids_for(db, pieces),
        "limits_id": stored_limits[pieces["limits_id"].to_numpy()],
        "line": pieces["line"].to_numpy(np.int64),
        "fingerprint": _fingerprints(pieces, steps),
        **bulk.time_columns(pieces, stamp.at),
        **{_STORED_NAMES[name]: values for name, values in steps.items()},
        "virtual_pitch_diameter_nm": np.rint(pieces["virtual_pitch_diameter"].to_numpy() * 1e6),
        **{name: pieces[name].array for name in _PLAIN_TEXT},
        "sorting_group": pieces["group"].array,
        "coated": pieces["coated"].to_numpy(np.int64),
        "from_wires": pieces["from_wires"].to_numpy(np.int64),
    }


def add(
    db: Database, rows: dict[str, Any], source_id: int, lineage: int | None, progress: bulk.Progress | None = None
) -> range:
    ids = bulk.insert(db.conn, "inspections", rows | {"source_id": source_id}, len(rows["line"]), progress)
    repeats.remember(db, "inspections", source_id, lineage, ids, int(rows["fingerprint"][0]))
    lots.count_in(db, rows["lot_id"], np.asarray(rows["verdict"] == "reject", bool))
    return ids


def standing(db: Database, added: range) -> list[int]:
    """The current records among these, and the current corrections of the others."""
    rows = db.execute(
        """
        SELECT id FROM current_inspections WHERE id >= :start AND id < :stop
        UNION ALL SELECT i.id FROM amendments CROSS JOIN current_inspections i ON i.id = replacement_id
            WHERE replacement_id > :start AND origin_id >= :start AND origin_id < :stop
        """,
        {"start": added.start, "stop": added.stop},
    )
    return [number for (number,) in rows]


def period_condition(selection: Selection) -> tuple[list[str], list[Any]]:
    """SQL terms, and their parameters, for the filters that inspections and measurements share."""
    terms: list[str] = []
    values: list[Any] = []
    for term, day, shift in (("at >= ?", selection.since, 0), ("at < ?", selection.until, 1)):
        if day is not None:
            terms.append(term)
            values.append(
                bulk.to_micros(datetime.combine(day, time())) + shift * timedelta(days=1) // timedelta.resolution
            )
    for name in ("verdict", "serial", "operator", "machine", "instrument"):
        if (value := getattr(selection, name)) is not None:
            terms.append(f"{name} = ?")
            values.append(value)
    return terms, values


def _row_condition(selection: Selection) -> tuple[str, list[Any]]:
    terms, values = period_condition(selection)
    if selection.group is not None:
        terms.append("sorting_group = ?")
        values.append(selection.group)
    return " AND ".join(terms) or "1", values


def condition(selection: Selection) -> tuple[str, list[Any]]:
    """SQL over `inspections` or `current_inspections`, and its parameters."""
    (in_lots, lot_values), (in_rows, row_values) = lots.condition(selection), _row_condition(selection)
    return f"lot_id IN (SELECT id FROM lots WHERE {in_lots}) AND {in_rows}", lot_values + row_values


def _frame(db: Database, table: str, where: str, values: list[Any], names: Sequence[str] | None) -> pd.DataFrame:
    wanted = {name: _COLUMNS[name] for name in dict.fromkeys(["id", *(names or _COLUMNS), "at"])}
    select = ", ".join(sql for sql, _kind in wanted.values())
    cursor = db.execute(f"SELECT {select} FROM {table} i CROSS JOIN lots ON lots.id = lot_id WHERE {where}", values)
    frame = bulk.fetch(cursor, {name: kind for name, (_sql, kind) in wanted.items()})
    frame = frame.astype({name: bool for name in ("coated", "from_wires") if name in frame})
    return frame.take(np.lexsort((frame["id"], frame["at"]))).reset_index(drop=True)


def by_id(db: Database, ids: Iterable[int], names: Sequence[str] | None = None) -> pd.DataFrame:
    """These records, whether current or amended."""
    wanted = json.dumps([int(each) for each in ids])
    return _frame(db, "inspections", "i.id IN (SELECT value FROM json_each(?))", [wanted], names)


def _latest_ids(db: Database, selection: Selection, count: int, table: str) -> list[int]:
    """Walks lots from the newest and stops at the first that is too old, so the work does not grow with the store."""
    (in_lots, lot_values), (where, values) = lots.condition(selection), _row_condition(selection)
    if selection.verdict == "reject" and table == "current_inspections":
        in_lots += " AND rejected > 0"
    if selection.since is not None and table == "current_inspections":
        in_lots += " AND last_at >= ?"
        lot_values.append(bulk.to_micros(datetime.combine(selection.since, time())))
    newest: list[tuple[int, int]] = []
    for lot, last_at in db.execute(f"SELECT id, last_at FROM lots WHERE {in_lots} ORDER BY last_at DESC", lot_values):
        if len(newest) == count and (last_at is None or last_at < newest[-1][0]):
            break
        # The unary plus keeps SQLite from preferring the time index to the serial number's.
        order = "+at" if selection.serial else "at"
        sql = f"SELECT at, id FROM {table} WHERE lot_id = ? AND {where} ORDER BY {order} DESC, id DESC LIMIT ?"
        newest = heapq.nlargest(count, [*newest, *db.execute(sql, [lot, *values, count])])
    return [number for _at, number in newest]


def select(
    db: Database,
    selection: Selection,
    names: Sequence[str] | None = None,
    last: int | None = None,
    amended_too: bool = False,
) -> pd.DataFrame:
    """Current inspections in order of time, then of entry: all, or the `last` ones; all columns, or `names`."""
    table = "inspections" if amended_too else "current_inspections"
    if last is not None:
        return by_id(db, _latest_ids(db, selection, last, table), names)
    return _frame(db, table, *condition(selection), names)


def tally(db: Database, selection: Selection) -> tuple[int, int]:
    """How many current inspections are selected, and how many of them reject."""
    if _row_condition(selection)[1]:
        where, values = condition(selection)
        sql = f"SELECT count(*), total(verdict = 'reject') FROM current_inspections WHERE {where}"
    else:
        where, values = lots.condition(selection)
        sql = f"SELECT total(inspections), total(rejected) FROM lots WHERE {where}"
    count, rejected = db.execute(sql, values).fetchone()
    return int(count), int(rejected)


def altered(db: Database, pieces: pd.DataFrame, ids: range) -> list[int]:
    """Those of the stored `pieces`, which lie within `ids`, whose content no longer gives their fingerprint."""
    stored = dict(db.execute("SELECT id, fingerprint FROM inspections WHERE id >= ? AND id < ?", [ids.start, ids.stop]))
    found = _fingerprints(pieces, measured_steps(pieces)).tolist()
    return [number for number, fingerprint in zip(pieces["id"], found, strict=True) if stored[number] != fingerprint]


def amend(db: Database, ids: Sequence[int], reason: str, stamp: Stamp, replacement_id: int | None = None) -> None:
    amended = by_id(db, ids, ["lot_id", "verdict"])
    db.conn.executemany(
        "INSERT INTO amendments VALUES (?, ?, ?, ?, ?)",
        [(int(number), replacement_id, reason, *stamp.columns.values()) for number in ids],
    )
    lots.count_in(db, amended["lot_id"].to_numpy(), (amended["verdict"] == "reject").to_numpy(bool), -1)


def amendments(db: Database, ids: Iterable[int]) -> list[Amendment]:
    """What amended these records, and what they amended."""
    wanted = "(SELECT value FROM json_each(:ids))"
    rows = db.query(
        f"SELECT * FROM amendments WHERE inspection_id IN {wanted} OR replacement_id IN {wanted}",
        {"ids": json.dumps([int(each) for each in ids])},
    )
    return [Amendment(**with_time(row)) for row in rows]
