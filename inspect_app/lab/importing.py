"""Checking a file, and storing what it adds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from inspect_app import readers
from inspect_app.i18n import Message, _
from inspect_app.inspection.batch import BadRowsError, Batch, Defaults, Resolver, inspect
from inspect_app.lab import Lab
from inspect_app.notes import Note
from inspect_app.readers.model import BadRow, Readings, ReadOptions
from inspect_app.store import inspections, measurements, rejudging, repeats, sources
from inspect_app.store.bulk import Progress
from inspect_app.store.database import Stamp
from inspect_app.store.rejudging import Earlier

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
    db: Database, batch: Batch, target: str, rows: dict[str, Any], disregarded: Sequence[int]
) -> tuple[dict[str, Any], int | None]:
    if not len(rows["line"]):
        return rows, None
    known, lineage = repeats.known_rows(db, repeats.FileRows(batch.name, batch.sha256, target, rows, disregarded))
    return {name: values[~known] for name, values in rows.items()} if known.any() else rows, lineage


def _notice(db: Database, batch: Batch, earlier: list[Earlier], added: dict[str, int]) -> Note | None:
    """What the user should know when these very bytes have been imported before."""
    standing = [each for each in earlier if not each.voided]
    held = {"inspections": len(batch.pieces), "measurements": len(batch.measurements)}
    if any(each.other_results for each in standing):
        text = Message(
            "{name} is stored already, with other verdicts or groups than it gets now. The stored ones stay. "
            "To judge it anew, void that import on the Records page and import the file again.",
            name=batch.name,
        )
        return Note("stored_with_other_results", text)
    if any(0 < added[each.target] == held[each.target] for each in standing):
        text = Message(
            "{name} was imported on {when} with other options, and those records stay. "
            "If they are wrong, void that import on the Records page.",
            name=batch.name,
            when=sources.with_hash(db, batch.sha256)[-1].recorded_at,
        )
        return Note("imported_with_other_options", text)
    if earlier and not standing and not any(added.values()):
        text = Message("{name} was imported before and then voided, so it is not stored again.", name=batch.name)
        return Note("import_was_voided", text)
    return None


def _store_one(db: Database, batch: Batch, stamp: Stamp, result: Imported, progress: Progress | None) -> None:
    none: dict[str, Any] = {"line": ()}
    rows = {
        "inspections": inspections.rows_for(db, batch.pieces, batch.limits, stamp) if len(batch.pieces) else none,
        "measurements": measurements.rows_for(db, batch.measurements, stamp) if len(batch.measurements) else none,
    }
    earlier = rejudging.earlier_imports(db, batch.sha256, rows)
    (pieces, piece_lineage), (values, value_lineage) = (
        _new_rows(db, batch, target, each, rejudging.superseded(earlier, target)) for target, each in rows.items()
    )
    added = {"inspections": len(pieces["line"]), "measurements": len(values["line"])}
    result.skipped += len(batch.pieces) + len(batch.measurements) - sum(added.values())
    result.bad_rows += batch.bad_rows
    if notice := _notice(db, batch, earlier, added):
        result.notices.append(notice)
    if not any(added.values()):
        return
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
