"""Stored inspections: finding them, adding one, and amending without rewriting history."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd
from sqlite_utils import Database

from inspect_app import columns, readers
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.inspection.batch import BadRowsError, Batch, Defaults, Resolver
from inspect_app.inspection.table import Judged
from inspect_app.lab import Lab, importing
from inspect_app.readers.model import ReadOptions
from inspect_app.selection import Selection
from inspect_app.store import bulk, inspections, lots, measurements, snapshots, sources
from inspect_app.store.inspections import Amendment
from inspect_app.store.sources import Source, StoredSource
from inspect_app.threads.model import Thread


@dataclass(frozen=True)
class History:
    """Every record of one piece, amended ones included."""

    records: Judged
    sources: dict[int, StoredSource]
    amendments: dict[int, Amendment]
    """By the record that was amended."""


def _with_limits(db: Database, pieces: pd.DataFrame) -> Judged:
    return Judged(pieces, snapshots.fetch(db, pieces["limits_id"].unique()))


def select(
    lab: Lab,
    selection: Selection,
    names: Sequence[str] | None = None,
    last: int | None = None,
    amended_too: bool = False,
) -> Judged:
    """Current inspections in order of time, then of entry: all or the `last` ones, with all columns or `names`."""
    with lab.store.reading() as db:
        return _with_limits(db, inspections.select(db, selection, names and [*names, "limits_id"], last, amended_too))


def by_id(lab: Lab, ids: Sequence[int]) -> Judged:
    with lab.store.reading() as db:
        return _with_limits(db, inspections.by_id(db, ids))


def tally(lab: Lab, selection: Selection) -> tuple[int, int]:
    """How many current inspections are selected, and how many of them reject."""
    with lab.store.reading() as db:
        return inspections.tally(db, selection)


def find_lots(lab: Lab, selection: Selection | None = None, limit: int | None = None) -> list[lots.Lot]:
    with lab.store.reading() as db:
        return lots.find(db, selection or Selection(), limit)


def stored_threads(lab: Lab) -> list[tuple[str, str]]:
    with lab.store.reading() as db:
        return lots.threads(db)


def characteristics(lab: Lab) -> list[measurements.Characteristic]:
    with lab.store.reading() as db:
        return measurements.characteristics(db)


def values_of(lab: Lab, characteristic: measurements.Characteristic | None, selection: Selection) -> pd.DataFrame:
    with lab.store.reading() as db:
        return measurements.select(db, characteristic, selection)


def latest_imports(lab: Lab, limit: int = 100) -> list[StoredSource]:
    with lab.store.reading() as db:
        return sources.latest_files(db, limit)


def amendments(lab: Lab, ids: Sequence[int]) -> dict[int, Amendment]:
    with lab.store.reading() as db:
        return {each.inspection_id: each for each in inspections.amendments(db, ids)}


def _judge_one(lab: Lab, reading: Mapping[str, object], resolve: Resolver | None = None) -> Batch:
    if unknown := sorted(set(reading) - set(columns.INPUTS)):
        raise InputError(_("These are not input columns: {names}.", names=", ".join(unknown)))
    given = {name: value for name, value in reading.items() if not pd.isna(value) and value != ""}
    if not given.keys() & {"pitch_diameter", "over_wires"}:
        raise InputError(_("A piece needs a pitch diameter or a reading over wires."))
    batch = importing.check(lab, readers.read_frame(pd.DataFrame([given]), ReadOptions()), Defaults(), resolve)
    if batch.bad_rows:
        error = BadRowsError("", batch.bad_rows)
        error.args = ("\n".join(f"{columns.title(row.column)}: {row.cause}" for row in batch.bad_rows),)
        raise error
    return batch


def record(lab: Lab, reading: Mapping[str, object], source: Source) -> Judged:
    """Judge one piece and store it durably. Values may be numbers or text as typed; the time defaults to now.

    A repeat of a source's `request_key` stores nothing and gives the first result.
    """
    lab.require("inspector")
    stamp = lab.stamp()
    batch = _judge_one(lab, {"measured_at": stamp.at, **reading})
    with lab.store.writing() as db:
        number = sources.inspection_for_request(db, source.request_key) if source.request_key else None
        if number is None:
            rows = inspections.rows_for(db, batch.pieces, batch.limits, stamp)
            (number,) = inspections.add(db, rows, sources.add(db, source, stamp), None)
        return by_id(lab, [number])


def _required(reason: str) -> str:
    if not reason.strip():
        raise InputError(_("Give a reason: it is kept with the record."))
    return reason.strip()


def current_record(lab: Lab, number: int) -> Judged:
    found = by_id(lab, [number])
    if found.pieces.empty:
        raise InputError(_("There is no record {number}.", number=number))
    if number in amendments(lab, [number]):
        raise InputError(_("Record {number} has already been voided or corrected.", number=number))
    return found


def void(lab: Lab, number: int, reason: str) -> None:
    lab.require("engineer")
    with lab.store.writing() as db:
        current_record(lab, number)
        inspections.amend(db, [number], _required(reason), lab.stamp())


def void_import(lab: Lab, source_id: int, reason: str) -> int:
    """Void what a file added and is still current, corrections of it included; returns how many records that was."""
    lab.require("engineer")
    reason, stamp = _required(reason), lab.stamp()
    with lab.store.writing() as db:
        current = inspections.standing(db, sources.row_ids(db, source_id, "inspections"))
        inspections.amend(db, current, reason, stamp)
        return len(current) + measurements.void(db, sources.row_ids(db, source_id, "measurements"), reason, stamp)


def inputs_of(piece: "pd.Series") -> dict[str, object]:
    """A stored piece's readings as they were given."""
    given = {name: piece[name] for name in columns.INPUTS if name in piece}
    return given | {"pitch_diameter": None} if piece["from_wires"] else given


