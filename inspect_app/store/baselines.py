"""Frozen control limits, and the causes of signals."""

import json
from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, fields
from datetime import datetime
from typing import Any

from sqlite_utils import Database

from inspect_app.store.database import Stamp, with_time

_OF_SUBJECT = "(characteristic, thread, side, part, unit) = (?, ?, ?, ?, ?)"


@dataclass(frozen=True)
class Subject:
    """What is charted: a characteristic of a `thread` and `side`, or any other, with its `part` and `unit`."""

    characteristic: str
    thread: str = ""
    side: str = ""
    part: str = ""
    unit: str = ""


@dataclass(frozen=True)
class SavedBaseline:
    center: float
    sigma: float
    estimator: str | None
    chart: str
    subgroups: str
    rules: str
    parameters: dict[str, float]
    lot: str | None
    first_record: int
    last_record: int
    readings: int
    left_out: list[dict[str, Any]]
    recorded_by: str
    recorded_at: datetime


@dataclass(frozen=True)
class Cause:
    cause: str
    action: str
    recorded_by: str
    recorded_at: datetime


def _insert(db: Database, row: dict[str, Any]) -> None:
    db.execute(f"INSERT INTO baselines ({', '.join(row)}) VALUES ({', '.join('?' * len(row))})", list(row.values()))


def save(db: Database, subject: Subject, baseline: SavedBaseline) -> None:
    documents = {name: json.dumps(getattr(baseline, name), ensure_ascii=False) for name in ("parameters", "left_out")}
    stamp = Stamp(baseline.recorded_by, baseline.recorded_at)
    _insert(db, asdict(subject) | asdict(baseline) | documents | stamp.columns)


def lift(db: Database, subject: Subject, stamp: Stamp) -> None:
    _insert(db, asdict(subject) | stamp.columns)


def in_force(db: Database, subject: Subject) -> SavedBaseline | None:
    names = [field.name for field in fields(SavedBaseline)]
    sql = f"SELECT {', '.join(names)} FROM baselines WHERE {_OF_SUBJECT} ORDER BY id DESC LIMIT 1"
    found = db.execute(sql, astuple(subject)).fetchone()
    if found is None or found[0] is None:
        return None
    row = dict(zip(names, found, strict=True))
    row |= {name: json.loads(row[name]) for name in ("parameters", "left_out")}
    return SavedBaseline(**with_time(row))


def add_cause(db: Database, subject: Subject, records: Iterable[int], cause: str, action: str, stamp: Stamp) -> None:
    key, rest = astuple(subject), (cause, action, *stamp.columns.values())
    db.conn.executemany(
        "INSERT INTO signal_causes VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        [(*key, int(record), *rest) for record in records],
    )


def causes(db: Database, subject: Subject, first: int, last: int) -> list[tuple[int, Cause]]:
    """The causes given for records `first` to `last`, oldest first."""
    rows = db.execute(
        "SELECT record, cause, action, recorded_by, recorded_at FROM signal_causes"
        f" WHERE {_OF_SUBJECT} AND record BETWEEN ? AND ? ORDER BY id",
        [*astuple(subject), first, last],
    )
    return [(record, Cause(cause, action, by, datetime.fromisoformat(at))) for record, cause, action, by, at in rows]
