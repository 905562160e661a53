"""A database of every released schema version opens whole, and gives the answers that its own release gave."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from inspect_app.lab import accounts, live
from inspect_app.store import schema
from tests.frozen.freeze import BARE_FILE, FOLDER, PASSWORD
from tests.support import EXAMPLES, run

# Wording may change, and a number may be corrected in its last binary digits.
WORDING = {"text", "messages", "methods", "clause", "source", "remarks", "notes", "profile", "engagement_lengths"}


@pytest.fixture(params=sorted(FOLDER.glob("v*.db")), ids=lambda path: path.stem)
def frozen(request, lab):
    shutil.copy(request.param, lab.path)
    return request.param


def assert_holds(now, then):
    if isinstance(then, dict):
        for key in then.keys() - WORDING:
            assert_holds(now[key], then[key])
    elif isinstance(then, list):
        for pair in zip(now, then, strict=True):
            assert_holds(*pair)
    else:
        assert now == (pytest.approx(then, rel=1e-7) if isinstance(then, float) else then)


def test_the_current_version_is_frozen():
    assert (FOLDER / f"v{max(schema.migrations())}.db").exists()


def test_it_answers_as_it_did(frozen):
    for line in frozen.with_suffix(".jsonl").read_text(encoding="utf-8").splitlines():
        question, answer = json.loads(line)
        assert_holds(run(*question).json, answer)


def test_it_verifies_and_no_row_is_lost(frozen, lab):
    assert run("verify", "--json").json["ok"]
    with closing(sqlite3.connect(f"{frozen.as_uri()}?immutable=1", uri=True)) as old, lab.store.transaction() as new:
        for (table,) in old.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            count = f"SELECT count(*) FROM {table}"
            assert new.execute(count).fetchone() == old.execute(count).fetchone()


def test_work_goes_on_in_it(frozen, lab, tmp_path):
    (tmp_path / "bare.csv").write_text(BARE_FILE + "10.97,\n", encoding="utf-8")
    assert lab.import_file(tmp_path / "bare.csv", thread="M12-2r").added == 1
    assert run("import", EXAMPLES / "studs.csv", EXAMPLES / "cmm.dfq", "--json").json["added"] == 0
    assert lab.record(thread="Stud 7601", side="external", pitch_diameter=10.96)["decision_rule"] == "guarded"
    assert accounts.sign_in(lab, "eng-1", PASSWORD)
    assert live.saved_ports(lab)["Micrometer"].port == "COM3"
    assert run("report", "--pick-list", "1", "-o", tmp_path / "list.pdf").status == 0
