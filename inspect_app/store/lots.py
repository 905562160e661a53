"""Lots, with the running sums that let pages list them without reading their pieces."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlite_utils import Database

from inspect_app.selection import Selection
from inspect_app.store import bulk


@dataclass(frozen=True)
class Lot:
    id: int
    thread: str
    side: str
    name: str
    inspections: int
    rejected: int
    first_at: datetime
    last_at: datetime

    @property
    def selection(self) -> Selection:
        return Selection(self.thread, self.side, self.name)


def condition(selection: Selection) -> tuple[str, list[Any]]:
    """SQL over the table `lots`, and its parameters."""
    terms, values = ["1"], []
    if selection.thread is not None:
        terms.append("lots.thread IN (?, ?)")
        values += [selection.thread, selection.mate]
    for column, value in (("side", selection.side), ("name", selection.lot)):
        if value is not None:
            terms.append(f"lots.{column} = ?")
            values.append(value)
    return " AND ".join(terms), values


def find(db: Database, selection: Selection, limit: int | None = None) -> list[Lot]:
    """Lots that have current inspections, the most recently measured first."""
    where, values = condition(selection)
    rows = db.execute(
        f"SELECT id, thread, side, name, inspections, rejected, first_at, last_at FROM lots"
        f" WHERE inspections > 0 AND {where} ORDER BY last_at DESC, id DESC LIMIT ?",
        [*values, limit or -1],
    )
    return [Lot(*row[:6], first_at=bulk.from_micros(row[6]), last_at=bulk.from_micros(row[7])) for row in rows]  # type: ignore[misc]


def threads(db: Database) -> list[tuple[str, str]]:
    """Each designation and side that has current inspections, the most recently measured first."""
    sql = "SELECT thread, side FROM lots WHERE inspections > 0 GROUP BY thread, side ORDER BY max(last_at) DESC"
    return db.execute(sql).fetchall()


def ids_for(db: Database, pieces: pd.DataFrame) -> NDArray[np.int64]:
    """Each piece's lot, made if it is new."""
    name_codes, names = pd.factorize(pieces["lot"], use_na_sentinel=False)
    codes, kinds = pd.factorize(pieces["limits_id"].to_numpy() * len(names) + name_codes)
    examples = np.empty(len(kinds), np.intp)
    examples[codes] = np.arange(len(codes))
    ids = []
    for key in pieces[["thread", "side", "lot"]].iloc[examples].fillna("").itertuples(index=False):
        db.execute("INSERT OR IGNORE INTO lots (thread, side, name) VALUES (?, ?, ?)", key)
        ids.append(db.execute("SELECT id FROM lots WHERE thread = ? AND side = ? AND name = ?", key).fetchone()[0])
    return np.array(ids, np.int64)[codes]


def count_in(db: Database, lot_ids: NDArray[np.int64], rejected: NDArray[np.bool_], sign: int = 1) -> None:
    """Add inspections to their lots' sums or, with a negative `sign`, take amended ones out."""
    counts, rejects = np.bincount(lot_ids), np.bincount(lot_ids, rejected)
    db.conn.executemany(
        """
        UPDATE lots SET inspections = inspections + ?, rejected = rejected + ?,
            first_at = (SELECT at FROM current_inspections WHERE lot_id = lots.id ORDER BY at LIMIT 1),
            last_at = (SELECT at FROM current_inspections WHERE lot_id = lots.id ORDER BY at DESC LIMIT 1)
        WHERE id = ?
        """,
        [(sign * int(counts[lot]), sign * int(rejects[lot]), int(lot)) for lot in np.flatnonzero(counts)],
    )


def with_wrong_sums(db: Database) -> list[tuple[str, str]]:
    return db.execute(
        """
        SELECT thread, name FROM lots WHERE (inspections, rejected) IS NOT
            (SELECT count(*), coalesce(sum(verdict = 'reject'), 0) FROM current_inspections WHERE lot_id = lots.id)
        """
    ).fetchall()
