"""Piece by piece at a station: the next serial number, the last readings, and taking one back."""

import re
from dataclasses import replace
from datetime import timedelta

from inspect_app.errors import NotAllowedError
from inspect_app.i18n import _
from inspect_app.inspection.table import Judged
from inspect_app.lab import Lab, records
from inspect_app.selection import Selection
from inspect_app.store import inspections, lots, sources

UNDO_WINDOW = timedelta(hours=1)


def following(serial: str) -> str:
    """The serial number with its last run of digits advanced: A-009 gives A-010. Empty if it has no digits."""
    found = re.fullmatch(r"(.*?)([0-9]{1,18})([^0-9]*)", serial, re.DOTALL)
    return f"{found[1]}{int(found[2]) + 1:0{len(found[2])}}{found[3]}" if found else ""


def times_measured(lab: Lab, lot: Selection, serial: str) -> int:
    return records.tally(lab, replace(lot, serial=serial))[0]


def next_serial(lab: Lab, lot: Selection, after: str | None = None) -> str:
    """The first unused number after `after`, which by default is the lot's latest."""
    with lab.store.reading():
        if after is None:
            latest = records.select(lab, lot, ["serial"], last=1).pieces["serial"].dropna()
            after = latest.iloc[0] if len(latest) else "000"
        serial = following(after)
        while serial and times_measured(lab, lot, serial):
            serial = following(serial)
        return serial


def latest(lab: Lab, station: str, lot: Selection, count: int) -> Judged:
    """What this station has stored for this lot, oldest first. Other stations' pieces must not show as its own."""
    with lab.store.reading() as db:
        ids = sources.latest_from_station(db, station, [each.id for each in lots.find(db, lot)], count)
        found = records.by_id(lab, ids)
        return Judged(found.pieces.sort_values("id", ignore_index=True), found.limits)


def undo(lab: Lab, number: int, reason: str) -> None:
    """Void a typed or gauge reading of one's own, soon after it was taken. Anything else is an engineer's to void."""
    lab.require("inspector")
    stamp = lab.stamp()
    with lab.store.writing() as db:
        source = sources.get(db, int(records.current_record(lab, number).pieces["source_id"].iloc[0]))
        fresh = stamp.at.astimezone() - source.recorded_at <= UNDO_WINDOW
        if not (source.kind in ("typed", "gauge") and source.recorded_by == stamp.by and fresh):
            raise NotAllowedError(
                _("Only your own readings of the last hour can be undone. An engineer can void others under Records.")
            )
        inspections.amend(db, [number], reason, stamp)
