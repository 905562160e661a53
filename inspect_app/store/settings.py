"""The lab's choices, such as its decision rule, as JSON values by key."""

import json
from typing import TYPE_CHECKING, Any

from inspect_app.store.database import Stamp

if TYPE_CHECKING:
    from sqlite_utils import Database


def get(db: "Database", key: str, default: Any = None) -> Any:
    row = db.execute("SELECT value FROM settings WHERE key = ? ORDER BY id DESC LIMIT 1", [key]).fetchone()
    return default if row is None else json.loads(row[0])


def put(db: "Database", key: str, value: object, stamp: Stamp) -> None:
    if get(db, key) != value:
        db.table("settings").insert({"key": key, "value": json.dumps(value, ensure_ascii=False), **stamp.columns})
