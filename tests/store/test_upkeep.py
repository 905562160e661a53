"""Backups, verification, migrations, and files that cannot be used."""

import json
import shutil
import sqlite3
from contextlib import closing

import pytest

from inspect_app import Lab
from inspect_app.errors import StoreError
from inspect_app.store import schema
from tests.support import EXAMPLES, run


def tamper(path, script):
    """As someone with an SQL tool could, putting the guards back afterwards."""
    with closing(sqlite3.connect(path)) as db:
        guards = db.execute("SELECT name, sql FROM sqlite_master WHERE type = 'trigger'").fetchall()
        dropped = "".join(f"DROP TRIGGER {name};" for name, _sql in guards)
        db.executescript(f"{dropped} {script}; {';'.join(sql for _name, sql in guards)}")


@pytest.fixture
def filled(lab):
    lab.import_file(EXAMPLES / "studs.csv")
    return lab


def test_a_backup_restores_and_never_overwrites(filled, tmp_path):
    copy = tmp_path / "copy.db"
    assert run("backup", copy).status == 0
    filled.import_file(EXAMPLES / "holes.csv")
    assert "already exists" in run("backup", copy).err
    shutil.copy(copy, filled.path)
    assert (len(filled.pieces()), run("verify", "--json").json["checked"]) == (60, 60)


@pytest.mark.parametrize("command", [["verify"], ["backup", "copy.db"]])
def test_a_mistyped_path_is_not_an_empty_lab(command, lab):
    assert (run(*command).status, lab.path.exists()) == (2, False)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ("UPDATE inspections SET verdict = 'accept' WHERE id = 24", "Record 24, Verdict"),
        ("UPDATE inspections SET sorting_group = 'III' WHERE id = 1", "Record 1, Group"),
        ("UPDATE inspections SET pitch_diameter_nm = pitch_diameter_nm + 1 WHERE id = 2", "Record 2 was changed"),
        ("UPDATE limits SET document = replace(document, '11005000', '11010000')", "Record 52, Verdict"),
        ("UPDATE limits SET document = '{}'", "cannot be read"),
        ("DELETE FROM inspections WHERE id = 60", "missing or unreadable: 1"),
        ("DELETE FROM sources", "FOREIGN KEY"),
        ("DROP INDEX inspections_by_time", "inspections_by_time"),
    ],
)
def test_verify_finds_what_was_changed_behind_the_products_back(filled, change, fault):
    tamper(filled.path, change)
    result = run("verify", "--json")
    assert result.status == 1
    assert fault in "\n".join(json.loads(result.out)["faults"])


def test_a_copy_that_came_out_empty_does_not_pass(lab):
    lab.path.touch()
    assert (run("verify").status, lab.path.read_bytes()) == (2, b"")


def test_verify_finds_a_changed_value_that_is_still_within_its_limits(lab):
    assert run("import", EXAMPLES / "cmm.dfq").status == run("verify").status == 0
    tamper(lab.path, "UPDATE measurements SET value = value + 1e-6 WHERE id = 2")
    assert "Value 2 of another characteristic was changed" in run("verify").out


def test_verify_finds_a_damaged_file(filled):
    data = filled.path.read_bytes()
    filled.path.write_bytes(data[:-4096] + b"\xff" * 4096)
    result = run("verify")
    assert result.status != 0
    assert "damaged" in result.out + result.err


def _other_programs_database(path):
    with closing(sqlite3.connect(path)) as db:
        db.execute("CREATE TABLE recipes (name)")


def _newer_database(path):
    Lab(path).pieces()
    tamper(path, "PRAGMA user_version = 999")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda path: path.write_text("serial,d2\n" * 200), "not an inspect-app database"),
        (lambda path: path.write_text("\n"), "not an inspect-app database"),
        (_other_programs_database, "not an inspect-app database"),
        (_newer_database, "newer inspect-app"),
    ],
)
def test_a_file_that_is_not_ours_is_left_alone(lab, make, message):
    make(lab.path)
    before = lab.path.read_bytes()
    for command in (["import", EXAMPLES / "studs.csv"], ["verify"], ["export"], ["dashboard"]):
        result = run(*command)
        assert (result.status, message in result.err, lab.path.read_bytes() == before) == (2, True, True)


@pytest.fixture
def next_release(filled, tmp_path, monkeypatch):
    def ship(script):
        (tmp_path / "next.sql").write_text(script)
        shipped = schema.migrations() | {max(schema.migrations()) + 1: tmp_path / "next.sql"}
        monkeypatch.setattr(schema, "migrations", lambda: shipped)

    return ship


def test_a_migration_backs_up_first(filled, next_release, monkeypatch):
    next_release("ALTER TABLE lots ADD COLUMN customer TEXT;\n")
    assert len(filled.pieces()) == 60
    (backup,) = filled.path.parent.glob("*.backup")
    monkeypatch.undo()
    assert len(Lab(backup).pieces()) == 60
    with pytest.raises(StoreError, match="newer"):
        filled.pieces()


def test_a_failed_migration_changes_nothing(filled, next_release):
    before = filled.path.read_bytes()
    next_release("CREATE TABLE half_done (x);\nALTER TABLE nowhere ADD COLUMN y;\n")
    with pytest.raises(StoreError):
        filled.pieces()
    assert filled.path.read_bytes() == before


def test_migrations_are_numbered_without_a_gap():
    assert list(schema.migrations()) == list(range(1, len(schema.migrations()) + 1))
