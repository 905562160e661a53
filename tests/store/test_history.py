import sqlite3
from contextlib import closing
from datetime import date

import pandas as pd
import pytest

import inspect_app
from inspect_app.errors import InputError, NotAllowedError
from inspect_app.lab import bench, importing, records, specifications
from inspect_app.roles import User
from inspect_app.selection import Selection
from inspect_app.store import snapshots
from inspect_app.store.sources import Source
from tests.support import EXAMPLES, run

STUD = {"thread": "M12-3p(2)", "lot": "A", "pitch_diameter": 10.95}


def test_every_input_column_comes_back_as_it_was_given(lab):
    given = {
        "serial": "007",
        "lot": "'); DROP TABLE lots; --",
        "subgroup": "1",
        "operator": "Контролёр 1",
        "instrument": "=A1",
        "machine": "<b>",
        "pitch_diameter": 10.950001,
        "pitch_error": -3.25,
        "flank_left_error": 0.5,
        "flank_right_error": -12.0,
        "major_diameter": 11.7,
        "minor_diameter": 9.9,
        "pitch_diameter_start": 10.949,
        "pitch_diameter_end": 10.951,
        "over_wires": 12.46,
        "wire_diameter": 1.008,
        "uncertainty": 1.5,
        "coated": True,
        "decision_rule": "guarded",
        "measured_at": pd.Timestamp("2026-03-02 08:05:07"),
    }
    lab.record(thread="м12-3р(2)", **given)
    assert lab.pieces("M12x1.75-3p(2)").iloc[0][list(given)].to_dict() == given
    assert run("verify").status == 0


def test_pieces_come_in_order_of_time_and_then_of_entry(lab):
    for serial, hour, name in (("a", 9, "A"), ("b", 8, "B"), ("c", 9, "B"), ("d", 7, "A"), ("e", 9, "A")):
        lab.record(**STUD | {"serial": serial, "lot": name, "measured_at": f"2026-03-02 0{hour}:00"})
    assert "".join(lab.pieces()["serial"]) == "dbace"
    for count in range(1, 7):
        assert "".join(records.select(lab, Selection(), last=count).pieces["serial"]) == "dbace"[-count:]
    assert records.tally(lab, Selection(since=date(2026, 3, 2), until=date(2026, 3, 2))) == (5, 0)
    assert records.tally(lab, Selection(until=date(2026, 3, 1))) == (0, 0)


def test_a_fit_selects_both_its_sides(lab):
    run("import", EXAMPLES / "studs.csv", EXAMPLES / "holes.csv")
    lab.record(thread="M12-2r", pitch_diameter=11)
    assert [len(lab.pieces("M12-2H5C(2)/3p(2)", side=side)) for side in (None, "internal")] == [110, 50]


def test_a_correction_is_a_new_record_and_the_old_one_stays(lab):
    wrong = lab.record(**STUD | {"pitch_diameter": 11.05, "serial": "1"})["id"]
    with pytest.raises(InputError, match="reason"):
        records.correct(lab, wrong, {"pitch_diameter": "10,95"}, " ")
    records.correct(lab, wrong, {"pitch_diameter": "10,95", "serial": "2"}, "typed wrongly")
    assert lab.pieces()[["serial", "group"]].to_numpy().tolist() == [["2", "I"]]
    history = records.history(lab, lab.pieces()["id"].item())
    assert history.records.pieces["pitch_diameter"].tolist() == [11.05, 10.95]
    assert history.amendments[wrong].reason == "typed wrongly"
    assert records.tally(lab, Selection()) == (1, 0)
    with pytest.raises(InputError, match="already"):
        records.void(lab, wrong, "again")
    assert run("verify").status == 0


def test_a_changed_specification_rewrites_no_verdict_and_judges_no_correction(lab, tmp_path):
    def define(top):
        text = f'name = "D-1"\nbase = "M12-2r"\n[external.pitch_diameter]\nmin = 10.97\nmax = {top}\n'
        (tmp_path / "d.toml").write_text(text)
        assert run("spec", "add", tmp_path / "d.toml").status == 0

    define(11.0)
    old = lab.record(thread="D-1", pitch_diameter=10.99)
    define(10.98)
    assert specifications.find(lab, "D-1").external.pitch_diameter.max == 10.98
    assert lab.record(thread="D-1", pitch_diameter=10.99)["verdict"] == "reject"
    assert records.correct(lab, old["id"], {"operator": "A"}, "name").pieces["verdict"].item() == "accept"
    assert run("verify").status == 0


