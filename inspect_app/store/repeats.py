"""Which rows of a file are stored already.

A row with a serial number and a time names one measurement, so it is known wherever it comes from. Any other row may
equal a stored one by chance (10.950 today and 10.950 yesterday), so it is known only if its file is a later version
of one that was imported. Equal rows are counted, not merged: three in the file and two in the store leave one new.

A date is not a time: a day has room for many equal readings, and for a second inspection of a lot.
"""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from sqlite_utils import Database

from inspect_app.store.bulk import DAY_MICROS

Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

# A program that overwrites results.csv every day leaves thousands of unrelated files of one name.
_NAMESAKES = 5
# Fewer equal readings than these could be chance: in a file of another name; in other places or among changed ones.
_ROWS_TO_KNOW_A_COPY = 3
_ROWS_TO_KNOW_AN_EDIT = 10
# A much longer file holds all of a short one's readings by chance.
_GROWTH_OF_A_SORTED_FILE = 1.2
# The column that each table's time index starts with.
_OWNER = {"inspections": "lot_id", "measurements": "characteristic_id"}


@dataclass(frozen=True)
class FileRows:
    name: str
    sha256: str
    target: str
    """The table that the rows are for."""
    columns: Mapping[str, Any]
    disregarded: Sequence[int] = ()
    """Lineages whose rows do not count as stored."""

    @property
    def fingerprints(self) -> Ints:
        return self.columns["fingerprint"]

    @property
    def at(self) -> Ints:
        return self.columns["at"]

    @property
    def owners(self) -> Ints:
        return self.columns[_OWNER[self.target]]

    @cached_property
    def has_serial(self) -> Flags:
        return np.asarray(pd.notna(self.columns["serial"]))

    @cached_property
    def has_time_of_day(self) -> Flags:
        """Midnight stands for a bare date, unless it is as rare as a night shift would make it."""
        timed = self.columns["timed"] > 0
        at_midnight = timed & (self.at % DAY_MICROS == 0)
        return timed if 100 * at_midnight.sum() < timed.sum() else timed & ~at_midnight


def among(fingerprints: Ints, stored: Ints) -> Flags:
    """The first n rows with a fingerprint that is stored n times."""
    if not len(stored) or not len(fingerprints):
        return np.zeros(len(fingerprints), bool)
    rows = pd.Series(fingerprints)
    if rows.is_unique:
        return rows.isin(stored).to_numpy(copy=True)
    counts = pd.Series(stored).value_counts().reindex(fingerprints, fill_value=0)
    return rows.groupby(fingerprints, sort=False).cumcount().to_numpy() < counts.to_numpy()


def _matches(rows: FileRows, stored: Ints, stored_lines: Ints) -> tuple[Flags, Flags]:
    """The rows that are in an earlier file, and those of them that are also where they were."""
    placed, stored_placed = rows.fingerprints + rows.columns["line"], stored + stored_lines
    in_place = among(placed, stored_placed)
    matched = in_place.copy()
    matched[~in_place] = among(rows.fingerprints[~in_place], stored[~among(stored_placed, placed)])
    return matched, matched if np.array_equal(rows.fingerprints[: len(stored)], stored) else in_place


def _equal_at_the_start(first: Ints, second: Ints) -> int:
    length = min(len(first), len(second))
    return int(np.append(first[:length] != second[:length], True).argmax())


def _equal_at_the_ends(new: Ints, stored: Ints) -> int:
    """How many rows stand, in order, before and after the one place where rows were put in or taken out."""
    head = _equal_at_the_start(new, stored)
    return head + _equal_at_the_start(new[head:][::-1], stored[head:][::-1])


def _is_later_version(rows: FileRows, matched: Flags, in_place: Flags, stored: Ints, same_name: bool) -> bool:
    earlier, new = len(stored), rows.fingerprints
    labelled = matched & (rows.has_serial | rows.has_time_of_day)
    evidence = int((in_place | labelled).sum())
    if evidence == earlier:
        return same_name or earlier >= _ROWS_TO_KNOW_A_COPY or bool(labelled.any())
    if not same_name:
        return False
    if 2 * labelled.sum() > earlier:
        return True
    if earlier < _ROWS_TO_KNOW_AN_EDIT:
        return False
    if matched.sum() == earlier and (
        len(new) <= _GROWTH_OF_A_SORTED_FILE * earlier or among(new[-earlier:], stored).all()
    ):
        return True
    return max(evidence, _equal_at_the_ends(new, stored)) >= 0.9 * earlier


