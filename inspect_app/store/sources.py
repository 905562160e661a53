"""Where records came from."""

import json
from dataclasses import asdict, dataclass, field
from datetime import datetime
from typing import Literal

from sqlite_utils import Database

from inspect_app.readers.model import BadRow
from inspect_app.store.database import Stamp, with_time


@dataclass(frozen=True)
class Source:
    kind: Literal["file", "typed", "gauge", "correction"]
    name: str = ""
    sha256: str | None = None
    raw: str | None = None
    request_key: str | None = None
    left_out: list[BadRow] = field(default_factory=list)


@dataclass(frozen=True)
class StoredSource:
    id: int
    kind: str
    name: str
    sha256: str | None
    raw: str | None
    recorded_by: str
    recorded_at: datetime


def add(db: Database, source: Source, stamp: Stamp) -> int:
    row = asdict(source) | stamp.columns
    row["left_out"] = json.dumps(row["left_out"], ensure_ascii=False) if source.left_out else None
    cursor = db.execute(f"INSERT INTO sources ({', '.join(row)}) VALUES ({', '.join(':' + name for name in row)})", row)
    return int(cursor.lastrowid or 0)


def _select(db: Database, where: str, values: list[object]) -> list[StoredSource]:
    rows = db.query(f"SELECT id, kind, name, sha256, raw, recorded_by, recorded_at FROM sources WHERE {where}", values)
    return [StoredSource(**with_time(row)) for row in rows]


def get(db: Database, source_id: int) -> StoredSource:
    return _select(db, "id = ?", [source_id])[0]


def with_hash(db: Database, sha256: str) -> list[StoredSource]:
    return _select(db, "kind = 'file' AND sha256 = ? ORDER BY id", [sha256])


def latest_files(db: Database, limit: int) -> list[StoredSource]:
    return _select(db, "kind = 'file' ORDER BY id DESC LIMIT ?", [limit])


def row_ids(db: Database, source_id: int, target: Literal["inspections", "measurements"]) -> range:
    """The ids of the rows that a source added."""
    sql = "SELECT first_id, last_id + 1 FROM source_rows WHERE source_id = ? AND target = ?"
    return range(*db.execute(sql, [source_id, target]).fetchone() or (0,))


def inspection_for_request(db: Database, request_key: str) -> int | None:
    sql = "SELECT first_id FROM sources JOIN source_rows ON source_id = id WHERE request_key = ?"
    row = db.execute(sql, [request_key]).fetchone()
    return None if row is None else int(row[0])


def latest_from_station(db: Database, station: str, lot_ids: list[int], limit: int) -> list[int]:
    """Ids of the current inspections of these lots among a station's last readings, newest first."""
    rows = db.execute(
        """
        SELECT i.id, lot_id
        FROM (SELECT id FROM sources WHERE name = ? AND kind != 'file' ORDER BY id DESC LIMIT 500) s
        CROSS JOIN source_rows ON source_rows.source_id = s.id CROSS JOIN current_inspections i ON i.id = first_id
        ORDER BY s.id DESC
        """,
        [station],
    )
    return [number for number, lot in rows if lot in lot_ids][:limit]


def last_row_id(db: Database, target: str) -> int:
    """Ids run from 1 without a gap, so this is also how many rows were ever stored."""
    present = db.execute(f"SELECT max(id) FROM {target}").fetchone()[0]
    added = db.execute("SELECT max(last_id) FROM source_rows WHERE target = ?", [target]).fetchone()[0]
    return int(max(present or 0, added or 0))
