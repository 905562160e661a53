"""Finding the header, knowing its columns, and telling readings from totals."""

import json

import pytest

from inspect_app import columns, i18n
from inspect_app.errors import InputError
from inspect_app.readers.headers import read_header
from tests.readers.tables import faults, notices, read, refusal, table, values

BODY = "serial;thread;d2\n001;M12-3p(2);10,93\n002;M12-3p(2);10,95\n"


@pytest.mark.parametrize("language", i18n.LANGUAGES)
def test_our_own_titles_are_known(language):
    with i18n.speaking(language):
        titles = {name: columns.title(name) for name in columns.TITLES}
    for name, title in titles.items():
        assert read_header(title).role == read_header(title.upper()).role == read_header(name).role == name
        assert read_header(title).unit in (None, "mm", "°", columns.UNITS.get(name))


@pytest.mark.parametrize(
    ("header", "role"),
    [
        ("PitchDiameter", "pitch_diameter"),
        ("Measured pitch diameter d₂ (mm)", "pitch_diameter"),
        ("Средний диаметр резьбы d2, мм", "pitch_diameter"),
        ("Cредний диаметр", "pitch_diameter"),  # with a Latin C
        ("Ср. диаметр", "pitch_diameter"),
        ("ΔP, мкм", "pitch_error"),
        ("Left flank angle error (min)", "flank_left_error"),
        ("Δα/2 лев.", "flank_left_error"),
        ("Right flank, min", "flank_right_error"),
        ("S/N", "serial"),
        ("Serial #", "serial"),
        ("Партия / Lot", "lot"),
        ("Контролер", "operator"),
        ("d2 min", None),
        ("d2 max", None),
        ("Nominal pitch diameter", None),
        ("Pitch diameter tolerance", None),
        ("Допуск среднего диаметра", None),
        ("Pitch", None),
        ("Time, min", None),
    ],
)
def test_headers_as_labs_write_them(header, role):
    assert read_header(header).role == role


@pytest.mark.parametrize("header", ["Δd2, мкм", "Отклонение среднего диаметра, мкм", "pitch_diameter_deviation_um"])
def test_a_header_may_say_that_it_holds_deviations(header):
    readings = read(f"serial;{header}\n1;+67\n")
    assert (values(readings), readings.deviations) == ([0.067], {"pitch_diameter"})


def test_an_option_may_say_so_too():
    readings = read("d2;wire_diameter\n67;1,008\n", deviations=True, unit="um")
    assert (values(readings), values(readings, "wire_diameter")) == ([0.067], [1.008])
    assert readings.deviations == {"pitch_diameter"}


def test_a_size_goes_before_its_deviation():
    readings = read("Δd2;d2\n0,067;10,93\n")
    assert (values(readings), readings.deviations) == ([10.93], set())


@pytest.mark.parametrize(("header", "side"), [("d2", "external"), ("D2, мм", "internal"), ("PITCH_DIAMETER", None)])
def test_the_case_of_d2_hints_at_the_side(header, side):
    assert read(f"serial;{header}\n1;10,93\n").side_hint == side


@pytest.mark.parametrize(
    ("headers", "second"), [("d2;D2", "D2"), ("d2;d2", "d2 (2)"), ("d2;Pitch diameter", "Pitch diameter")]
)
def test_two_headers_for_one_column_are_refused_until_one_is_chosen(headers, second):
    text = f"{headers}\n10,93;10,88\n"
    assert f'"{second}=ignore"' in refusal("columns", lambda: read(text))
    assert values(read(text, columns={second: "ignore"})) == [10.93]
    assert values(read(text, columns={second: "pitch_diameter"})) == [10.88]


def test_a_row_number_is_the_serial_only_where_there_is_no_other():
    assert values(read("№;Зав. №;d2\n1;007;10,93\n"), "serial") == ["007"]
    assert "assumed_column" in notices(read("№;d2\n1;10,93\n"))


def test_unknown_columns_are_kept_and_named():
    readings = read('d2;Плавка;Note\n10,93;0042;"a ""b"" \\"\n10,95;;\n')
    first, second = values(readings, "extra")
    assert (json.loads(first), second) == ({"Плавка": "0042", "Note": 'a "b" \\'}, None)
    assert "«Плавка», «Note»" in notices(readings)["unknown_columns"]


def test_only_an_exports_results_are_passed_over_silently():
    assert read("id,d2,verdict,group,reasons\n1,10.93,accept,I,\n").notices == []
    assert values(read("d2,verdict\n10.93,ok\n"), "extra") == ['{"verdict": "ok"}']


def test_a_mapping_that_is_wrong_says_so():
    with pytest.raises(InputError, match="no input column pitch_diamter"):
        read(BODY, columns={"d2": "pitch_diamter"})
    assert "«Шаг»" in notices(read(BODY, columns={"Шаг": "pitch_error"}))["mapping_unused"]


def test_a_further_column_with_limits_is_a_characteristic():
    readings = read("serial;d2;Длина, мм\n1;10,93;60,1\n2;10,95;\n3;10,95;x\n", limits={"длина": (59.8, None)})
    row = readings.measurements.iloc[0]
    assert (len(readings.measurements), row.serial, row.value, row.unit, row.lower) == (1, "1", 60.1, "mm", 59.8)
    assert (faults(readings), values(readings, "line")) == ([(4, "Длина, мм")], [2, 3])


