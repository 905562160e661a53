import json

import pandas as pd
import pytest

import inspect_app
from tests.support import run

MIXED = """serial,thread,d2
1,M12-3p(2),10.95
2,M12-3p(2),109.5
3,M12-3p(2),n/a!
4,M12-2H5D,10.9
5,M12-3p(2),
6,M12-3p(2),11.2
"""


@pytest.fixture
def file(tmp_path):
    def write(text):
        (tmp_path / "lot.csv").write_text(text, encoding="utf-8")
        return tmp_path / "lot.csv"

    return write


def test_a_file_with_bad_rows_stores_nothing_and_names_each(file, lab):
    result = run("import", file(MIXED))
    assert result.status == 2
    assert "lot.csv, line 3, d2: 109.5 mm is impossible for M12-3p(2)" in result.err
    assert "decimal mark" in result.err
    assert all(place in result.err for place in ("line 4, d2", "line 5, thread", "2H5C", "line 6, d2"))
    assert lab.pieces().empty
    assert [row["line"] for row in json.loads(run("import", file(MIXED), "--json").out)["bad_rows"]] == [3, 4, 5, 6]


def test_skipping_stores_the_rest_and_a_reject_is_no_bad_row(file, lab):
    result = run("import", file(MIXED), "--skip-bad-rows", "--json").json
    assert (result["added"], [row["line"] for row in result["bad_rows"]]) == (2, [3, 4, 5, 6])
    assert lab.pieces()[["serial", "verdict"]].to_numpy().tolist() == [["1", "accept"], ["6", "reject"]]


def test_one_bad_file_stops_the_whole_import(file, lab, tmp_path):
    (tmp_path / "good.csv").write_text("thread,d2\nM12-3p(2),10.95\n")
    assert run("import", tmp_path / "good.csv", file(MIXED)).status == 2
    assert lab.pieces().empty


@pytest.mark.parametrize(
    ("reading", "advice"),
    [
        ({"pitch_diameter": 0.4311}, "inches"),
        ({"pitch_diameter": 0.087}, "deviation"),
        ({"pitch_diameter": 10.95, "pitch_error": 0.017}, "If it is in mm"),
        ({"pitch_diameter": 10.95, "pitch_error": 1750}, "half a pitch"),
        ({"pitch_diameter": 10.95, "flank_left_angle": 60}, "30° is nominal"),
        ({"pitch_diameter": 10.95, "flank_left_angle": 31, "flank_left_error": 5}, "disagree"),
        ({"pitch_diameter": 10.95, "major_diameter": 118}, "decimal mark"),
        ({"pitch_diameter": 10.95, "uncertainty": -2}, "uncertainty"),
        ({"pitch_diameter": 10.95, "side": "internal"}, "other side"),
        ({"over_wires": 12.46}, "wire's diameter"),
        ({"over_wires": 124.6, "wire_diameter": 1.008}, "impossible"),
        ({"over_wires": 12.46, "wire_diameter": 10.08}, "cannot measure"),
        ({"pitch_error": 4}, "no pitch diameter"),
    ],
)
def test_an_impossible_value_is_explained(reading, advice):
    with pytest.raises(inspect_app.InputError, match=advice):
        inspect_app.check(pd.DataFrame([reading]), "M12-3p(2)")


def test_a_fit_needs_a_side_and_the_header_is_the_last_resort(file):
    def sides(text, *options):
        pieces = run("check", file(text), "--thread", "M12-2H5C(2)/3p(2)", "--json", *options).json["pieces"]
        return [(piece["thread"], piece["warnings"]) for piece in pieces]

    assert "--side" in run("check", file("pitch_diameter\n10.94\n"), "--thread", "M12-2H5C(2)/3p(2)").err
    assert sides("D2\n10.94\n") == [("M12-2H5C(2)", ["side_from_header"])]
    assert sides("D2\n10.94\n", "--side", "external") == [("M12-3p(2)", [])]
    assert sides("D2,side\n10.94,external\n") == [("M12-3p(2)", [])]
    assert run("check", file("D2\n10.94\n"), "--thread", "M12-3p(2)", "--json").json["pieces"][0]["side"] == "external"


def test_deviations_are_added_to_each_rows_own_nominal(file):
    text = "thread,d2\nM12-3p(2),0.067\nM16-3p(2),0.075\n"
    pieces = run("check", file(text), "--deviations", "--json").json["pieces"]
    assert [(piece["pitch_diameter"], piece["group"]) for piece in pieces] == [(10.93, "I"), (14.776, "I")]


def test_the_library_keeps_the_frames_index():
    frame = pd.DataFrame({"d2": [10.95, 11.1]}, index=["b", "a"])
    assert inspect_app.check(frame, "M12-3p(2)")["verdict"].to_dict() == {"b": "accept", "a": "reject"}


@pytest.mark.parametrize(("size", "question"), [(0.431, "in inches"), (0.02, "a deviation from nominal")])
def test_a_typed_reading_gets_no_advice_on_headers(lab, size, question):
    with pytest.raises(inspect_app.InputError, match=rf"Is it {question}\?$"):
        lab.record(thread="M12-3p(2)", pitch_diameter=size)
