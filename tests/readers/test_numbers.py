"""Numbers, units and angles. An inch is 25.4 mm by definition; the rest is what each cell says."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspect_app import readers
from inspect_app.errors import InputError
from inspect_app.readers import cells
from tests.readers.tables import faults, notices, read, refusal, table, values


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("10.93", 10.93),
        (" 10,930 ", 10.93),
        ("−17", -17),
        ("– 17", -17),
        ("+4", 4),
        (",5", 0.5),
        ("11.", 11),
        ("1,093E+01", 10.93),
        ("1\u00a0234,5", 1234.5),
        ("1,234.5", 1234.5),
        ("１０．９３", 10.93),
    ],
)
def test_a_typed_number(text, value):
    assert cells.number(text) == value


@pytest.mark.parametrize(
    "text", ["", "ten", "1O.93", "10.9.3", "10 93", "10,93,", "inf", "nan", "1e999", "1_0", "10²", "<5", "10 mm", "--4"]
)
def test_what_is_no_number(text):
    with pytest.raises(InputError, match="is not a number"):
        cells.number(text)


def test_a_typed_number_may_name_its_unit():
    assert (cells.number("10930 мкм", "mm"), cells.number("0°15′", "′")) == (10.93, 15)


@given(st.decimals(-999, 999, places=4), st.sampled_from(".,"))
def test_either_mark_gives_the_nearest_float(number, mark):
    text = f"{number:f}".replace(".", mark)
    assert cells.number(text) == table(f"i;x\n1;{text}\n").numbers("x")[0] == float(number)


@pytest.mark.parametrize(
    ("header", "cell", "options", "value"),
    [
        ("d2, мкм", "10930", {}, 10.93),
        ("pitch_diameter_um", "10 930", {}, 10.93),
        ("Pitch diameter [in]", ".4303", {}, 10.92962),
        ("Pitch diameter (inch)", "10.93 mm", {}, 10.93),
        ("d2", '0.43"', {}, 10.922),
        ("d2", "10,93мм", {}, 10.93),
        ("d2", "Ø10,93", {}, 10.93),
        ("d2", "0.43", {"unit": "inch"}, 10.922),
        ("d2, mm", "10.93", {"unit": "inch"}, 10.93),
        ("size", "10930", {"columns": {"SIZE": "pitch_diameter:um"}}, 10.93),
    ],
)
def test_units_of_a_diameter(header, cell, options, value):
    assert values(read(f"serial;{header}\n1;{cell}\n", **options)) == [value]


@pytest.mark.parametrize(
    ("header", "cell", "column", "value"),
    [
        ("Pitch error, mm", "-0,017", "pitch_error", -17),
        ("Отклонение шага", "0,017 мм", "pitch_error", 17),
        ("flank_left_angle", "30°15′", "flank_left_angle", 30.25),
        ("flank_left_angle", "30º 15’ 36”", "flank_left_angle", 30.26),
        ("flank_left_angle", "30°15", "flank_left_angle", 30.25),
        ("flank_left_angle", "30,25°", "flank_left_angle", 30.25),
        ("flank_left_angle", "30 град 15 мин", "flank_left_angle", 30.25),
        ("flank_left_error", "-0°15'", "flank_left_error", -15),
        ("flank_left_error", "−10'30''", "flank_left_error", -10.5),
        ("Left flank error, deg", "0.75", "flank_left_error", 45),
        ("Left flank error, '", "45", "flank_left_error", 45),
    ],
)
def test_errors_and_angles(header, cell, column, value):
    assert values(read(f"d2;{header}\n10,93;{cell}\n"), column) == [value]


@pytest.mark.parametrize("cell", ["30°75'", "30,5°10'", "30 mm", "#DIV/0!", "30:15"])
def test_a_faulty_angle_is_a_bad_row(cell):
    readings = read(f"d2;flank_left_angle\n10,93;{cell}\n10,94;30\n")
    assert (faults(readings), values(readings)) == ([(2, "flank_left_angle")], [10.94])


def test_a_reading_that_a_spreadsheet_made_a_date_says_so():
    assert "is a date" in read("serial;d2\n1;окт.95\n2;10,96\n").bad_rows[0].cause


def test_a_dash_is_not_measured_and_is_noticed():
    readings = read("d2;pitch_error\n10,93;4\n10,93;—\n10,93;н/д\n")
    assert values(readings, "pitch_error") == [4, None, None]
    assert "Cells: 2" in notices(readings)["not_measured"]


def test_a_pitch_error_that_looks_like_millimetres_needs_its_unit():
    text = "d2;Отклонение шага\n10,93;0,017\n"
    assert "pitch_error:mm" in refusal("columns", lambda: read(text))
    assert values(read(text, columns={"Отклонение шага": "pitch_error:mm"}), "pitch_error") == [17]
    assert "small_values" in notices(read("d2;pitch_error\n10,93;0,017\n"))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("i,x\n1,74.030\n2,74.002\n", [74.03, 74.002]),
        ("i;x\n1;74,030\n2;74,002\n", [74.03, 74.002]),
        ("i\tx\n1\t74,030\n2\t74,01\n", [74.03, 74.01]),
        ("y\tx\n0,5\t1,234\n", [1.234]),
        ("i\tx, mm\n1\t1,234\n", [1.234]),
        ('i,x\n1,"1,234"\n2,"1,234.5"\n', [1234, 1234.5]),
        ("i;x\n1;1.234\n2;1.234,5\n", [1234, 1234.5]),
        ("i;x\n1;10,93\n2;10.95\n", [10.93, 10.95]),
    ],
)
def test_the_decimal_mark_is_settled_by_evidence(text, expected):
    found = table(text)
    assert found.numbers("x").tolist() == expected


@pytest.mark.parametrize(
    ("text", "mark", "first"),
    [
        ('i,x\n1,"1,234"\n2,"2,345"\n', ".", 1234),
        ("i\tx\n1\t1,234\n", ",", 1.234),
        ("i;x\n1;1.234\n2;987\n", ",", 1234),
        ("i;x\n1;1.234\n2;987,5\n", ",", 1234),
        ("y;x\n0,5;1.234\n", ".", 1.234),
    ],
)
def test_thousands_or_a_fraction_is_never_guessed(text, mark, first):
    assert "line 2, x" in refusal("decimal", lambda: table(text).numbers("x"))
    assert table(text, decimal=mark).numbers("x")[0] == first


def test_in_a_diameter_either_mark_is_decimal():
    assert values(read("serial;d2\n1;10,930\n2;10.9671\n3;11.005\n")) == [10.93, 10.9671, 11.005]


def test_the_other_mark_than_the_one_named_is_a_bad_row():
    assert faults(read("serial;d2\n1;10,93\n2;10.95\n", decimal=",")) == [(3, "d2")]


def test_a_tables_numbers_share_one_unit():
    found = table("i;length\n1;1,5 mm\n2;1250 µm\n3;\n4;2 mm\n")
    np.testing.assert_array_equal(found.numbers("length"), [1.5, 1.25, np.nan, 2])
    assert found.unit("length") == "mm"


def test_text_among_a_tables_numbers_is_listed_by_line():
    with pytest.raises(InputError, match=r"line 3, x: «burr» is not a number\nlot.csv, line 5, x"):
        table("i,x\n1,1.5\n2,burr\n3,1.6\n4,1..7\n").numbers("x")


def test_a_data_frame_may_hold_text_or_numbers():
    frame = pd.DataFrame(
        {
            "Serial": [7.0, np.nan, 12345678901234.0],
            "Lot": pd.Categorical(["A", "A", None]),
            "d2": [10.93, "10,95", "ten"],
            "pitch_error": [1.1, np.inf, 3],
            "coated": [True, False, None],
            "measured_at": pd.to_datetime(["2026-03-02 08:05", None, None]),
        },
        index=[30, 20, 10],
    )
    readings = readers.read_frame(frame)
    assert faults(readings) == [(2, "pitch_error"), (3, "d2")]
    assert readings.pieces.iloc[0].tolist() == [1, "7", "A", True, pd.Timestamp("2026-03-02 08:05"), 10.93, 1.1]
    assert readers.read_table(frame).text("serial").tolist()[2] == "12345678901234"
