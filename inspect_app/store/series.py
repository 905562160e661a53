"""The latest values of one stored characteristic, with no more columns than a chart needs."""

import pandas as pd
import pyarrow as pa
from sqlite_utils import Database

from inspect_app import columns
from inspect_app.selection import Selection
from inspect_app.store import bulk, inspections
from inspect_app.store.baselines import Subject

_COLUMNS = {
    "id": pa.int64(),
    "at": pa.timestamp("us"),
    **dict.fromkeys(("value", "sample_size"), pa.float64()),
    **dict.fromkeys(columns.TEXT, pa.string()),
}


def measurements(db: Database, subject: Subject, selection: Selection, last: int | None) -> tuple[pd.DataFrame, int]:
    """The values in order of time, each with its limits, and how many are selected in all."""
    terms, values = inspections.period_condition(selection)
    if selection.lot is not None:
        terms.append("coalesce(lot, '') = ?")
        values.append(selection.lot)
    rows = f"FROM current_measurements WHERE {' AND '.join(['characteristic_id = ?', *terms])}"
    versions = db.execute(
        "SELECT id, lower, upper, natural_lower, natural_upper FROM characteristics WHERE (name, part, unit) = (?, ?,"
        " ?)",
        [subject.characteristic, subject.part, subject.unit],
    ).fetchall()
    frames, total = [], 0
    for number, lower, upper, natural_lower, natural_upper in versions:
        sql = f"SELECT {', '.join(_COLUMNS)} {rows} ORDER BY at DESC, id DESC LIMIT ?"
        frame = bulk.fetch(db.execute(sql, [number, *values, last or -1]), _COLUMNS)
        frames.append(
            frame.assign(lower=lower, upper=upper, natural_lower=bool(natural_lower), natural_upper=bool(natural_upper))
        )
        total += (
            db.execute(f"SELECT count(*) {rows}", [number, *values]).fetchone()[0] if len(frame) == last else len(frame)
        )
    if not frames:
        return pd.DataFrame(columns=list(_COLUMNS)), 0
    frame = pd.concat(frames).sort_values(["at", "id"])
    return frame.tail(last or len(frame)).reset_index(drop=True), total


def revision(db: Database) -> tuple[int, ...]:
    """Changes whenever a reading is stored, voided or corrected."""
    return db.execute(
        "SELECT (SELECT max(id) FROM sources), (SELECT count(*) FROM amendments), (SELECT count(*) FROM "
        "voided_measurements)"
    ).fetchone()
