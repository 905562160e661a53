"""Importing what a CMM drops into a folder, or appends to a file there. The files are only ever read."""

import hashlib
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from inspect_app import readers
from inspect_app.errors import InputError, StoreError
from inspect_app.i18n import Message, _
from inspect_app.inspection.batch import BadRowsError, Batch, Defaults, pick_side
from inspect_app.lab import Lab, importing, layouts
from inspect_app.notes import Note
from inspect_app.readers import files
from inspect_app.readers.model import BadRow, ReadOptions
from inspect_app.store import sources

_WRITTEN_BY_LINES = (".csv", ".tsv", ".txt", ".dfq", ".dfx")
# A last line without a line end may be half written, so it waits this many times longer than the rest.
PATIENCE = 10

Stamp = tuple[tuple[int, int], ...]
"""The size and time of change of a file, and of its description."""


@dataclass
class Report:
    """What became of one file. With a `problem`, nothing of this version of it was stored."""

    name: str
    imported: importing.Imported | None = None
    batch: Batch | None = None
    problem: str = ""
    notices: list[Note] = field(default_factory=list)
    bad_rows: list[BadRow] = field(default_factory=list)
    """Those that were left out, or that are the problem."""


@dataclass
class _File:
    stamp: Stamp
    since: float
    quiet_needed: int = 1
    """In settling times; 0 once this version has been dealt with."""
    problem: str = ""


@dataclass
class Watcher:
    """Call `scan` again and again. Nothing but the database carries over a restart, and it knows what is stored."""

    lab: Lab
    folder: Path
    defaults: Defaults = field(default_factory=Defaults)
    options: ReadOptions = field(default_factory=ReadOptions)
    skip_bad_rows: bool = False
    settle_seconds: float = 2.0
    _files: dict[Path, _File] = field(default_factory=dict, init=False)
    _folder_lost: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        self.lab.require("inspector")
        if not self.folder.is_dir():
            raise InputError(_("There is no folder {path}.", path=str(self.folder)))
        if self.defaults.thread:
            thread = self.lab.limits(self.defaults.thread)
            if self.defaults.side:
                pick_side(thread, self.defaults.side)

    @property
    def waiting(self) -> bool:
        """Whether a file has yet to be tried as it now is."""
        return any(each.quiet_needed and not each.problem for each in self._files.values())

    def scan(self, now: float) -> Iterator[Report]:
        """Import the files that have not changed for the settling time. `now` is a monotonic clock's, in seconds."""
        try:
            stamps = self._stamps()
        except OSError as error:
            if not self._folder_lost:
                text = _("{path} cannot be reached: {cause}. Trying again.", path=self.folder, cause=error.strerror)
                yield Report(str(self.folder), problem=text)
            self._folder_lost = True
            return
        self._folder_lost = False
        known = {path: each for path, each in self._files.items() if each.stamp == stamps.get(path)}
        self._files = {path: known.get(path) or _File(stamp, now) for path, stamp in stamps.items()}
        for path, each in self._files.items():
            due = each.quiet_needed and now - each.since >= each.quiet_needed * self.settle_seconds
            if due and (report := self._try(path, each, now)):
                yield report

    def _stamps(self) -> dict[Path, Stamp]:
        """The files to import, oldest first. A DFD is read with its DFX, and ``~$`` marks Excel's lock files."""
        found = {}
        for path in self.folder.iterdir():
            if path.suffix.lower() in files.SUFFIXES and not path.name.startswith((".", "~")) and (own := _stamp(path)):
                found[path] = own
        descriptions = {path.stem.lower(): own for path, own in found.items() if path.suffix.lower() == ".dfd"}
        return {
            path: own + (descriptions.get(path.stem.lower(), ()) if path.suffix.lower() == ".dfx" else ())
            for path, own in sorted(found.items(), key=lambda item: (item[1][0][1], item[0]))
            if path.suffix.lower() != ".dfd"
        }

    def _try(self, path: Path, state: _File, now: float) -> Report | None:
        try:
            data, description = _content(path)
        except InputError as error:  # such as a file that Windows keeps locked while it is written
            return _try_later(path, state, now, str(error))
        if _stamp(path) != state.stamp[:1]:
            return None
        whole, tail = _split_tail(data) if path.suffix.lower() in _WRITTEN_BY_LINES else (data, b"")
        first_look = bool(tail) and state.quiet_needed == 1
        try:
            if first_look:
                report = self._import(path.name, whole, description) if whole else None
            elif tail and _is_cut_short(whole, tail):
                text = _("{name}: the last line seems unfinished, and waits until it is ended.", name=path.name)
                report = Report(path.name, problem=text)
            else:
                report = self._import(path.name, data, description)
        except StoreError as error:
            return _try_later(path, state, now, str(error))
        except InputError as error:
            bad_rows = error.bad_rows if isinstance(error, BadRowsError) else []
            report = None if first_look else Report(path.name, problem=str(error), bad_rows=bad_rows)
        state.quiet_needed, state.problem = PATIENCE if first_look else 0, ""
        return report

    def _import(self, name: str, data: bytes, description: bytes | None) -> Report | None:
        # Known bytes are passed over unread: a restart is quick, and other options do not store old files again.
        if self.lab.path.exists():
            with self.lab.store.reading() as db:
                if sources.with_hash(db, hashlib.sha256((description or b"") + data).hexdigest()):
                    return None
        options = layouts.recall(self.lab, data, name, self.options, description)
        batch = importing.check(self.lab, readers.read(data, options, name, description), self.defaults)
        imported = importing.store(self.lab, [batch], self.skip_bad_rows)
        notices = [*batch.notices, *imported.notices]
        if options != self.options:
            text = Message("It was read as the Import page remembers for files of this layout.")
            notices.append(Note("remembered_layout", text))
        return Report(name, imported, batch, notices=notices, bad_rows=batch.bad_rows)