@pytest.mark.parametrize(
    "title",
    [
        "Журнал контроля, цех 5\n\n",
        "Резьба;M12-3p(2)\nПартия;A17\nДата;02.03.2026\n",
        "Партия;A17;Контролёр;A\n;;\n",
        "Pitch diameter\n",
        "# exported 2026-03-02\n",
    ],
)
def test_titles_above_the_header(title):
    readings = read(title + BODY)
    assert (values(readings), values(readings, "line")[0]) == ([10.93, 10.95], title.count("\n") + 2)
    assert "title_rows" in notices(readings)


@pytest.mark.parametrize(
    "heading",
    [
        "Зав. №;Средний диаметр;Отклонение шага\n;мкм;мм\n",
        "Зав. №;Средний диаметр, мкм;Отклонение шага, мм\n1;2;3\n",
        "Зав. №;Результаты;\n;Средний диаметр, мкм;Отклонение шага, мм\n",
        "Зав. №;Средний;Отклонение\n;диаметр, мкм;шага, мм\n",
        '"Зав. №";"Средний\nдиаметр, мкм";"Отклонение шага,\nмм"\n-;-;-\n',
    ],
)
def test_headers_of_several_rows(heading):
    readings = read(heading + "001;10930;0,004\n")
    assert [values(readings, n) for n in ("serial", "pitch_diameter", "pitch_error")] == [["001"], [10.93], [4]]


def test_whole_numbers_that_happen_to_count_are_data():
    assert table("part,trial,value\n1,2,3\n1,1,5\n").numbers("value").tolist() == [3, 5]


def test_serials_that_a_spreadsheet_has_rounded_are_pointed_out():
    assert "serials_rounded" in notices(read("serial;d2\n1,23457E+11;10,93\n"))


def test_a_header_over_two_columns():
    readings = read("Зав. №;Средний диаметр, мм;;\n;в начале;в середине;в конце\n1;10,93;10,94;10,95\n")
    assert [values(readings, "pitch_diameter" + end)[0] for end in ("_start", "", "_end")] == [10.93, 10.94, 10.95]


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ("Итого;;21,88", "total_rows"),
        ("Среднее значение:;M12-3p(2);10,94", "total_rows"),
        (";Average;10,94", "total_rows"),
        ("Max;;10,95", "total_rows"),
        ("USL;;11,005", "total_rows"),
        ("Всего деталей: 2;;", "total_rows"),
        (";;10,94", "total_rows"),
        ("Контролёр: ________;;", "remark_rows"),
        ("Checked by A;;02.03.2026", "remark_rows"),
        ("serial;thread;d2", "repeated_header"),
    ],
)
def test_rows_that_are_not_pieces_are_left_out_with_a_notice(row, code):
    readings = read(f"{BODY}\n{row}\n")
    assert (values(readings), readings.bad_rows) == ([10.93, 10.95], [])
    assert "lines: 5" in notices(readings)[code]


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("operator;d2\nA;10,93\nMax;10,95\n", 10.95),
        ("serial;d2\n1;10,93\n2;10,95\n;10,97\n", 10.97),
        ("serial;d2\n1;10,93\nTotal-2;10,95\n", 10.95),
        ("serial;d2\n1;10,93\n2;\n", None),
        ("serial;d2\nStud 1;10,93\nStud 2;\n", None),
    ],
)
def test_pieces_that_resemble_totals_stay(text, last):
    readings = read(text)
    assert (values(readings)[-1], readings.notices) == (last, [])


def test_a_heading_between_rows_is_not_passed_over():
    """It may change the thread or the lot of the rows below it."""
    assert values(read("serial;d2\n1;10,93\nThread M12-3n(3);\n2;10,95\n")) == [10.93, None, 10.95]


def test_a_second_table_with_other_columns_is_refused():
    with pytest.raises(InputError, match="line 4: a second table"):
        read("serial;d2;major_diameter\n1;10,93;11,9\n\nserial;major_diameter;d2\n2;11,9;10,95\n")


def test_a_table_without_a_header_can_be_mapped_by_number():
    readings = read("001;10,93\n002;10,95\n", columns={"1": "serial", "2": "pitch_diameter"})
    assert (values(readings), values(readings, "serial")) == ([10.93, 10.95], ["001", "002"])


def test_a_tables_columns_are_found_by_any_of_their_names():
    study = table("Деталь;Оператор;Попытка;Значение, мм\n01;A;1;10,93\n")
    assert [study.find(n) for n in ("part", "APPRAISER", "trial", "value", "значение")] == [
        *study.headers,
        "Значение, мм",
    ]
    assert study.text("part").tolist() == ["01"]
    with pytest.raises(InputError, match=r"no column «length». Its headers: «Деталь», «Оператор»"):
        study.find("length")


def test_an_unknown_header_is_found_under_a_title():
    found = table("Ring study\nMade on,2026-03-02\n\nring,bore\n1,74.03\n2,74.01\nMean,74.02\n")
    assert (found.numbers("bore").tolist(), found.lines.tolist()) == ([74.03, 74.01], [5, 6])
