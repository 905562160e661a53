"""One lab's database and who is using it. Heavy modules load late, so that `limits` stays quick."""

import getpass
import os
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platformdirs import user_data_path

from inspect_app import threads
from inspect_app.errors import InputError, NotAllowedError, StoreError
from inspect_app.i18n import _
from inspect_app.roles import ROLES, Role, User
from inspect_app.selection import Selection
from inspect_app.store import settings
from inspect_app.store.database import Stamp, Store
from inspect_app.threads.model import Thread

if TYPE_CHECKING:
    import pandas as pd

    from inspect_app.lab.importing import Imported

IS_DEMO = "demo"
"""The setting that marks a database as simulated."""


def data_folder() -> Path:
    return user_data_path("inspect-app", appauthor=False)


def _login_name() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError, ImportError):  # the last on Windows before Python 3.13, with no USERNAME set
        return ""


class Lab:
    """A lab's records in one SQLite file, which is made on first use.

    With no `path`, the file is the one that ``INSPECT_APP_DB`` names, or else ``lab.db`` in the user's data folder.
    Nothing is held open between calls, and one `Lab` may be used from several threads.
    """

    def __init__(self, path: str | os.PathLike[str] | None = None) -> None:
        self.path = Path(path or os.environ.get("INSPECT_APP_DB") or data_folder() / "lab.db").expanduser().absolute()
        self.store = Store(self.path)
        # Whoever can open the file can change it anyway; roles bind those who come through the server.
        self.user = User(_login_name(), "engineer")

    def __repr__(self) -> str:
        return f"Lab({str(self.path)!r})"

    def limits(self, designation: str) -> Thread:
        """The limits of a standard designation, or of one of this lab's own specifications."""
        try:
            return threads.parse(designation)
        except InputError:
            from inspect_app.lab import specifications

            if self.path.exists() and (own := specifications.find(self, designation)):
                return own
            raise

    def import_file(
        self,
        path: str | os.PathLike[str],
        thread: str | None = None,
        side: str | None = None,
        lot: str | None = None,
        skip_bad_rows: bool = False,
    ) -> "Imported":
        """Judge and store a file's new rows, all or none. The result has `added`, `skipped` and `bad_rows`."""
        from inspect_app.inspection.batch import Defaults
        from inspect_app.lab import importing

        batch = importing.check_file(self, Path(path), Defaults(thread, side, lot))
        return importing.store(self, [batch], skip_bad_rows)

    def record(self, **reading: object) -> dict[str, Any]:
        """Judge and store one piece, given by input columns; the result is that piece as `check --json` has it."""
        from inspect_app.lab import records
        from inspect_app.reports import pieces
        from inspect_app.store.sources import Source

        return pieces.to_json(records.record(self, reading, Source("typed")))[0]

    def pieces(self, thread: str | None = None, lot: str | None = None, side: str | None = None) -> "pd.DataFrame":
        """The current inspections in order of measurement, with the columns that `inspect_app.check` gives and `id`."""
        from inspect_app.lab import records
        from inspect_app.reports import pieces

        return pieces.public_frame(records.select(self, self.select(thread, side, lot)).pieces)

    # What follows serves the product's own modules and is not part of the library's promise.

    def select(self, thread: str | None = None, side: str | None = None, lot: str | None = None) -> Selection:
        """A selection from what a user typed: a designation in any spelling, or a fit for both its sides."""
        if thread is None:
            return Selection(side=side, lot=lot)
        sides = [each for each in self.limits(thread).sides if side in (None, each.side)]
        if not sides:
            raise InputError(
                _("{thread} is a thread of the other side. Correct the side or the thread.", thread=thread)
            )
        if len(sides) == 1:
            return Selection(sides[0].designation, sides[0].side, lot)
        return Selection(sides[0].designation, None, lot, mate=sides[1].designation)

    def require(self, role: Role) -> None:
        if not self.user.may(role):
            raise NotAllowedError(_("This needs the role “{role}”. Ask an engineer.", role=_(ROLES[role])))

    def require_file(self) -> None:
        """For jobs where a mistyped path, or a copy that failed, must not pass as an empty lab."""
        if not self.path.is_file() or not self.path.stat().st_size:
            raise StoreError(_("There is no database at {path}. Check --db, or import a file first.", path=self.path))

    def stamp(self) -> Stamp:
        return Stamp(self.user.name, datetime.now().replace(microsecond=0))

    def setting(self, key: str, default: Any = None) -> Any:
        if not self.path.exists():
            return default
        with self.store.reading() as db:
            return settings.get(db, key, default)

    def is_demo(self) -> bool:
        return bool(self.setting(IS_DEMO))

    def save_setting(self, key: str, value: object, role: Role = "engineer") -> None:
        self.require(role)
        with self.store.writing() as db:
            settings.put(db, key, value, self.stamp())
