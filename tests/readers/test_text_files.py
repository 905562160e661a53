"""Encodings, separators and line ends: each way of saving a table gives what was written."""

import csv
import io

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inspect_app import readers
from inspect_app.errors import InputError
from inspect_app.readers.text import decode
from tests.readers.tables import faults, notices, read, refusal, table, values
from tests.support import run

RUSSIAN = "Зав. №;Контролёр;Средний диаметр, мм\n001;Первая смена;10,93\n002;Вторая смена;10,967\n"
ROWS = [["serial", "thread", "pitch_diameter"], ["001", "M12-3p(2)", "10.930"], ["002", "M12-3p(2)", "10.967"]]


def joined(separator=",", end="\n", rows=ROWS):
    return "".join(separator.join(row) + end for row in rows)


@pytest.mark.parametrize("name", ["studs-clean.csv", "studs-russian-excel.csv"])
def test_the_shared_cases_give_the_results_listed_for_them(shared, name):
    pieces = run("check", shared / "cases" / name, "--json").json["pieces"]
    assert [(piece["serial"], piece["group"], piece["reasons"]) for piece in pieces] == [
        ("001", "I", []),
        ("002", "I", []),
        ("003", "II", []),
        ("004", None, ["pitch_diameter_high"]),
        ("005", None, ["pitch_error"]),
        ("006", None, ["flank_angle"]),
    ]
    assert pieces[0]["measured_at"] == "2026-03-02T08:05:00"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251", "cp866"]
)
def test_russian_text_in_every_encoding(encoding):
    readings = read(RUSSIAN, encoding)
    assert values(readings, "operator") == ["Первая смена", "Вторая смена"]
    assert values(readings) == [10.93, 10.967]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("М12х1,5-3р(2)", "cp1251"),
        ("М12х1,5-3р(2)", "cp866"),
        ("M12-2Н5С", "cp1251"),
        ("M12-3р(2)", "cp1251"),
        ("coated;да", "cp1251"),
        ("coated;да", "cp866"),
        ("ОТК;ЦЕХ", "cp1251"),
        ("ОТК;ЦЕХ", "cp866"),
        ("Prüfer;Länge;Größe", "cp1252"),
        ("opérateur;pièce", "cp1252"),
        ("M12×1.5", "cp1252"),
        ("pitch error, µm;30°15'", "cp1252"),
        ("30°15'", "cp866"),
    ],
)
def test_a_few_letters_settle_the_code_page(text, encoding):
    assert decode(text.encode(encoding)) == text


def test_a_code_page_that_nothing_settles_is_refused():
    data = b"lot;d2\n\xe0\xe1;10.93\n"  # «аб» in Windows-1251, «рс» in CP866
    assert "«аб» (cp1251)" in refusal("encoding", lambda: read(data))
    assert values(read(data, encoding="cp866"), "lot") == ["рс"]


def test_two_encodings_in_one_file_are_refused_by_line():
    data = "Партия;d2\nA;10,93\n".encode() + "Вторая;10,94\n".encode("cp1251")
    assert "line 3" in refusal("encoding", lambda: read(data))


@pytest.mark.parametrize("encoding", ["klingon", "hex", "zip"])
def test_an_unknown_encoding_is_named(encoding):
    with pytest.raises(InputError, match=f"Unknown encoding {encoding}"):
        read(joined(), encoding=encoding)


@pytest.mark.parametrize("separator", [",", ";", "\t", "|", ", ", " ; ", " ", "    "])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_separators_and_line_ends(separator, end):
    readings = read(joined(separator, end))
    assert (values(readings), values(readings, "serial")) == ([10.93, 10.967], ["001", "002"])
    assert values(readings, "line") == [2, 3]


def test_a_declared_separator_is_followed_and_its_line_counted():
    readings = read("sep=:\r\n" + joined(":"))
    assert (values(readings), values(readings, "line"), readings.notices) == ([10.93, 10.967], [3, 4], [])


@pytest.mark.parametrize("header", ["d2", "Средний диаметр, мм", '"Pitch diameter, mm"', "Pitch diameter"])
def test_one_column_of_decimal_commas_is_not_two_columns(header):
    assert values(read(f"{header}\n10,93\n11\n10,967\n")) == [10.93, 11, 10.967]


def test_two_columns_of_whole_numbers_stay_two():
    assert table("part,value\n1,5\n2,7\n").numbers("value").tolist() == [5, 7]


def test_a_headless_column_of_commas_is_refused_until_the_mark_is_named():
    refusal("decimal", lambda: table("10,93\n10,95\n"))
    assert table("10,93\n10,95\n", decimal=",").numbers("1").tolist() == [10.93, 10.95]


@pytest.mark.parametrize("row", ["002,10,95,4", "002,10,95,", "002,10.95,4,note"])
def test_a_row_wider_than_the_header_is_a_bad_row(row):
    text = f"serial,d2,pitch_error\n001,10.93,3\n{row}\n"
    assert (faults(read(text)), values(read(text))) == ([(3, "")], [10.93])
    with pytest.raises(InputError, match="line 3: cells in the row: 4, in the header: 3"):
        table(text)


