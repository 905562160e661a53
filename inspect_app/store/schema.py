"""The numbered migrations in ``db/``. A file's `user_version` is the last one that it has had."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing
from datetime import datetime
from functools import cache
from pathlib import Path

from inspect_app import resources
from inspect_app.drafts import draft_of
from inspect_app.errors import StoreError
from inspect_app.i18n import _

APPLICATION_ID = int.from_bytes(b"INSP")


@cache
def migrations() -> dict[int, Path]:
    return {int(path.name[:3]): path for path in sorted(resources.folder("db").glob("[0-9][0-9][0-9]_*.sql"))}


def foreign_file(path: Path) -> StoreError:
    return StoreError(_("{path} is not an inspect-app database. It was left as it is. Check --db.", path=path))


def copy(connection: sqlite3.Connection, target: Path) -> None:
    """`target` appears only once it is whole."""
    with draft_of(target) as draft, closing(sqlite3.connect(draft)) as other:
        connection.backup(other)


def _statements(script: str) -> Iterator[str]:
    """`executescript` would commit first, so a migration is run statement by statement inside our transaction."""
    statement = ""
    for line in script.splitlines(keepends=True):
        statement += line
        if sqlite3.complete_statement(statement):
            yield statement
            statement = ""


def _apply(connection: sqlite3.Connection, after: int) -> None:
    for number, script in migrations().items():
        if number > after:
            for statement in _statements(script.read_text(encoding="utf-8")):
                connection.execute(statement)
            connection.execute(f"PRAGMA user_version = {number}")
    connection.execute(f"PRAGMA application_id = {APPLICATION_ID}")


def _version(connection: sqlite3.Connection, path: Path) -> int:
    owner, version, used = connection.execute(
        "SELECT application_id, user_version, EXISTS (SELECT 1 FROM sqlite_master)"
        " FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    # SQLite takes a file of one byte for an empty database.
    if owner != APPLICATION_ID and (owner or version or used or path.stat().st_size == 1):
        raise foreign_file(path)
    if version > max(migrations()):
        raise StoreError(
            _("{path} was written by a newer inspect-app. It was left as it is. Update this program.", path=path)
        )
    return int(version)


def bring_up_to_date(connection: sqlite3.Connection, path: Path) -> None:
    """Make the schema on first use; back an older file up and then migrate it, all or nothing."""
    if _version(connection, path) == max(migrations()):
        return
    # Takes effect only on a new file, where it shortens the commit of a long import.
    connection.execute("PRAGMA page_size = 8192")
    connection.execute("BEGIN IMMEDIATE")
    # Another station may have got here first.
    version = _version(connection, path)
    if 0 < version < max(migrations()):
        # A connection that holds the write lock cannot be the source of a backup.
        with closing(sqlite3.connect(path)) as reader:
            copy(reader, path.with_name(f"{path.name}.v{version}-{datetime.now():%Y%m%d-%H%M%S}.backup"))
    _apply(connection, version)
    connection.commit()


def missing_objects(connection: sqlite3.Connection) -> list[str]:
    """Tables, indexes and triggers that a new database has and this one lacks."""
    names = "SELECT name FROM sqlite_master"
    with closing(sqlite3.connect(":memory:", isolation_level=None)) as fresh:
        _apply(fresh, 0)
        return sorted(name for (name,) in set(fresh.execute(names)) - set(connection.execute(names)))


def damage(connection: sqlite3.Connection) -> list[str]:
    """What SQLite's own checks find."""
    found = [text for (text,) in connection.execute("PRAGMA integrity_check") if text != "ok"]
    orphans = connection.execute('SELECT "table", parent, count(*) FROM pragma_foreign_key_check GROUP BY 1, 2')
    return found + [f"FOREIGN KEY {table} -> {parent} ({count})" for table, parent, count in orphans]