def correct(lab: Lab, number: int, changes: Mapping[str, object], reason: str) -> Judged:
    """Store a corrected copy in a record's place. Unless the thread changes, the record's own limits judge it."""
    lab.require("engineer")
    reason, stamp = _required(reason), lab.stamp()
    with lab.store.writing() as db:
        old = current_record(lab, number)
        piece = old.pieces.iloc[0]
        side = old.limits[piece["limits_id"]]
        reading = inputs_of(piece) | dict(changes)
        same_thread = (reading["thread"], reading["side"]) == (side.designation, side.side)
        kept = replace(Thread(side.designation, side.standard, side.profile, None, None), **{side.side: side})  # type: ignore[arg-type]
        batch = _judge_one(lab, reading, (lambda _designation: kept) if same_thread else None)
        batch.pieces["extra"] = old.pieces["extra"]
        rows = inspections.rows_for(db, batch.pieces, batch.limits, stamp)
        rows["origin_id"] = int(piece["origin_id"])
        if not rows["timed"][0]:
            rows["at"][0] = bulk.to_micros(piece["at"])
        (replacement,) = inspections.add(db, rows, sources.add(db, Source("correction"), stamp), None)
        inspections.amend(db, [number], reason, stamp, replacement)
        return by_id(lab, [replacement])


def history(lab: Lab, number: int) -> History:
    with lab.store.reading() as db:
        ids = {number}
        for piece in inspections.by_id(db, ids).dropna(subset="serial").fillna({"lot": ""}).itertuples():
            same_piece = Selection(piece.thread, piece.side, piece.lot, serial=piece.serial)
            ids |= set(inspections.select(db, same_piece, ["id"], amended_too=True)["id"])
        while True:
            found = amendments(lab, sorted(ids))
            linked = set(found) | {each.replacement_id for each in found.values() if each.replacement_id}
            if linked <= ids:
                break
            ids |= linked
        records = by_id(lab, sorted(ids))
        return History(records, {each: sources.get(db, int(each)) for each in records.pieces["source_id"]}, found)