def test_decimal_commas_that_fill_an_empty_column_are_refused():
    assert "11,02" in refusal("decimal", lambda: read("serial,d2,note\n001,11,02\n002,10,95\n"))


def test_a_separator_after_every_row_is_harmless():
    assert values(read("serial,d2\n001,10.93,\n002,10.95,\n")) == [10.93, 10.95]


def test_short_rows_are_read_with_a_notice():
    readings = read("serial;d2;pitch_error\n1;10,93;4\n2;10,95\n")
    assert values(readings, "pitch_error") == [4, None]
    assert "Lines: 3" in notices(readings)["short_rows"]


def test_in_aligned_text_a_missing_cell_cannot_be_placed():
    assert faults(read("serial  lot  d2\n001     7    10.93\n002          10.95\n003     7    10.96\n")) == [(3, "")]


def test_lines_are_the_files_own_after_a_cell_of_several_lines():
    readings = read('serial,note,d2\n\n1,"burr,\nremoved",10.93\n2,,ten\n')
    assert (values(readings, "line"), faults(readings)) == ([3], [(5, "d2")])


@pytest.mark.parametrize("notes", [('"burr', "x", "x"), ('"', '"', "x")])
def test_a_stray_quotation_mark_does_not_swallow_rows(notes):
    text = "serial;note;d2\n" + "".join(f"{serial};{note};10,93\n" for serial, note in enumerate(notes))
    with pytest.raises(InputError, match="line 2: a quotation mark is not closed"):
        read(text)


def test_guards_against_formulas_are_undone():
    readings = read('serial,lot,d2,pitch_error\n"=""007""",\'=A1,10.93,\'-4\n\'8,\'\'+B,10.93,4\n')
    assert values(readings, "serial") == ["007", "'8"]
    assert (values(readings, "lot"), values(readings, "pitch_error")) == (["=A1", "'+B"], [-4, 4])


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"", "is empty"),
        (b" \r\n\r\n", "is empty"),
        (b"%PDF-1.7\n", "not a table"),
        (b"<html><table>", "web page"),
        (bytes(range(32)) * 4, "not a table"),
    ],
)
def test_what_is_no_table_is_said_to_be_none(data, words):
    with pytest.raises(InputError, match=words):
        read(data)


def test_a_missing_file_and_a_folder(tmp_path):
    with pytest.raises(InputError, match="There is no file"):
        readers.read(tmp_path / "none.csv")
    with pytest.raises(InputError, match="cannot be read"):
        readers.read(tmp_path)


@settings(max_examples=40)
@given(
    st.lists(st.text(' аб;,"x\n', max_size=5) | st.none(), min_size=1, max_size=4),
    st.sampled_from(["utf-8", "cp1251"]),
    st.sampled_from(["\n", "\r\n"]),
)
def test_a_long_file_reads_as_the_csv_module_wrote_it(lots, encoding, end):
    """Past its first lines Arrow reads a file, unless it is irregular. None is an empty line."""
    file, expected = io.StringIO(), []
    writer = csv.writer(file, delimiter=";", lineterminator=end)
    writer.writerow(["Зав. №", "Партия", "Средний диаметр"])
    for serial, lot in enumerate(["А"] * 220 + lots + ["Б"]):
        if lot is not None:
            expected.append((file.getvalue().count("\n") + 1, f"{serial:04}", lot.strip() or None, 10.93))
        writer.writerow([] if lot is None else [f"{serial:04}", lot, "10,93"])
    readings = read(file.getvalue(), encoding)
    assert (
        list(zip(*(values(readings, n) for n in ("line", "serial", "lot", "pitch_diameter")), strict=True)) == expected
    )


def test_faults_deep_in_a_long_file_have_their_lines():
    rows = [f"{serial},10.93" for serial in range(1000)]
    rows[700] = "700,1O.93"
    assert faults(read("serial,d2\n" + "\n".join(rows))) == [(702, "d2")]
    rows[900] = "900,10,93"
    assert faults(read("serial,d2\n" + "\n".join(rows))) == [(702, "d2"), (902, "")]


def test_pieces_have_the_types_that_the_model_states():
    pieces = read("serial,side,coated,measured_at,d2\n007,Наружная,да,2026-03-02,11\n,,,,11\n").pieces
    assert pieces.dtypes.astype(str).to_dict() == {
        "line": "int64",
        "serial": "str",
        "side": "str",
        "coated": "bool",
        "measured_at": "datetime64[us]",
        "pitch_diameter": "float64",
    }
    assert pieces.iloc[0].tolist() == [2, "007", "external", True, pd.Timestamp(2026, 3, 2), 11]
    assert pieces.iloc[1].isna().tolist() == [False, True, True, False, True, False]
