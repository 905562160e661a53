"""What is in stock, and that a piece leaves it once. Groups are those of ГОСТ 4608-81, table 9."""

import json
import sqlite3
import subprocess
from contextlib import closing
from datetime import datetime, timedelta

import pytest

from inspect_app.errors import InputError, NotAllowedError
from inspect_app.lab import assembly, records, specifications
from inspect_app.roles import User
from inspect_app.store.database import Stamp
from tests.support import EXAMPLES, PROGRAM

FIT, STUD, HOLE = "M12-2H5C(2)/3p(2)", "M12-3p(2)", "M12-2H5C(2)"
STUD_I, STUD_II, STUD_BAD, HOLE_I, HOLE_II = 10.950, 10.980, 11.010, 10.880, 10.920
MORNING = datetime(2026, 3, 2, 8)


def add(lab, thread, size, serial=None, minute=0, lot="A", **more):
    when = MORNING + timedelta(minutes=minute)
    return lab.record(thread=thread, pitch_diameter=size, serial=serial, lot=lot, measured_at=when, **more)["id"]


def supply(lab, fit=FIT, **lots):
    return assembly.Supply(assembly.fit(lab, fit), **lots)


def studs(lab, **choices):
    return [group.external for group in assembly.stock(lab, supply(lab, **choices)).groups]


def issue_all(lab):
    return assembly.pick_and_issue(lab, supply(lab), None, None)


def test_a_piece_counts_once_by_its_latest_inspection(lab):
    add(lab, STUD, STUD_II, "1", minute=5)
    add(lab, STUD, STUD_I, "1", minute=1)  # entered later, measured earlier
    assert studs(lab) == [0, 1]
    rejection = add(lab, STUD, STUD_BAD, "1", minute=9)
    assert studs(lab) == [0, 0]
    records.void(lab, rejection, "dirt")
    assert studs(lab) == [0, 1]


def test_correcting_an_earlier_inspection_does_not_make_it_the_latest(lab):
    first = add(lab, STUD, STUD_I, "1")
    add(lab, STUD, STUD_BAD, "1")
    records.correct(lab, first, {"operator": "B"}, "wrong name")
    assert studs(lab) == [0, 0]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (("2026-03-02 09:00", STUD_I), ("2026-03-02", STUD_BAD), [0, 0]),
        (("2026-03-02 09:00", STUD_I), ("2026-03-02", STUD_II), [0, 1]),
        (("2026-03-02 09:00", STUD_BAD), ("2026-03-02", STUD_I), [0, 0]),
        (("2026-03-02 09:00", STUD_I), ("2026-03-01", STUD_BAD), [1, 0]),
        (("2026-03-02", STUD_BAD), ("2026-03-02", STUD_I), [1, 0]),
        (("2026-03-02", STUD_BAD), ("2026-03-02 09:00", STUD_I), [1, 0]),
        (("", STUD_I), ("2026-03-02 09:00", STUD_BAD), [0, 0]),
        (("", STUD_BAD), ("2026-03-02 09:00", STUD_I), [0, 0]),
        (("", STUD_BAD), ("", STUD_I), [1, 0]),
        (("2026-03-02 09:00", STUD_I), ("", STUD_II), [0, 1]),
    ],
)
def test_where_times_leave_the_order_open_entry_decides_but_lifts_no_rejection(lab, tmp_path, first, second, expected):
    for name, (when, size) in (("first.csv", first), ("second.csv", second)):
        (tmp_path / name).write_text(f"serial,measured_at,d2\n1,{when},{size}\n")
        lab.import_file(tmp_path / name, STUD)
    assert studs(lab) == expected


@pytest.mark.parametrize(("size", "expected"), [(STUD_BAD, [0, 0]), (STUD_II, [0, 1])])
def test_a_bench_reading_is_the_latest_though_the_clock_was_set_back(lab, size, expected):
    add(lab, STUD, STUD_I, "1", minute=50)
    lab.stamp = lambda: Stamp("A", MORNING + timedelta(minutes=10))
    again = lab.record(thread=STUD, pitch_diameter=size, serial="1", lot="A")["id"]
    del lab.stamp
    assert studs(lab) == expected
    records.correct(lab, again, {"operator": "B"}, "wrong name")
    assert studs(lab) == expected


