"""The stock, which is worked out from inspections and issues and never kept as a count, and the pick lists."""

import json
from collections.abc import Sequence
from datetime import datetime
from typing import Any

from sqlite_utils import Database

from inspect_app.inspection.matching import Bin, Pair, PickList, Piece
from inspect_app.selection import Selection
from inspect_app.store import lots
from inspect_app.store.bulk import DAY_MICROS
from inspect_app.store.database import Stamp


def _entry(row: str) -> str:
    """Correcting a record does not move it in the order of entry."""
    return f"coalesce({row}.origin_id, {row}.id)"


def _backdated(row: str, other: str) -> str:
    """Whether `row`, entered after `other`, says that it was measured before it.

    A time that we stamped on entry says nothing of the kind: it can be earlier only if the clock was set back.
    """
    return f"""(
        +{row}.at < {other}.at AND {row}.timed AND NOT EXISTS (
            SELECT 1 FROM inspections origin CROSS JOIN sources ON sources.id = origin.source_id
            WHERE origin.id = {_entry(row)} AND kind != 'file'
            AND {row}.at = strftime('%s', substr(recorded_at, 1, 19)) * 1000000
        )
    )"""


def _order_is_open(row: str, other: str) -> str:
    """Whether a backdated `row` may be the later all the same: `other` has no time, or `row` only that day's date."""
    return f"(NOT {other}.timed OR ({row}.at % {DAY_MICROS} = 0 AND {other}.at < {row}.at + {DAY_MICROS}))"


# The inspections that supersede `i`. Where times leave the order open, that of entry decides, but lifts no rejection.
_LATER = f"""
    SELECT 1 FROM inspections later INDEXED BY inspections_by_serial
    WHERE later.lot_id = i.lot_id AND later.serial = i.serial AND later.id != i.id AND CASE
        WHEN later.id IN (SELECT inspection_id FROM amendments) THEN 0
        WHEN {_entry("later")} > {_entry("i")} THEN NOT {_backdated("later", "i")} OR {_order_is_open("later", "i")}
        ELSE {_backdated("i", "later")} AND (later.verdict = 'reject' OR NOT {_order_is_open("i", "later")})
    END
"""

# The last term: an issued piece whose serial number or lot was then corrected is gone under its new name too.
_IN_STOCK = f"""
    i.verdict = 'accept'
    AND coalesce(i.origin_id, i.id) NOT IN (SELECT origin_id FROM issued_pieces)
    AND (i.serial IS NULL OR (
        NOT EXISTS ({_LATER})
        AND NOT EXISTS (SELECT 1 FROM issued_pieces gone WHERE gone.lot_id = i.lot_id AND gone.serial = i.serial)
        AND i.lot_id || ' ' || i.serial NOT IN (
            SELECT renamed.lot_id || ' ' || renamed.serial FROM amendments
            CROSS JOIN inspections renamed ON renamed.id = replacement_id
            CROSS JOIN issued_pieces gone ON gone.origin_id = renamed.origin_id
            WHERE replacement_id > 0 AND renamed.serial IS NOT NULL
        )
    ))
"""

# A piece sorted under other limits keeps its stored group, which may no longer be the group of its size.
_IN_BIN = "(i.sorting_group IS ? AND (i.coated OR i.pitch_diameter_nm BETWEEN ? AND ?))"
_PIECE = "i.id, nullif(lots.name, ''), i.serial, i.pitch_diameter_nm"


def id_span(db: Database, selection: Selection) -> range:
    """The ids that a lot's inspections, or those of several lots, lie within."""
    in_lots, values = lots.condition(selection)
    sql = f"SELECT min(id), max(id) + 1 FROM inspections WHERE lot_id IN (SELECT id FROM lots WHERE {in_lots})"
    first, stop = db.execute(sql, values).fetchone()
    return range(first or 0, stop or 0)


def _within(selection: Selection, ids: range) -> tuple[str, list[Any]]:
    """The unary plus keeps SQLite on the range of ids, which is what bounds the work."""
    in_lots, values = lots.condition(selection)
    where = f"i.id >= ? AND i.id < ? AND +i.lot_id IN (SELECT id FROM lots WHERE {in_lots})"
    return where, [ids.start, ids.stop, *values]


