"""From what a reader gives to judged pieces: threads resolved, readings completed, bad rows set aside."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pandas as pd

from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.inspection import plausibility, table
from inspect_app.inspection.rules import Flags, Steps
from inspect_app.inspection.table import Rows
from inspect_app.notes import Note
from inspect_app.readers.model import BadRow, Readings
from inspect_app.threads import wires
from inspect_app.threads.model import NM_PER_MM, SIDES, Thread, ThreadSide

Resolver = Callable[[str], Thread]


@dataclass(frozen=True)
class Defaults:
    """What the user says of the rows that do not say it themselves."""

    thread: str | None = None
    side: str | None = None
    lot: str | None = None
    wire_diameter: float | None = None
    uncertainty: float | None = None
    decision_rule: Literal["simple", "guarded"] | None = None


@dataclass
class Batch(table.Judged):
    """One source, judged."""

    name: str
    sha256: str
    measurements: pd.DataFrame
    bad_rows: list[BadRow] = field(default_factory=list)
    notices: list[Note] = field(default_factory=list)


class BadRowsError(InputError):
    """A source has rows that cannot be read; `bad_rows` has them all."""

    SHOWN = 50

    def __init__(self, name: str, bad_rows: list[BadRow], advice: str = "") -> None:
        lines = [f"{name}, {row}" if name else str(row) for row in bad_rows[: self.SHOWN]]
        if len(bad_rows) > self.SHOWN:
            lines.append(_("… and more: {count}. With --json all are listed.", count=len(bad_rows) - self.SHOWN))
        super().__init__("\n".join([*lines, advice]).strip())
        self.name = name
        self.bad_rows = bad_rows


def pick_side(thread: Thread, side: str | None) -> ThreadSide:
    """The one side that a designation and the user's `side` leave."""
    if side is not None and side not in SIDES:
        raise InputError(_("The side must be external or internal, not “{side}”.", side=side))
    found = [each for each in thread.sides if side in (None, each.side)]
    if not found:
        raise InputError(
            _("{thread} is a thread of the other side. Correct the side or the thread.", thread=thread.designation)
        )
    if len(found) > 1:
        raise InputError(
            _(
                "{thread} stands for both sides. Say which was measured, in a side column or with --side.",
                thread=thread.designation,
            )
        )
    return found[0]


