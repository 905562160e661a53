"""Backing the database up, and checking that it still says what it said."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from inspect_app import columns
from inspect_app.i18n import _
from inspect_app.inspection import table
from inspect_app.inspection.batch import measurement_verdicts
from inspect_app.lab import Lab, records
from inspect_app.store import inspections, lots, measurements, schema, sources

# A short transaction for each, so that the benches are not held up.
_RECORDS_A_STEP = 20_000
_RESULTS = ("verdict", "group", "reasons", "virtual_pitch_diameter")


def backup(lab: Lab, target: Path) -> None:
    lab.require("engineer")
    lab.require_file()
    lab.store.backup(target)


def _file_faults(lab: Lab) -> Iterator[str]:
    with lab.store.reading() as db:
        yield from (_("The file is damaged: {cause}", cause=cause) for cause in schema.damage(db.conn))
        yield from (_("The schema lacks {name}.", name=name) for name in schema.missing_objects(db.conn))
        for thread, name in lots.with_wrong_sums(db):
            yield _("The counts of {thread}, lot {lot}, do not match its records.", thread=thread, lot=name)


def _inspection_faults(lab: Lab, ids: range) -> tuple[int, list[str]]:
    stored = records.by_id(lab, ids)
    pieces = stored.pieces
    again = table.judged(pieces, stored.limits)
    faults = [
        _(
            "Record {number}, {column}: “{stored}” is stored, but its readings and limits give “{judged}”.",
            number=pieces["id"][row],
            column=columns.title(name),
            stored=pieces[name][row] if pd.notna(pieces[name][row]) else "",
            judged=again[name][row] if pd.notna(again[name][row]) else "",
        )
        for name in _RESULTS
        for row in np.flatnonzero((pieces[name] != again[name]) & (pieces[name].notna() | again[name].notna()))
    ]
    with lab.store.reading() as db:
        altered = inspections.altered(db, pieces, ids)
    faults += [_("Record {number} was changed after it was stored.", number=number) for number in altered]
    return len(pieces), faults


def _measurement_faults(lab: Lab, ids: range) -> tuple[int, list[str]]:
    with lab.store.reading() as db:
        values = measurements.by_id(db, ids)
        altered = measurements.altered(db, values, ids)
    differs = values["verdict"].fillna("") != measurement_verdicts(values).fillna("")
    return len(values), [
        _("Value {number} of another characteristic has a verdict that its limits do not give.", number=number)
        for number in values["id"][differs]
    ] + [
        _("Value {number} of another characteristic was changed after it was stored.", number=each) for each in altered
    ]


def verify(lab: Lab) -> tuple[int, list[str]]:
    """How many records were judged again by their stored limits, and what is wrong."""
    lab.require_file()
    checked, faults = 0, list(_file_faults(lab))
    for target, examine in (("inspections", _inspection_faults), ("measurements", _measurement_faults)):
        with lab.store.reading() as db:
            last = sources.last_row_id(db, target)
        present = 0
        for first in range(1, last + 1, _RECORDS_A_STEP):
            try:
                count, found = examine(lab, range(first, min(first + _RECORDS_A_STEP, last + 1)))
            except (ValueError, KeyError, TypeError):
                count, found = 0, [_("Records from {number} on, or their limits, cannot be read.", number=first)]
            present += count
            faults += found
        if present < last:
            faults.append(_("Records missing or unreadable: {count}.", count=last - present))
        checked += present
    return checked, faults
