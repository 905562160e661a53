"""What an import adds when some of its rows may be stored already."""

import struct
import zlib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspect_app.lab import records
from inspect_app.store import fingerprints
from tests.support import run

DOZEN = [f"10.9{40 + number}" for number in range(12)]


@pytest.fixture
def add(lab, tmp_path):
    def import_rows(rows, name="lot.csv", header="d2", **options):
        (tmp_path / name).write_text("\n".join([header, *rows]) + "\n")
        return lab.import_file(tmp_path / name, thread="M12-3p(2)", **options).added

    return import_rows


def test_equal_readings_in_one_file_are_separate_pieces(add):
    assert [add(["10.95", "10.95"]), add(["10.95", "10.95"]), add(["10.95"] * 3), add(["10.95"] * 3)] == [2, 0, 1, 0]


def test_a_renamed_copy_adds_nothing_and_may_have_grown(add):
    assert [add(["10.95"]), add(["10.95"], "copy.csv")] == [1, 0]
    assert [add(DOZEN[:4], "a.csv"), add(DOZEN[:6], "b.csv"), add(DOZEN[:4], "a.csv")] == [4, 2, 0]


def test_chance_equality_with_another_file_loses_nothing(add):
    assert add(["10.95", "10.96"], "monday.csv") == 2
    assert add(["10.95", "10.97", "10.96"], "tuesday.csv") == 3


def test_a_file_overwritten_with_new_readings_loses_nothing(add):
    assert [add(["10.95", "10.96", "10.97"]), add(["10.95", "10.97", "10.96", "10.94"])] == [3, 4]


def test_a_mended_bad_row_is_added_alone(add, lab):
    assert add(["10.95", "109.6", "10.96"], skip_bad_rows=True) == 2
    assert add(["10.95", "10.96", "10.96"]) == 1
    assert lab.pieces()["line"].tolist() == [2, 4, 3]


def test_rows_put_on_top_or_changed_are_added_alone(add):
    assert [add(DOZEN), add(["10.99", *DOZEN])] == [12, 1]
    assert [add(DOZEN[::-1], "b.csv"), add([*DOZEN[:0:-1], "10.98"], "b.csv")] == [12, 1]


def test_a_row_with_serial_and_time_is_known_in_any_file(add):
    rows = [f"{number},2026-03-02 08:0{number},10.95" for number in range(6)]
    header = "serial,measured_at,d2"
    assert [add(rows[:4], "a.csv", header), add(rows[:1:-1], "b.csv", header)] == [4, 2]


def test_the_same_readings_in_another_lot_are_new_and_get_a_notice(add, tmp_path):
    assert add(DOZEN, lot="A") == 12
    again = run("import", tmp_path / "lot.csv", "--thread", "M12-3p(2)", "--lot", "B", "--json").json
    assert (again["added"], again["notices"][-1]["code"]) == (12, "imported_with_other_options")


def test_a_long_file_that_replaces_a_short_one_loses_nothing(add):
    shuffled = [DOZEN[number * 5 % 12] for number in range(12)]
    assert [add(DOZEN), add([each for size in shuffled for each in (size, "10.99")])] == [12, 24]


def test_a_file_that_was_sorted_or_lost_a_row_is_not_doubled(add):
    assert [add(DOZEN), add(DOZEN[:3] + DOZEN[4:]), add([*DOZEN[::-1], "10.99"])] == [12, 0, 1]


def test_a_file_that_grows_at_the_top_adds_only_the_top(add):
    tops = ["10.98", "10.981", "10.982", "10.983"] * 2
    assert [add(DOZEN), add(tops[:4] + DOZEN), add(["10.99", *tops, *DOZEN])] == [12, 4, 5]


def test_a_date_does_not_make_an_equal_reading_a_repeat(add):
    morning, afternoon = ([f"2026-03-02,10.95{digit}" for digit in digits] for digits in ("01234", "32718"))
    assert [add(rows, header="measured_at,d2") for rows in (morning, afternoon, afternoon)] == [5, 5, 0]


def test_a_lot_measured_twice_on_one_date_keeps_both_rounds_and_its_export_adds_nothing(add, tmp_path):
    def dated(digits):
        return [f"{serial},2026-03-02,10.95{digit}" for serial, digit in enumerate(digits)]

    header = "serial,measured_at,d2"
    assert add(dated("01234"), "morning.csv", header) == 5
    assert add(dated("0123456")[3:], "rest.csv", header) == 2
    assert [add(dated(digits), "afternoon.csv", header) for digits in ("31780", "31780", "317809")] == [5, 0, 1]
    assert run("export", "-o", tmp_path / "all.csv").status == 0
    assert run("import", tmp_path / "all.csv", "--json").json["added"] == 0


