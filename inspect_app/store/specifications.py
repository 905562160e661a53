"""A drawing's own limits, every version kept. A bare connection serves, so that `limits` need not load pandas."""

import json
import sqlite3
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from inspect_app.store.database import Stamp


@dataclass(frozen=True)
class Specification:
    name: str
    version: int
    document: dict[str, Any]
    recorded_by: str
    recorded_at: datetime


def names(connection: sqlite3.Connection) -> list[str]:
    return [name for (name,) in connection.execute("SELECT DISTINCT name FROM specifications ORDER BY name")]


def versions(connection: sqlite3.Connection, name: str) -> list[Specification]:
    """The oldest first; the last is in force."""
    sql = "SELECT document, recorded_by, recorded_at FROM specifications WHERE name = ? ORDER BY id"
    return [
        Specification(name, version, json.loads(document), by, datetime.fromisoformat(at))
        for version, (document, by, at) in enumerate(connection.execute(sql, [name]), 1)
    ]


def add(connection: sqlite3.Connection, document: dict[str, Any], stamp: Stamp) -> None:
    connection.execute(
        "INSERT INTO specifications (name, document, recorded_by, recorded_at)"
        " VALUES (:name, :document, :recorded_by, :recorded_at)",
        {"name": document["name"], "document": json.dumps(document, ensure_ascii=False), **stamp.columns},
    )