class _Preparation:
    """The state of one source's rows on their way to the rules."""

    def __init__(self, readings: Readings, defaults: Defaults) -> None:
        self.source = readings
        self.given = readings.pieces.reset_index(drop=True)
        self.defaults = defaults
        self.count = len(self.given)
        self.lines = self.given["line"].to_numpy() if self.count else np.zeros(0, np.int64)
        self.bad_rows = list(readings.bad_rows)
        self.notices = list(readings.notices)
        self.bad = np.zeros(self.count, bool)
        self.side_from_header = np.zeros(self.count, bool)
        self.from_wires = np.zeros(self.count, bool)
        self.limits: dict[int, ThreadSide] = {}
        # One empty column of each type stands for all that the file lacks.
        self.no_text = table.repeated_text(None, self.count)
        self.no_readings = pd.Series(np.full(self.count, np.nan))
        self.limits_id = np.full(self.count, -1)
        self.values = {
            name: self.given[name].to_numpy(float, copy=True)
            for name in (*columns.UNITS, *columns.ANGLES)
            if name in self.given
        }
        for name, default in (("wire_diameter", defaults.wire_diameter), ("uncertainty", defaults.uncertainty)):
            if default is not None:
                self.values[name] = np.nan_to_num(self.column(name), nan=default)

    def column(self, name: str) -> Steps:
        return self.values.setdefault(name, np.full(self.count, np.nan))

    def text(self, name: str, default: str | None = None) -> "pd.Series[str]":
        if name not in self.given:
            return table.repeated_text(default, self.count) if default else self.no_text
        return self.given[name].fillna(default) if default else self.given[name]

    def refuse(self, rows: Rows, among: Flags | None, column: str, cause: Callable[[int], str]) -> None:
        if among is not None and not among.any():
            return
        positions = np.arange(self.count)[rows]
        positions = positions if among is None else positions[among]
        angle = next((angle for angle, error in columns.ANGLES.items() if error == column), column)
        header = self.source.headers.get(column) or self.source.headers.get(angle, column)
        self.bad_rows += [BadRow(int(self.lines[at]), header, cause(at)) for at in positions]
        self.bad[positions] = True

    def refuse_all(self, rows: Rows, among: Flags | None, column: str, cause: str) -> None:
        self.refuse(rows, among, column, lambda _at: cause)

    def resolve_threads(self, resolve: Resolver) -> None:
        thread_codes, threads = pd.factorize(self.text("thread", self.defaults.thread), use_na_sentinel=False)
        side_codes, sides = pd.factorize(self.text("side"), use_na_sentinel=False)
        known: dict[tuple[str, str], int] = {}
        for key, rows in table.rows_by_key(thread_codes * len(sides) + side_codes):
            designation, side = threads[key // len(sides)], sides[key % len(sides)]
            column = "thread"
            try:
                if pd.isna(designation):
                    raise InputError(_("no thread is named. Fill in the cell or give --thread."))
                thread = resolve(designation)
                column = "side"
                chosen = pick_side(thread, self._open_side(thread, rows) if pd.isna(side) else side)
            except InputError as error:
                self.refuse_all(rows, None, column, str(error))
                continue
            self.limits_id[rows] = number = known.setdefault((chosen.designation, chosen.side), len(known))
            self.limits[number] = chosen

    def _open_side(self, thread: Thread, rows: Rows) -> str | None:
        if len(thread.sides) == 1:
            return None
        self.side_from_header[rows] = self.defaults.side is None and self.source.side_hint is not None
        return self.defaults.side or self.source.side_hint

    def complete(self, side: ThreadSide, rows: Rows) -> None:
        for name, diameter in plausibility.diameters(side).items():
            if name in self.source.deviations and name in self.values:
                self.values[name][rows] += diameter.nominal
        nominals = (side.profile.left_flank_deg, side.profile.right_flank_deg)
        for (angle, error), nominal in zip(columns.ANGLES.items(), nominals, strict=True):
            if angle in self.values:
                derived, stated = (self.values[angle][rows] - nominal) * 60, self.column(error)[rows]
                cause = _("the flank's angle and its error disagree. Keep one of the two.")
                self.refuse_all(rows, np.abs(derived - stated) > 0.5, angle, cause)
                self.values[error][rows] = np.where(np.isnan(stated), derived, stated)
        own = {name: values[rows] for name, values in self.values.items()}
        for fault in plausibility.faults(side, own, in_file=bool(self.source.sha256)):
            self._refuse_fault(rows, fault)
        if "over_wires" in self.values:
            self._convert_wires(side, rows)
        missing = np.isnan(self.column("pitch_diameter")[rows]) & ~self.bad[rows]
        self.refuse_all(rows, missing, "pitch_diameter", _("there is no pitch diameter. Fill it in or remove the row."))

    def _refuse_fault(self, rows: Rows, fault: plausibility.Fault) -> None:
        self.refuse(rows, fault.rows, fault.column, lambda at: fault.cause(float(self.values[fault.column][at])))

    def _convert_wires(self, side: ThreadSide, rows: Rows) -> None:
        over, wire, stated = (self.column(name)[rows] for name in ("over_wires", "wire_diameter", "pitch_diameter"))
        wanted = np.isnan(stated) & ~np.isnan(over) & ~self.bad[rows]
        cause = _("a reading over wires needs the wire's diameter, in a column or with --wire.")
        self.refuse_all(rows, wanted & np.isnan(wire), "wire_diameter", cause)
        computed = wires.pitch_diameter_nm(side, np.rint(over * NM_PER_MM), np.rint(wire * NM_PER_MM)) / NM_PER_MM
        impossible = np.isnan(computed) | next(plausibility.faults(side, {"pitch_diameter": computed})).rows
        self.refuse(
            rows,
            wanted & ~np.isnan(wire) & impossible,
            "over_wires",
            lambda at: _(
                "{value} mm over wires of {wire} mm is impossible for {thread}. Check the reading and the wire.",
                value=float(self.values["over_wires"][at]),
                wire=float(self.values["wire_diameter"][at]),
                thread=side.designation,
            ),
        )
        self.from_wires[rows] = wanted
        self.values["pitch_diameter"][rows] = np.where(wanted, computed, stated)

    def frame(self) -> pd.DataFrame:
        sides = list(self.limits.values())
        data = {
            "line": self.lines,
            "thread": table.text_column([side.designation for side in sides], self.limits_id),
            "side": table.text_column([side.side for side in sides], self.limits_id),
            **{name: self.text(name, self.defaults.lot if name == "lot" else None) for name in columns.TEXT},
            "measured_at": self.given.get("measured_at", np.full(self.count, np.datetime64("NaT", "us"))),
            **{name: self._rounded(name) for name in columns.UNITS},
            "coated": self.given.get("coated", np.zeros(self.count, bool)),
            "decision_rule": self.text("decision_rule", self.defaults.decision_rule or "simple"),
            "extra": self.text("extra"),
            "from_wires": self.from_wires,
            "limits_id": self.limits_id,
        }
        frame = pd.DataFrame(data, copy=False)
        return frame[~self.bad].reset_index(drop=True) if self.bad.any() else frame

    def _rounded(self, name: str) -> "Steps | pd.Series[float]":
        if name not in self.values:
            return self.no_readings
        values, scale = self.values[name], columns.STEPS_PER_UNIT[columns.UNITS[name]]
        values[self.bad] = np.nan
        values *= scale
        return np.divide(np.rint(values, out=values), scale, out=values)

    def add_notices(self) -> None:
        if self.side_from_header.any():
            text = Message("The side was taken from the case of the header: d2 is external, D2 internal.")
            self.notices.append(Note("side_from_header", text))
        for name, default in (("thread", self.defaults.thread), ("lot", self.defaults.lot)):
            if default and name in self.given and (self.given[name].dropna() != default).any():
                text = Message(
                    "The file's own column “{column}” was followed; {default} applies only where it is empty.",
                    column=self.source.headers.get(name, name),
                    default=default,
                )
                self.notices.append(Note("column_overrides_option", text))
        notes = dict.fromkeys((side.designation, note) for side in self.limits.values() for note in side.notes)
        self.notices += [
            Note(note.code, Message("{thread}: {note}", thread=thread, note=note.text)) for thread, note in notes
        ]


def _require_columns(readings: Readings, defaults: Defaults) -> None:
    pieces = readings.pieces
    if pieces.empty:
        if readings.measurements.empty and not readings.bad_rows:
            found = _("{name} holds no readings.", name=readings.name)
            raise InputError(" ".join([found, *map(str, readings.notices)]))
    elif "pitch_diameter" not in pieces and "over_wires" not in pieces:
        found = _(
            "{name} has no pitch diameter column. Name it pitch_diameter, d2 or «Средний диаметр», "
            "or map it with --column HEADER=pitch_diameter.",
            name=readings.name,
        )
        raise InputError(" ".join([found, *map(str, readings.notices)]))
    elif "thread" not in pieces and not defaults.thread:
        raise InputError(_("{name} names no thread. Add a thread column or give --thread.", name=readings.name))


def measurement_verdicts(frame: pd.DataFrame) -> "pd.Series[str]":
    """The file's own verdict stands where it has one: a CMM may have allowed a bonus tolerance that we cannot see."""
    lower, upper = (frame.get(name, pd.Series(np.nan, frame.index)).astype(float) for name in ("lower", "upper"))
    # Limits built as nominal plus allowance carry binary rounding, which must not fail a value that is on the limit.
    value = frame["value"].round(9)
    outside = (value < lower.round(9)) | (value > upper.round(9))
    codes = np.where(lower.isna() & upper.isna(), -1, outside.to_numpy(np.intp))
    verdict = pd.Series(table.text_column(["accept", "reject"], codes), frame.index)
    return frame["stated_verdict"].fillna(verdict) if "stated_verdict" in frame else verdict


def _judged_measurements(measurements: pd.DataFrame, lot: str | None) -> pd.DataFrame:
    if measurements.empty:
        return measurements
    frame = measurements.reset_index(drop=True).assign(verdict=measurement_verdicts)
    if lot:
        frame["lot"] = frame["lot"].fillna(lot) if "lot" in frame else lot
    return frame


def inspect(readings: Readings, defaults: Defaults, resolve: Resolver) -> Batch:
    """Judge every row that can be read. Raises `InputError` only where the source as a whole is of no use."""
    if defaults.thread:
        thread = resolve(defaults.thread)
        if defaults.side or (len(readings.pieces) and not {"side", "thread"} & set(readings.pieces)):
            pick_side(thread, defaults.side or (readings.side_hint if len(thread.sides) > 1 else None))
    _require_columns(readings, defaults)
    work = _Preparation(readings, defaults)
    work.resolve_threads(resolve)
    for key, rows in table.rows_by_key(work.limits_id):
        if key >= 0:
            work.complete(work.limits[key], rows)
    work.add_notices()
    pieces = table.judged(work.frame(), work.limits, work.side_from_header[~work.bad])
    measurements = _judged_measurements(readings.measurements, defaults.lot)
    if failed := 0 if measurements.empty else int((measurements["verdict"] == "reject").sum()):
        text = Message(
            "Values of other characteristics outside their limits: {count}. A thread's verdict does not include them.",
            count=failed,
        )
        work.notices.append(Note("characteristics_out_of_limits", text))
    bad_rows = sorted(work.bad_rows, key=lambda row: row.line)
    # A file's name need not be valid text, as when an archive from Windows is unpacked on Linux.
    name = readings.name.encode(errors="replace").decode()
    return Batch(pieces, work.limits, name, readings.sha256, measurements, bad_rows, work.notices)
