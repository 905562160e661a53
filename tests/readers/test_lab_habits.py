"""Ways in which a reading or a bad row could go unjudged. The files are simulated; expected values are written in them.

Limits of M12-3p(2) are those of ГОСТ 4608-81, table 9: 10.863 mm, +67 to +142 µm.
"""

import json

import pytest

from inspect_app.errors import InputError
from inspect_app.readers import limits, qdas
from inspect_app.readers.headers import read_header
from tests.readers.tables import faults, notices, read, refusal, table, values
from tests.support import EXAMPLES, run

STUD = ("--thread", "M12-3p(2)")


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("Нaружный диaметр рeзьбы", "major_diameter"),  # with a Latin a and e
        ("Д1", "minor_diameter"),
        ("Нар. Ø", "major_diameter"),
        ("Диаметр d2, мм", "pitch_diameter"),
        ("Отклонение шага ΔР (мкм) факт", "pitch_error"),  # with a Cyrillic Р
        ("Lead Error (in)", "pitch_error"),
        ("Cumulative pitch deviation", "pitch_error"),
        ("Half angle L", "flank_left_angle"),
        ("Отклонение половины угла профиля прав., мин", "flank_right_error"),
        ("U, мкм", "uncertainty"),
        ("Lead angle L", None),
        ("Left side", None),
        ("Допуск шага", None),
        ("Средний диаметр по чертежу", None),
    ],
)
def test_readings_are_known_in_other_words(header, role):
    assert read_header(header).role == role


def test_a_column_that_may_be_a_reading_is_pointed_out():
    readings = read("d2;Flank angle 1;d2 min;d2 max;Length;Pitch note\n10,95;31;10,93;11,005;60;worn\n")
    assert "includes them: «Flank angle 1»." in notices(readings)["possible_readings"]


@pytest.mark.parametrize("heading", ["№;По чертежу;Фактически\n;d2;d2\n", "Зав. №;Требование;Факт\nЗав. №;d2;d2\n"])
def test_the_drawings_size_is_not_the_reading(heading):
    assert values(read(heading + "1;10,95;11,2\n")) == [11.2]


@pytest.mark.parametrize(
    "column", ["Отклонение шага\n10,95;0,02\n10,95;0,12", "Отклонение угла левой стороны\n10,95;0,9"]
)
def test_an_error_that_may_be_in_a_larger_unit_is_refused(column):
    refusal("columns", lambda: read(f"d2;{column}\n"))


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("Контролёр;serial;d2;Note\nИнспектор А;1;10,95;\nИнспектор Б;2;скол;\n", 3),
        ("serial;lot;d2;Note\nА-1;x;10,95;\nОбразец 2;x;скол;\n", 3),
        ("Name;Nominal;Actual;Note\nPitch diameter;10,863;10,95;\nLead error, um;0;failed;\n", 3),
        ("serial;d2;\nA;broken;see note\nB;10,95;\n", 2),
    ],
)
def test_a_bad_row_is_no_remark_and_no_header(text, line):
    assert line in [line for line, _column in faults(read(text))]


def test_counts_and_signatures_are_no_bad_rows():
    readings = read("lot;serial;d2\nA;1;10,95\nA;2;10,96\nГодных деталей;2;\nКонтролёр ОТК;______;Инспектор 1\n")
    assert (values(readings), readings.bad_rows) == ([10.95, 10.96], [])


def test_a_note_or_an_exported_serial_does_not_make_a_total():
    assert values(read("Note;serial;d2\nmax;1;11,2\n;2;10,95\nMax;;11,2\n")) == [11.2, 10.95]
    assert values(read("id,serial,d2\n1,MAX,11.2\n")) == [11.2]


def test_a_part_number_is_a_serial_only_if_it_never_repeats():
    assert values(read("№ детали;d2\n007;10,95\n008;10,96\n"), "serial") == ["007", "008"]
    assert "serial" not in read("Part No;d2\n7601;10,95\n7601;10,96\n").pieces


def test_a_lot_in_its_first_row_only_is_pointed_out():
    assert "lot_missing" in notices(read("Партия;d2\nА17;10,95\n;10,96\n"))


