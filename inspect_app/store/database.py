"""One SQLite file: opening it, transactions, and its failures in the user's words.

The file keeps SQLite's rollback journal. WAL is reported to corrupt under concurrent writers before SQLite 3.51.3,
and is unsafe on network drives; stations that share a file need not share a version.
"""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from inspect_app.errors import InputError, StoreError
from inspect_app.i18n import _
from inspect_app.store import schema

if TYPE_CHECKING:
    from sqlite_utils import Database

# Longer than any import, so that a station waits its turn and does not fail.
WAIT_SECONDS = 900


@dataclass(frozen=True)
class Stamp:
    """Who stores something, and when."""

    by: str
    at: datetime

    @property
    def columns(self) -> dict[str, str]:
        return {"recorded_by": self.by, "recorded_at": self.at.astimezone().isoformat(timespec="seconds")}


def with_time(row: dict[str, Any]) -> dict[str, Any]:
    """A row that has a `Stamp`'s columns, with its time as a `datetime`."""
    return row | {"recorded_at": datetime.fromisoformat(row["recorded_at"])}


def _explained(path: Path, error: sqlite3.Error) -> StoreError:
    code = getattr(error, "sqlite_errorcode", 0) & 0xFF
    if code == sqlite3.SQLITE_NOTADB:
        return schema.foreign_file(path)
    if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
        text = _("{path}: the disk is full or failing. Nothing was changed. Free some space and repeat.", path=path)
    elif code in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM):
        text = _("{path} or its folder is read-only. Nothing was changed. Allow writing, or use --db.", path=path)
    elif code == sqlite3.SQLITE_CANTOPEN:
        text = _("{path} cannot be opened. Check the path and your rights to it and its folder.", path=path)
    elif code in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED):
        text = _("Another program has held {path} for too long. Nothing was changed. Close it and repeat.", path=path)
    elif code == sqlite3.SQLITE_CORRUPT:
        text = _("{path} is damaged. Keep a copy of it and restore the latest backup.", path=path)
    else:
        text = _("{path} refused the operation ({cause}). Nothing was changed.", path=path, cause=error)
    return StoreError(text)


class Store:
    """Safe to share between threads: each transaction has its own connection, and nested blocks join the outer one."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._open = threading.local()

    def _connect(self) -> sqlite3.Connection:
        try:
            self.path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(
                _("The folder for {path} cannot be made: {cause}.", path=self.path, cause=error.strerror)
            ) from error
        return sqlite3.connect(self.path, timeout=WAIT_SECONDS, isolation_level=None)

    @contextmanager
    def transaction(self, *, write: bool = False, bulk: bool = False) -> Iterator[sqlite3.Connection]:
        """A bare connection, for code that must not load sqlite-utils (which loads pandas)."""
        if joined := getattr(self._open, "connection", None):
            if write and not self._open.write:
                raise RuntimeError("a write cannot start inside a read: it would not wait for other writers")
            yield joined
            return
        try:
            with closing(self._connect()) as connection:
                schema.bring_up_to_date(connection, self.path)
                # A bulk write takes its keys from rows of the same transaction; `verify` checks them all.
                connection.execute(f"PRAGMA foreign_keys = {'OFF' if bulk else 'ON'}")
                if bulk:
                    # Changed pages stay in memory, so that readers are held up only during the commit.
                    connection.execute("PRAGMA cache_size = -262144")
                # A deferred transaction that turns into a write fails at once under contention; this one waits.
                connection.execute("BEGIN IMMEDIATE" if write else "BEGIN")
                self._open.connection, self._open.write = connection, write
                try:
                    yield connection
                    connection.commit()
                finally:
                    self._open.connection = None
        except sqlite3.Error as error:
            raise _explained(self.path, error) from error

    @contextmanager
    def reading(self) -> Iterator["Database"]:
        """One consistent view. Writers wait to commit while it is open, so fetch inside and compute outside."""
        from sqlite_utils import Database

        with self.transaction() as connection:
            yield Database(connection, execute_plugins=False)

    @contextmanager
    def writing(self, *, bulk: bool = False) -> Iterator["Database"]:
        """All of the block is stored, or none of it."""
        from sqlite_utils import Database

        with self.transaction(write=True, bulk=bulk) as connection:
            yield Database(connection, execute_plugins=False)

    def backup(self, target: Path) -> None:
        """A consistent copy, though others are writing. `target` appears only once it is whole."""
        if target.exists():
            raise InputError(_("{path} already exists. Choose another name for the backup.", path=target))
        with self.transaction() as connection:
            try:
                schema.copy(connection, target)
            except sqlite3.Error as error:
                raise _explained(target, error) from error
