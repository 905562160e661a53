"""Checking a file, and storing what it adds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from sqlite_utils import Database

from inspect_app import readers
from inspect_app.i18n import Message, _
from inspect_app.inspection.batch import BadRowsError, Batch, Defaults, Resolver, inspect
from inspect_app.lab import Lab
from inspect_app.notes import Note
from inspect_app.readers.model import BadRow, Readings, ReadOptions
from inspect_app.store import inspections, measurements, repeats, sources
from inspect_app.store.bulk import Progress
from inspect_app.store.database import Stamp

DECISION_RULE = "decision_rule"
"""The setting that holds the lab's rule for rows that name none."""


@dataclass
class Imported:
    """`added` and `skipped` count pieces and values of other characteristics together."""

    pieces: int = 0
    values: int = 0
    skipped: int = 0
    bad_rows: list[BadRow] = field(default_factory=list)
    notices: list[Note] = field(default_factory=list)

    @property
    def added(self) -> int:
        return self.pieces + self.values

    def __str__(self) -> str:
        parts = [_("Pieces added: {count}.", count=self.pieces)]
        if self.values:
            parts.append(_("Values of other characteristics added: {count}.", count=self.values))
        if self.skipped:
            parts.append(_("Already stored, and skipped: {count}.", count=self.skipped))
        if self.bad_rows:
            parts.append(_("Bad rows left out: {count}.", count=len({row.line for row in self.bad_rows})))
        return " ".join(parts)


def check(lab: Lab, readings: Readings, defaults: Defaults, resolve: Resolver | None = None) -> Batch:
    """Judge by the lab's own specifications and decision rule. Stores nothing."""
    if defaults.decision_rule is None:
        defaults = replace(defaults, decision_rule=lab.setting(DECISION_RULE, "simple"))
    return inspect(readings, defaults, resolve or lab.limits)


def check_file(lab: Lab, path: Path, defaults: Defaults, options: ReadOptions | None = None) -> Batch:
    return check(lab, readers.read(path, options or ReadOptions()), defaults)


def _new_rows(
    db: Database, batch: Batch, target: str, owner: str, rows: dict[str, Any]
) -> tuple[dict[str, Any], int | None]:
    has_serial = np.asarray(pd.notna(rows["serial"]))
    file = repeats.FileRows(batch.name, batch.sha256, rows["fingerprint"], rows["line"], has_serial, rows["timed"] > 0)
    known, lineage = repeats.known_rows(db, target, file, owner, rows[owner], rows["at"])
    return {name: values[~known] for name, values in rows.items()} if known.any() else rows, lineage


def _store_one(db: Database, batch: Batch, stamp: Stamp, result: Imported, progress: Progress | None) -> None:
    pieces: dict[str, Any] = {"line": ()}
    values: dict[str, Any] = {"line": ()}
    piece_lineage = value_lineage = None
    if len(batch.pieces):
        rows = inspections.rows_for(db, batch.pieces, batch.limits, stamp)
        pieces, piece_lineage = _new_rows(db, batch, "inspections", "lot_id", rows)
    if len(batch.measurements):
        rows = measurements.rows_for(db, batch.measurements, stamp)
        values, value_lineage = _new_rows(db, batch, "measurements", "characteristic_id", rows)
    added = len(pieces["line"]) + len(values["line"])
    skipped = len(batch.pieces) + len(batch.measurements) - added
    result.skipped += skipped
    result.bad_rows += batch.bad_rows
    if not added:
        return
    if not skipped and (earlier := sources.with_hash(db, batch.sha256)):
        text = Message(
            "{name} was imported on {when} with other options, and those records stay. "
            "If they are wrong, void that import on the Records page.",
            name=batch.name,
            when=earlier[-1].recorded_at,
        )
        result.notices.append(Note("imported_with_other_options", text))
    source_id = sources.add(db, sources.Source("file", batch.name, batch.sha256, left_out=batch.bad_rows), stamp)
    if len(pieces["line"]):
        result.pieces += len(inspections.add(db, pieces, source_id, piece_lineage, progress))
    if len(values["line"]):
        result.values += len(measurements.add(db, values, source_id, value_lineage, progress))


def refuse_bad_rows(batch: Batch) -> None:
    if batch.bad_rows:
        advice = _("Nothing was stored. Mend these rows, or leave them out with --skip-bad-rows.")
        raise BadRowsError(batch.name, batch.bad_rows, advice)


def store(
    lab: Lab, batches: Sequence[Batch], skip_bad_rows: bool = False, progress: Progress | None = None
) -> Imported:
    """Store the rows that are new, in one transaction. The result's notices do not repeat the batches' own."""
    lab.require("inspector")
    if not skip_bad_rows:
        for batch in batches:
            refuse_bad_rows(batch)
    result = Imported()
    with lab.store.writing(bulk=True) as db:
        for batch in batches:
            _store_one(db, batch, lab.stamp(), result, progress)
    return result