def _stamp(path: Path) -> Stamp:
    """Empty for what is no file, has gone, or has nothing in it yet."""
    try:
        status = path.stat()
    except OSError:
        return ()
    return ((status.st_size, status.st_mtime_ns),) if status.st_size and path.is_file() else ()


def _content(path: Path) -> tuple[bytes, bytes | None]:
    beside = files.partner(path)
    return files.load(path)[0], files.load(beside)[0] if beside else None


def _try_later(path: Path, state: _File, now: float, problem: str) -> Report | None:
    """A fault that may pass is tried again, but reported once."""
    known, state.problem, state.since = state.problem, problem, now
    return None if problem == known else Report(path.name, problem=problem)


def _split_tail(data: bytes) -> tuple[bytes, bytes]:
    """The whole lines, and what follows the last of them."""
    end = max(data.rfind(b"\n"), data.rfind(b"\r")) + 1
    end += data[end : end + 1] == b"\0"  # the other half of a line end in UTF-16
    return (data[:end], data[end:]) if data[end:].strip(b" \t\0\x1a") else (data, b"")


def _is_cut_short(whole: bytes, tail: bytes) -> bool:
    """Whether the last line has fewer cells, or its last number fewer decimals, than each of the lines before it."""
    lines = [line for line in whole[-4096:].replace(b"\0", b"").splitlines()[1:] if line.strip()][-20:]
    tail = tail.replace(b"\0", b"")
    separator = next((each for each in (b"\x0f", b"\t", b";", b",") if lines and all(each in ln for ln in lines)), None)

    def decimals(line: bytes) -> int:
        found = re.search(rb"[0-9][.,]([0-9]+)$", line.rsplit(separator)[-1] if line.strip() else b"")
        return len(found[1]) if found else 0

    if separator and tail.count(separator) < min(line.count(separator) for line in lines):
        return True
    before = set(map(decimals, lines))
    return len(lines) > 1 and len(before) == 1 and decimals(tail) < before.pop()