def test_the_size_of_a_step_changes_neither_the_stock_nor_the_list(lab, monkeypatch):
    for name in ("studs.csv", "holes.csv"):
        lab.import_file(EXAMPLES / name)
    add(lab, STUD, STUD_I, "earliest", minute=-(10**6), lot="A17")
    add(lab, STUD, STUD_BAD, lab.pieces(STUD)["serial"][1], minute=10**6, lot="A17")
    whole = assembly.stock(lab, supply(lab)), assembly.propose(lab, supply(lab), 9)
    monkeypatch.setattr(assembly, "RECORDS_A_STEP", 7)
    assert (assembly.stock(lab, supply(lab)), assembly.propose(lab, supply(lab), 9)) == whole
    assert "earliest" in [pair.external.serial for pair in whole[1].pairs]


def test_lots_keep_equal_serial_numbers_apart_and_nameless_pieces_all_count(lab):
    for serial, lot in [("1", "A"), ("1", "B"), (None, "B"), (None, "B"), (None, None)]:
        add(lab, STUD, STUD_I, serial, lot=lot)
    assert [studs(lab, external_lot=lot)[0] for lot in (None, "A", "B", "")] == [5, 1, 3, 1]


@pytest.mark.parametrize("serial", ["1", None])
@pytest.mark.parametrize("change", [{"pitch_diameter": STUD_II}, {"serial": "9"}, {"lot": "B"}])
def test_an_issued_piece_does_not_return_by_being_corrected_or_measured_again(lab, serial, change):
    number = add(lab, STUD, STUD_I, serial)
    add(lab, HOLE, HOLE_I)
    issue_all(lab)
    corrected = records.correct(lab, number, change, "slip").pieces.iloc[0]
    records.correct(lab, int(corrected["id"]), {"operator": "B"}, "another slip")
    assert studs(lab) == [0, 0]
    if serial:
        add(lab, STUD, STUD_I, serial, minute=5)
    if name := change.get("serial", serial):
        add(lab, STUD, STUD_I, name, minute=6, lot=corrected["lot"])
    assert studs(lab) == [0, 0]


def test_voiding_the_issued_inspection_does_not_bring_back_an_earlier_one(lab):
    add(lab, STUD, STUD_I, "1")
    latest = add(lab, STUD, STUD_I, "1", minute=1)
    add(lab, HOLE, HOLE_I)
    issue_all(lab)
    records.void(lab, latest, "slip")
    assert studs(lab) == [0, 0]


def test_coated_pieces_are_held_in_a_sorted_fit_and_paired_in_an_unsorted_one(lab):
    add(lab, STUD, STUD_II, coated=True)
    assert (studs(lab), assembly.stock(lab, supply(lab)).held_external) == ([0, 0], 1)
    add(lab, "M12-2r", 11.040, coated=True)  # over 11.023, within the 0.024 of clause 6.8
    add(lab, "M12-2H5C", HOLE_I)
    (pair,) = assembly.propose(lab, supply(lab, "M12-2H5C/2r")).pairs
    assert (pair.group, pair.interference_nm) == (None, 160_000)


def test_a_piece_sorted_under_an_earlier_boundary_is_held_not_mismatched(lab):
    def draw(boundary):
        limits = {"min": 10.930, "max": 11.005, "boundaries": [boundary]}
        specifications.save(lab, {"name": "Drawing 7", "base": FIT, "external": {"pitch_diameter": limits}})

    draw(10.967)
    for size in (10.940, 10.960):
        add(lab, "Drawing 7", size, side="external")
    draw(10.950)
    assert studs(lab, fit="Drawing 7") == [1, 0]
    assert assembly.stock(lab, supply(lab, "Drawing 7")).held_external == 1


def test_the_two_sides_of_a_buttress_size_stay_apart(lab):
    limits = lab.limits("S45 200x12")
    for side in (limits.external, limits.external, limits.internal):
        add(lab, limits.designation, side.pitch_diameter.min, side=side.side)
    (fit,) = assembly.stored_fits(lab)
    (group,) = assembly.stock(lab, assembly.Supply(fit)).groups
    assert (group.external, group.internal, group.pairs) == (2, 1, 1)


def test_the_oldest_lot_goes_first_and_a_proposal_takes_nothing(lab):
    add(lab, STUD, STUD_I, "new", minute=9, lot="B")
    add(lab, STUD, STUD_I, "old", minute=1, lot="Z")
    add(lab, HOLE, HOLE_I)
    add(lab, HOLE, HOLE_II)
    assert [pair.external.serial for pair in assembly.propose(lab, supply(lab)).pairs] == ["old"]
    assert studs(lab) == [2, 0]