def test_a_voided_import_does_not_come_back_with_its_file(lab):
    lab.import_file(EXAMPLES / "studs.csv")
    records.void(lab, 1, "dropped on the floor")
    assert records.void_import(lab, records.latest_imports(lab)[0].id, "wrong master") == 59
    assert (lab.import_file(EXAMPLES / "studs.csv").added, records.find_lots(lab)) == (0, [])


def test_voiding_an_import_takes_its_corrected_rows_too(lab):
    lab.import_file(EXAMPLES / "studs.csv")
    other = records.correct(lab, lab.record(**STUD)["id"], {"operator": "B"}, "name").pieces["id"].item()
    first = records.correct(lab, 1, {"operator": "B"}, "name").pieces["id"].item()
    records.correct(lab, first, {"operator": "C"}, "name")
    assert records.void_import(lab, records.latest_imports(lab)[0].id, "wrong master") == 60
    assert lab.pieces()["id"].tolist() == [other]


def test_a_repeated_request_stores_once(lab):
    ids = [records.record(lab, STUD, Source("typed", request_key=key)).pieces["id"].item() for key in "aab"]
    assert ids == [1, 1, 2]


def test_the_labs_decision_rule_is_kept_with_each_record(lab):
    near = STUD | {"pitch_diameter": 10.931, "uncertainty": 2}
    lab.record(**near)
    lab.save_setting(importing.DECISION_RULE, "guarded")
    lab.record(**near)
    assert lab.pieces()[["decision_rule", "verdict"]].to_numpy().tolist() == [
        ["simple", "accept"],
        ["guarded", "reject"],
    ]


def test_roles_bind_the_use_cases(lab):
    lab.user = User("first", "inspector")
    first, second = (lab.record(**STUD)["id"] for _ in range(2))
    bench.undo(lab, second, "undone")
    refused = {
        User("first", "inspector"): [
            lambda: records.void(lab, first, "x"),
            lambda: records.correct(lab, first, {"lot": "B"}, "x"),
            lambda: lab.save_setting("x", 1),
        ],
        User("second", "inspector"): [lambda: bench.undo(lab, first, "x")],
        User("first", "viewer"): [lambda: lab.record(**STUD), lambda: lab.import_file(EXAMPLES / "studs.csv")],
    }
    for lab.user, actions in refused.items():
        for action in actions:
            with pytest.raises(NotAllowedError):
                action()
    assert lab.pieces()["id"].tolist() == [first]


def test_every_table_of_history_refuses_updates_and_deletes(lab):
    records.void(lab, lab.record(**STUD)["id"], "x")
    with closing(sqlite3.connect(lab.path)) as db:
        for statement in ("UPDATE inspections SET verdict = 'x'", "DELETE FROM amendments", "UPDATE lots SET name = 1"):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                db.execute(statement)
        tables = {name for (name,) in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
        for event in ("UPDATE", "DELETE"):
            guarded = db.execute(f"SELECT tbl_name FROM sqlite_master WHERE sql LIKE '%BEFORE {event} ON%'")
            assert tables - {name for (name,) in guarded} == {"lots", "users", "sign_ins"}


@pytest.mark.parametrize("designation", ["M12-2r", "M16-2H4C(3)", "M12-6g", "Rd40LH-7H6H", "S45°420x16"])
def test_stored_limits_read_back_whole(designation):
    for side in inspect_app.limits(designation).sides:
        again = snapshots.loads(snapshots.dumps(side))
        assert snapshots.dumps(again) == snapshots.dumps(side)
        assert again.profile == side.profile
        assert [str(note) for note in again.notes] == [str(note) for note in side.notes]


@pytest.mark.parametrize(("serial", "expected"), [("009", "010"), ("A-99/b", "A-100/b"), ("x", ""), ("7-1", "7-2")])
def test_serial_numbers_advance(serial, expected):
    assert bench.following(serial) == expected


def test_the_next_serial_number_skips_those_in_use(lab):
    lot = Selection("M12-3p(2)", "external", "A")
    assert bench.next_serial(lab, lot) == "001"
    for serial in ("001", "002", "003", "001"):
        lab.record(**STUD, serial=serial)
    assert bench.next_serial(lab, lot) == "004"
