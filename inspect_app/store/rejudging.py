"""A file that comes again, with other options or after its limits were changed, beside what is stored of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from sqlite_utils import Database

from inspect_app.store import bulk, fingerprints, inspections, repeats

# For each table, the columns that say how a row was judged, and those that say with what result.
_TERMS = {"inspections": ("limits_id", "decision_rule", "uncertainty_nm"), "measurements": ("characteristic_id",)}
_RESULTS = {"inspections": ("verdict", "sorting_group"), "measurements": ("verdict",)}
_OF_LINEAGE = "source_rows CROSS JOIN {table} ON id BETWEEN first_id AND last_id WHERE lineage = ? AND target = ?"


@dataclass(frozen=True)
class Earlier:
    """The rows that the versions of one file have added to one table."""

    target: str
    lineage: int
    voided: bool
    """None of them counts any longer, as it was stored or as it was corrected."""
    other_terms: bool
    """The file is now read otherwise, or has limits, a decision rule or an uncertainty that they did not."""
    other_results: bool
    """A current one now gets another verdict or group."""


def _all_voided(db: Database, target: str, lineage: int) -> bool:
    key = [lineage, target]
    if db.execute(f"SELECT 1 FROM {_OF_LINEAGE.format(table=f'current_{target}')} LIMIT 1", key).fetchone():
        return False
    spans = db.execute("SELECT first_id, last_id + 1 FROM source_rows WHERE lineage = ? AND target = ?", key)
    return target != "inspections" or not any(inspections.standing(db, range(*span)) for span in spans.fetchall())


def _has_other_terms(db: Database, target: str, lineage: int, rows: Mapping[str, Any]) -> bool:
    firsts = db.execute("SELECT first_fingerprint FROM source_rows WHERE lineage = ? AND target = ?", [lineage, target])
    if not pd.Series(rows["fingerprint"]).isin([first for (first,) in firsts]).any():
        return True
    names = ", ".join(f"coalesce({name}, -1)" for name in _TERMS[target])
    stored = db.execute(f"SELECT DISTINCT {names} FROM {_OF_LINEAGE.format(table=target)}", [lineage, target])
    terms = pd.DataFrame({name: rows.get(name, np.nan) for name in _TERMS[target]}).drop_duplicates().fillna(-1)
    return not set(terms.itertuples(index=False)) <= set(stored)


def _result_keys(rows: Mapping[str, Any], names: tuple[str, ...]) -> repeats.Ints:
    texts = {name: pd.Series(rows[name], dtype="str") for name in names}
    return np.asarray(rows["fingerprint"]) + fingerprints.of_rows(texts, len(rows["fingerprint"]))


def _has_other_results(db: Database, target: str, lineage: int, rows: Mapping[str, Any]) -> bool:
    kinds = {"fingerprint": pa.int64(), **dict.fromkeys(_RESULTS[target], pa.string())}
    sql = f"SELECT {', '.join(kinds)} FROM {_OF_LINEAGE.format(table=f'current_{target}')}"
    stored = bulk.fetch(db.execute(sql, [lineage, target]), kinds)
    before, now = (_result_keys(each, _RESULTS[target]) for each in (stored, rows))
    return bool((stored["fingerprint"].isin(rows["fingerprint"]) & ~pd.Series(before).isin(now)).any())


def earlier_imports(db: Database, sha256: str, rows: Mapping[str, Mapping[str, Any]]) -> list[Earlier]:
    """Those of a file with these very bytes. `rows` has, by table, the file's rows as they have now been judged."""
    lineages = db.execute(
        "SELECT DISTINCT target, lineage FROM sources CROSS JOIN source_rows ON source_id = id"
        " WHERE kind = 'file' AND sha256 = ?",
        [sha256],
    )
    found = []
    for target, lineage in lineages.fetchall():
        other_terms = len(rows[target]["line"]) > 0 and _has_other_terms(db, target, lineage, rows[target])
        other_results = other_terms and _has_other_results(db, target, lineage, rows[target])
        found.append(Earlier(target, lineage, _all_voided(db, target, lineage), other_terms, other_results))
    return found


def superseded(earlier: list[Earlier], target: str) -> list[int]:
    """The voided lineages whose rows may be stored again: all, if the file is judged otherwise than last time, or none.

    So a script that imports a folder every night cannot undo a void.
    """
    latest = {each.target: each for each in sorted(earlier, key=lambda each: each.lineage)}
    anew = any(each.voided and each.other_terms for each in latest.values())
    return [each.lineage for each in earlier if anew and each.voided and each.target == target]