def _candidates(db: Database, rows: FileRows) -> list[tuple[int, bool, bool]]:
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
            "target": rows.target,
            "first": int(rows.fingerprints[0]),
            "namesakes": _NAMESAKES,
        },
    ).fetchall()


def _in_earlier_version(db: Database, rows: FileRows) -> tuple[Flags, int | None]:
    target, best, best_lineage = rows.target, np.zeros(len(rows.at), bool), None
    for lineage, same_name, same_bytes in _candidates(db, rows):
        if lineage in rows.disregarded:
            continue
        found = db.execute(
            f"SELECT fingerprint, line FROM source_rows JOIN {target} ON {target}.id BETWEEN first_id AND last_id"
            f" WHERE lineage = ? AND target = ? ORDER BY {target}.id",
            [lineage, target],
        )
        stored = np.fromiter(chain.from_iterable(found), np.int64).reshape(-1, 2)
        matched, in_place = _matches(rows, stored[:, 0], stored[:, 1])
        later = (same_bytes and matched.all()) or _is_later_version(rows, matched, in_place, stored[:, 0], same_name)
        if later and matched.sum() > best.sum():
            best, best_lineage = matched, lineage
    return best, best_lineage


def _stored_then(db: Database, names: str, rows: FileRows, wanted: Flags) -> Iterator[tuple[Any, ...]]:
    """Stored rows of the same lots or characteristics, and of the same period, as the `wanted` rows."""
    return db.execute(
        f"""
        SELECT {names} FROM {rows.target}
        WHERE {_OWNER[rows.target]} IN (SELECT value FROM json_each(?)) AND at BETWEEN ? AND ?
        AND source_id NOT IN (SELECT source_id FROM source_rows WHERE lineage IN (SELECT value FROM json_each(?)))
        """,
        [
            json.dumps(pd.unique(rows.owners[wanted]).tolist()),
            int(rows.at[wanted].min()) - 1_000_000,
            int(rows.at[wanted].max()) + 1_000_000,
            json.dumps(list(rows.disregarded)),
        ],
    )


def _known_by_date(db: Database, rows: FileRows, dated: Flags, in_lineage: Flags) -> Flags:
    """Of rows with a serial number and only a date, those that copy stored ones.

    If most of a day's pieces that are stored already now read otherwise, they were measured again, and the few that
    read the same do so by chance.
    """
    keys = ["owner", "at", "serial"]
    found = _stored_then(db, f"{_OWNER[rows.target]}, at, serial, fingerprint", rows, dated)
    stored = pd.DataFrame(list(found), columns=[*keys, "fingerprint"])
    if stored.empty:
        return in_lineage
    new = pd.DataFrame(
        dict(zip(keys, (rows.owners[dated], rows.at[dated], rows.columns["serial"][dated]), strict=True))
    )
    equal = among(rows.fingerprints[dated], stored["fingerprint"].to_numpy())
    seen = pd.MultiIndex.from_frame(new).isin(pd.MultiIndex.from_frame(stored[keys]))
    votes = pd.Series(np.where(in_lineage, 0, np.where(equal, 1, -seen.astype(int))))
    return in_lineage | (equal & (votes.groupby([new["owner"], new["at"]]).transform("sum").to_numpy() >= 0))


def known_rows(db: Database, rows: FileRows) -> tuple[Flags, int | None]:
    """The rows to skip, and the lineage that the file continues, if any."""
    identified = rows.has_serial & rows.has_time_of_day
    known, lineage = np.zeros(len(rows.at), bool), None
    if not identified.all():
        known, lineage = _in_earlier_version(db, rows)
    if identified.any():
        found = _stored_then(db, "fingerprint", rows, identified)
        known[identified] = among(rows.fingerprints[identified], np.fromiter((row[0] for row in found), np.int64))
    if (dated := rows.has_serial & (rows.columns["timed"] > 0) & ~identified).any():
        known[dated] = _known_by_date(db, rows, dated, known[dated])
    return known, lineage


def remember(
    db: Database, target: str, source_id: int, lineage: int | None, ids: range, first_fingerprint: int
) -> None:
    db.execute(
        "INSERT INTO source_rows VALUES (?, ?, ?, ?, ?, ?)",
        [source_id, target, lineage or source_id, ids[0], ids[-1], first_fingerprint],
    )
