"""Which rows of a file are stored already.

A row with a serial number and a time names one measurement, so it is known wherever it comes from. Any other row may
equal a stored one by chance (10.950 today and 10.950 yesterday), so it is known only if its file is a later version
of one that was imported. Equal rows are counted, not merged: three in the file and two in the store leave one new.
"""

import json
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlite_utils import Database

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# A program that overwrites results.csv every day leaves thousands of unrelated files of one name.
_NAMESAKES = 5
# Fewer equal readings than these could be chance: in a file of another name; in other places or among changed ones.
_ROWS_TO_KNOW_A_COPY = 3
_ROWS_TO_KNOW_AN_EDIT = 10


@dataclass(frozen=True)
class FileRows:
    name: str
    sha256: str
    fingerprints: Ints
    lines: Ints
    has_serial: Flags
    timed: Flags

    @property
    def identified(self) -> Flags:
        return self.has_serial & self.timed


def among(fingerprints: Ints, stored: Ints) -> Flags:
    """The first n rows with a fingerprint that is stored n times."""
    if not len(stored) or not len(fingerprints):
        return np.zeros(len(fingerprints), bool)
    rows = pd.Series(fingerprints)
    counts = pd.Series(stored).value_counts().reindex(fingerprints, fill_value=0)
    return rows.groupby(fingerprints, sort=False).cumcount().to_numpy() < counts.to_numpy()


def _matches(rows: FileRows, stored: Ints, stored_lines: Ints) -> tuple[Flags, Flags]:
    """The rows that are in an earlier file, and those of them that are also where they were."""
    placed, stored_placed = rows.fingerprints + rows.lines, stored + stored_lines
    in_place = among(placed, stored_placed)
    matched = in_place.copy()
    matched[~in_place] = among(rows.fingerprints[~in_place], stored[~among(stored_placed, placed)])
    return matched, matched if np.array_equal(rows.fingerprints[: len(stored)], stored) else in_place


def _is_later_version(rows: FileRows, matched: Flags, in_place: Flags, earlier: int, same_name: bool) -> bool:
    labelled = matched & (rows.has_serial | rows.timed)
    evidence = int((in_place | labelled).sum())
    if evidence == earlier:
        return same_name or earlier >= _ROWS_TO_KNOW_A_COPY or bool(labelled.any())
    if not same_name:
        return False
    if 2 * labelled.sum() > earlier:
        return True
    return earlier >= _ROWS_TO_KNOW_AN_EDIT and (matched.sum() == earlier or evidence >= 0.9 * earlier)


def _candidates(db: Database, target: str, rows: FileRows) -> list[tuple[int, bool, bool]]:
    """Lineages that this file might continue, each with whether it has had this name, and these very bytes."""
    return db.execute(
        """
        SELECT lineage, max(name = :name), max(sha256 = :sha256)
        FROM source_rows JOIN sources ON sources.id = source_id
        WHERE target = :target AND lineage IN (
            SELECT lineage FROM source_rows WHERE first_fingerprint = :first
            UNION SELECT lineage FROM source_rows
                WHERE source_id IN (SELECT id FROM sources WHERE kind = 'file' AND sha256 = :sha256)
            UNION SELECT lineage FROM source_rows WHERE source_id IN (
                SELECT id FROM sources WHERE kind = 'file' AND name = :name ORDER BY id DESC LIMIT :namesakes))
        GROUP BY lineage ORDER BY lineage DESC
        """,
        {
            "name": rows.name,
            "sha256": rows.sha256,
            "target": target,
            "first": int(rows.fingerprints[0]),
            "namesakes": _NAMESAKES,
        },
    ).fetchall()


def _in_earlier_version(db: Database, target: str, rows: FileRows) -> tuple[Flags, int | None]:
    best, best_lineage = np.zeros(len(rows.lines), bool), None
    for lineage, same_name, same_bytes in _candidates(db, target, rows):
        found = db.execute(
            f"SELECT fingerprint, line FROM source_rows JOIN {target} ON {target}.id BETWEEN first_id AND last_id"
            f" WHERE lineage = ? AND target = ? ORDER BY {target}.id",
            [lineage, target],
        )
        stored = np.fromiter(chain.from_iterable(found), np.int64).reshape(-1, 2)
        matched, in_place = _matches(rows, stored[:, 0], stored[:, 1])
        later = (same_bytes and matched.all()) or _is_later_version(rows, matched, in_place, len(stored), same_name)
        if later and matched.sum() > best.sum():
            best, best_lineage = matched, lineage
    return best, best_lineage


def known_rows(
    db: Database, target: str, rows: FileRows, owner: str, owner_ids: Ints, at: Ints
) -> tuple[Flags, int | None]:
    """The rows to skip, and the lineage that the file continues, if any.

    `owner` is the column that `target`'s time index starts with, and `owner_ids` and `at` are the rows' values for it.
    """
    identified = rows.identified
    known, lineage = np.zeros(len(at), bool), None
    if not identified.all():
        known, lineage = _in_earlier_version(db, target, rows)
    if identified.any():
        found = db.execute(
            f"SELECT fingerprint FROM {target}"
            f" WHERE {owner} IN (SELECT value FROM json_each(?)) AND at BETWEEN ? AND ?",
            [
                json.dumps(pd.unique(owner_ids[identified]).tolist()),
                int(at[identified].min()) - 1_000_000,
                int(at[identified].max()) + 1_000_000,
            ],
        )
        known[identified] = among(rows.fingerprints[identified], np.fromiter((row[0] for row in found), np.int64))
    return known, lineage


def remember(
    db: Database, target: str, source_id: int, lineage: int | None, ids: range, first_fingerprint: int
) -> None:
    db.execute(
        "INSERT INTO source_rows VALUES (?, ?, ?, ?, ?, ?)",
        [source_id, target, lineage or source_id, ids[0], ids[-1], first_fingerprint],
    )