@pytest.mark.parametrize("when", ["", "2026-03-02", "2026-03-02 08:00"])
def test_a_file_is_judged_anew_only_after_its_import_is_voided(lab, tmp_path, when):
    def imported(*options):
        result = run("import", tmp_path / "lot.csv", "--thread", "M12-3p(2)", *options, "--json").json
        return result["added"], [notice["code"] for notice in result["notices"]]

    # The lower limit is 10.930, so the first piece is within the guard band.
    (tmp_path / "lot.csv").write_text(f"serial,measured_at,d2\n1,{when},10.931\n2,{when},10.95\n")
    guarded = ("--uncertainty", "3", "--decision-rule", "guarded")
    assert [imported(), imported(), imported(*guarded)] == [(2, []), (0, []), (0, ["stored_with_other_results"])]
    records.void_import(lab, records.latest_imports(lab)[0].id, "no guard band")
    assert [imported(), imported(*guarded), imported(*guarded)] == [(0, ["import_was_voided"]), (2, []), (0, [])]
    assert lab.pieces()["verdict"].tolist() == ["reject", "accept"]


@pytest.mark.parametrize(
    "change",
    [
        ("--uncertainty", "3", "--limits", "length=39..41"),
        ("--column", "d2=ignore", "--column", "second=pitch_diameter", "--limits", "length=39..41"),
        ("--limits", "length=39..40"),
    ],
)
def test_a_file_that_is_judged_anew_comes_back_whole(lab, tmp_path, change):
    (tmp_path / "lot.csv").write_text("d2,second,length\n10.97,10.98,40.2\n")
    command = ("import", tmp_path / "lot.csv", "--thread", "M12-2r", "--json")
    assert run(*command, "--limits", "length=39..41").json["added"] == 2
    records.void_import(lab, records.latest_imports(lab)[0].id, "wrong options")
    assert [run(*command, *change).json["added"] for _ in range(2)] == [2, 0]


def test_another_thread_gets_a_notice_though_the_other_characteristics_are_known(tmp_path):
    (tmp_path / "lot.csv").write_text("d2,length\n10.97,40.2\n")
    for thread in ("M12-3p(2)", "M12-2r"):
        result = run("import", tmp_path / "lot.csv", "--thread", thread, "--limits", "length=39..41", "--json").json
    assert (result["added"], result["notices"][-1]["code"]) == (1, "imported_with_other_options")


def test_other_characteristics_are_not_doubled_either(tmp_path):
    file = tmp_path / "lot.csv"
    options = ("--thread", "M12-3p(2)", "--limits", "length=39.8..40.2", "--json")
    file.write_text("d2,length\n10.95,40.2\n10.96,40.3\n")
    first = run("import", file, *options).json
    file.write_text("d2,length\n10.95,40.2\n10.96,40.3\n10.96,40.3\n")
    second = run("import", file, *options).json
    assert [(each["pieces_added"], each["values_added"]) for each in (first, second)] == [(2, 2), (1, 1)]
    assert run("check", file, *options).json["characteristics"][0]["rejected"] == 2


def plain_fingerprint(text, number):
    """The stored format, one cell at a time in Python's own integers."""
    mask = 2**64 - 1

    def mix(word):
        word = (word ^ word >> 30) * 0xBF58476D1CE4E5B9 & mask
        word = (word ^ word >> 27) * 0x94D049BB133111EB & mask
        return word ^ word >> 31

    words = {} if number is None else {"size": struct.unpack("<Q", struct.pack("<d", number))[0]}
    if text is not None:
        words["serial"] = len(text.encode())
        for byte in text.encode():
            words["serial"] = (words["serial"] ^ byte) * 0x100000001B3 & mask
    return sum(mix(mix(word) + zlib.crc32(name.encode()) * 0x9E3779B1 & mask) for name, word in words.items()) & mask


cells = st.tuples(st.none() | st.sampled_from(["7", "007"]) | st.text(), st.none() | st.integers(-(10**9), 10**9))


@given(st.lists(cells, min_size=1))
def test_fingerprints_keep_their_stored_form_whatever_the_other_rows(rows):
    texts, numbers = zip(*rows, strict=True)
    data = {"serial": pd.Series(texts, dtype="str"), "size": np.array(numbers, float)}
    assert fingerprints.of_rows(data, len(rows)).view(np.uint64).tolist() == [plain_fingerprint(*row) for row in rows]