@pytest.mark.parametrize("meanwhile", ["issued", "rejected"])
def test_a_stale_proposal_issues_nothing(lab, meanwhile):
    for thread, size, serial in [(STUD, STUD_I, "1"), (STUD, STUD_II, "2"), (HOLE, HOLE_I, "1"), (HOLE, HOLE_II, "2")]:
        add(lab, thread, size, serial)
    proposal = assembly.propose(lab, supply(lab))
    if meanwhile == "issued":
        assembly.pick_and_issue(lab, supply(lab), 1, "II")
    else:
        add(lab, STUD, STUD_BAD, "2", minute=1)
    with pytest.raises(InputError, match="stock has changed"):
        assembly.issue(lab, proposal)
    assert studs(lab) == [1, 0]


def test_a_repeated_request_gives_its_own_list_again_but_not_anothers(lab):
    add(lab, STUD, STUD_I)
    add(lab, HOLE, HOLE_I)
    proposal = assembly.propose(lab, supply(lab))
    assert assembly.issue(lab, proposal, request_key="a") == assembly.issue(lab, proposal, request_key="a")
    with pytest.raises(InputError, match="stock has changed"):
        assembly.issue(lab, proposal, request_key="b")


def test_a_kept_list_stays_as_issued_and_names_pairs_that_were_judged_otherwise(lab):
    for serial in "123":
        add(lab, STUD, STUD_I, serial)
        add(lab, HOLE, HOLE_I, serial)
    issued = assembly.pick_and_issue(lab, supply(lab), None, None, " WO-5 ")
    add(lab, STUD, STUD_I, "1", minute=1)
    add(lab, STUD, STUD_BAD, "2", minute=1)
    add(lab, HOLE, HOLE_II, "3", minute=1)
    again = assembly.pick_list(lab, issued.number)
    assert (again.pairs, again.order, issued.changed, again.changed) == (issued.pairs, "WO-5", (), (2, 3))


def test_a_viewer_cannot_issue(lab):
    add(lab, STUD, STUD_I)
    add(lab, HOLE, HOLE_I)
    lab.user = User("A", "viewer")
    with pytest.raises(NotAllowedError):
        assembly.issue(lab, assembly.propose(lab, supply(lab)))


@pytest.mark.parametrize(
    "statement",
    [
        "INSERT INTO issued_pieces SELECT 1, 2, side, inspection_id, origin_id, lot_id, NULL FROM issued_pieces",
        "INSERT INTO issued_pieces SELECT 1, 2, side, 99, origin_id + 99, lot_id, serial FROM issued_pieces",
        "DELETE FROM issued_pieces",
        "UPDATE pick_lists SET fit = ''",
    ],
)
def test_the_database_itself_refuses_a_second_issue_or_a_changed_one(lab, statement):
    add(lab, STUD, STUD_I, "1")
    add(lab, HOLE, HOLE_I, "1")
    issue_all(lab)
    with closing(sqlite3.connect(lab.path)) as connection, pytest.raises(sqlite3.IntegrityError):
        connection.execute(statement)


def test_stations_that_issue_at_once_never_share_a_piece(lab):
    for name in ("studs.csv", "holes.csv"):
        lab.import_file(EXAMPLES / name)
    pairs = assembly.stock(lab, supply(lab)).pairs
    each = pairs // 2 - 1  # enough for two stations of the three
    command = [*PROGRAM, "match", FIT, "--issue", "--pairs", str(each), "--json", "--db", str(lab.path)]
    with closing(sqlite3.connect(lab.path, isolation_level=None)) as holder:
        # The lock gathers the stations that are quick to start, so that they reach for the stock together.
        holder.execute("BEGIN IMMEDIATE")
        stations = [subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) for _ in range(3)]
        with pytest.raises(subprocess.TimeoutExpired):
            stations[0].wait(3)
    outputs = [station.communicate()[0] for station in stations]
    assert sorted(station.returncode for station in stations) == [0, 0, 2]
    lists = [json.loads(output)["pick_list"]["pairs"] for output in outputs if output]
    pieces = [pair[side]["id"] for picks in lists for pair in picks for side in ("external", "internal")]
    assert len(pieces) == len(set(pieces)) == 4 * each
    assert assembly.stock(lab, supply(lab)).pairs == pairs - 2 * each