def test_a_long_tables_readings_are_known_in_words_and_the_others_pointed_out():
    rows = "1;Средний диаметр d2;10,95;мм\n2;Погрешность шага;0,03;мм\n3;D1;9,8;мм\n4;Outer diameter;18;мм\n5;Lead;-;\n"
    readings = read("№;Наименование контролируемого параметра;Факт;Ед. изм.\n" + rows)
    assert (values(readings), values(readings, "pitch_error"), readings.bad_rows) == ([10.95], [30], [])
    assert not {"serial", "major_diameter", "minor_diameter"} & set(readings.pieces)
    assert "«D1», «Outer diameter»" in notices(readings)["possible_readings"]


def test_a_feature_named_once_keeps_its_axes_apart():
    readings = read("Feature,Characteristic,Actual\nC1,X,1.5\n,Y,2.5\nC2,X,3.5\n,Y,4.5\n,Length,60\n")
    assert readings.measurements["characteristic"].tolist() == ["C1 X", "C1 Y", "C2 X", "C2 Y", "Length"]


def test_calypsos_table_of_characteristics():
    text = "planid\tpartnb\tid\tactual\tnominal\tuppertol\tlowertol\nStud\t17\tLen\t60.01\t60\t0.2\t-0.2\nEND\n"
    rows = read(text).measurements[["part", "serial", "characteristic", "value", "lower"]]
    assert rows.to_numpy().tolist() == [["Stud", "17", "Len", 60.01, 59.8]]


@pytest.mark.parametrize("headers", ["Измерение;Результат", "Замер;Значение, мм"])
def test_trial_numbers_are_not_the_values(headers):
    study = table(f"Деталь;{headers}\nA;1;10,95\nA;2;10,96\n")
    assert (study.numbers("value").tolist(), study.text("trial").tolist()) == ([10.95, 10.96], ["1", "2"])


def test_too_many_rows_are_refused_before_any_is_parsed(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 5)
    with pytest.raises(InputError, match="larger than the limit"):
        read('serial;d2\n1;"10,95\n' + "2;10,95\n" * 5)


def test_watch_lists_the_bad_rows_that_stop_a_file(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "lot.csv").write_text("serial;d2\n1;10,95\n2;x\n")
    result = run("watch", tmp_path / "in", *STUD, "--once", "--settle", "0", "--json")
    assert [(row["line"], row["column"]) for row in json.loads(result.out)["bad_rows"]] == [(3, "d2")]


def spc(tmp_path, text, *options):
    (tmp_path / "lot.csv").write_text(text, encoding="utf-8")
    result = run("spc", tmp_path / "lot.csv", "--json", *options).json
    return [result[key] for key in ("mean", "lsl", "usl")]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("d2, мкм;x\n10912;1\n10932;1\n", ()),
        ("d2;x\n0.429;1\n0.431;1\n", ("--unit", "inch")),
        ("Δd2, мкм;x\n49;1\n69;1\n", ()),
        ("time;d2\n08:00;10,912\n09:00;10,932\n", ()),
    ],
)
def test_spc_gives_the_same_sizes_and_limits_however_they_are_written(tmp_path, text, options):
    assert spc(tmp_path, text, "--value", "pitch_diameter", *STUD, *options) == pytest.approx([10.922, 10.93, 11.005])


def test_spc_keeps_a_named_headers_unit_and_turns_the_limits_into_it(tmp_path):
    assert spc(tmp_path, "Δd2, мкм;x\n80;1\n90;1\n", "--value", "Δd2, мкм", *STUD) == pytest.approx([85, 67, 142])


def test_spc_charts_a_characteristic_though_the_threads_are_unclear(tmp_path):
    text = "Name;Actual\nPitch diameter;10,95\nLead error;0,02\nLength;60\nLength;61\n"
    assert spc(tmp_path, text, "--value", "Length") == [60.5, None, None]


def test_spc_reads_our_own_dfq_and_export_says_when_nothing_could(tmp_path, monkeypatch):
    count = run("import", EXAMPLES / "studs.csv", "--json").json["added"]
    assert "too many" not in run("export", "-o", tmp_path / "lab.dfq").err
    assert run("spc", tmp_path / "lab.dfq", "--value", "pitch_diameter", "--json").json["n"] == count
    monkeypatch.setattr(qdas, "MAX_VALUES", count - 1)
    assert "too many values" in run("export", "-o", tmp_path / "lab.dfq").err