def count(db: Database, selection: Selection, bins: Sequence[Bin], ids: range) -> list[int]:
    """Of the inspections with these ids: the pieces in stock in each bin and, last, those in none."""
    where, values = _within(selection, ids)
    total, *counts = db.execute(
        f"SELECT count(*), {', '.join([f'total({_IN_BIN})'] * len(bins))} FROM current_inspections i"
        f" WHERE {where} AND {_IN_STOCK}",
        [*(value for each in bins for value in each), *values],
    ).fetchone()
    return [*map(int, counts), total - int(sum(counts))]


def oldest(db: Database, lot: Selection, wanted: Bin, most: int, ids: range) -> list[tuple[int, Piece]]:
    """Of the inspections with these ids: the first pieces in stock in a bin, each with its time."""
    where, values = _within(lot, ids)
    rows = db.execute(
        f"SELECT i.at, {_PIECE} FROM current_inspections i CROSS JOIN lots ON lots.id = i.lot_id"
        f" WHERE {where} AND {_IN_BIN} AND {_IN_STOCK} ORDER BY i.at, i.id LIMIT ?",
        [*values, *wanted, most],
    )
    return [(at, Piece(*row)) for at, *row in rows]


def all_in_stock(db: Database, pieces: Sequence[Piece], wanted: Bin) -> bool:
    (found,) = db.execute(
        "SELECT count(*) FROM current_inspections i"
        f" WHERE i.id IN (SELECT value FROM json_each(?)) AND {_IN_BIN} AND {_IN_STOCK}",
        [json.dumps([piece.inspection_id for piece in pieces]), *wanted],
    ).fetchone()
    return bool(found == len(pieces))


def issue(db: Database, picks: PickList, order: str, request_key: str | None, stamp: Stamp) -> int:
    number = db.execute(
        "INSERT INTO pick_lists (fit, work_order, request_key, recorded_by, recorded_at) VALUES (?, ?, ?, ?, ?)",
        [picks.fit, order, request_key, *stamp.columns.values()],
    ).lastrowid
    db.conn.executemany(
        "INSERT INTO issued_pieces SELECT ?, ?, ?, id, coalesce(origin_id, id), lot_id, serial"
        " FROM inspections WHERE id = ?",
        [
            (number, place, side, piece.inspection_id)
            for place, pair in enumerate(picks.pairs, 1)
            for side, piece in (("external", pair.external), ("internal", pair.internal))
        ],
    )
    return int(number or 0)


def number_for_request(db: Database, request_key: str) -> int | None:
    row = db.execute("SELECT id FROM pick_lists WHERE request_key = ?", [request_key]).fetchone()
    return row[0] if row else None


def _heading(row: dict[str, Any], pairs: Sequence[Pair] = (), changed: Sequence[int] = ()) -> PickList:
    issued_at = datetime.fromisoformat(row["recorded_at"])
    return PickList(
        row["fit"], tuple(pairs), row["id"], issued_at, row["recorded_by"], row["work_order"], tuple(changed)
    )


def pick_list(db: Database, number: int) -> PickList | None:
    heading = next(db.query("SELECT * FROM pick_lists WHERE id = CAST(? AS INTEGER)", [str(number)]), None)
    if heading is None:
        return None
    rows = db.execute(
        f"""
        SELECT i.sorting_group, i.id IN (SELECT inspection_id FROM amendments) OR EXISTS (
            {_LATER} AND (later.verdict = 'reject' OR later.sorting_group != i.sorting_group)
        ), {_PIECE}
        FROM issued_pieces CROSS JOIN inspections i ON i.id = inspection_id CROSS JOIN lots ON lots.id = i.lot_id
        WHERE pick_list_id = ? ORDER BY pair, issued_pieces.side
        """,
        [number],
    ).fetchall()
    couples = list(zip(rows[::2], rows[1::2], strict=True))
    pairs = [Pair(stud[0], Piece(*stud[2:]), Piece(*hole[2:])) for stud, hole in couples]
    return _heading(heading, pairs, [place for place, (stud, hole) in enumerate(couples, 1) if stud[1] or hole[1]])


def pick_lists(db: Database, fit: str) -> list[PickList]:
    """Newest first, without their pairs."""
    return [_heading(row) for row in db.query("SELECT * FROM pick_lists WHERE fit = ? ORDER BY id DESC", [fit])]
