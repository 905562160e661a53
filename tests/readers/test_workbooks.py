"""xlsx, xls, ods and Parquet. The files are written by XlsxWriter, openpyxl, xlwt and pandas."""

import io
from datetime import date, datetime, time

import openpyxl
import pandas as pd
import pytest
import xlwt

from inspect_app.errors import InputError
from tests.readers.tables import faults, notices, ods, ods_cell, read, table, values, xlsx

MORNING = datetime(2026, 3, 2, 8, 5)
HEADER = ["Зав. №", "Дата и время", "Средний диаметр, мм", "Отклонение шага, мкм"]
ROWS = [HEADER, [7, MORNING, 10.93, -4], ["008", "02.03.2026 8:05", "10,967", None]]


def saved(book):
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def assert_is_the_sample(readings, lines=(2, 3)):
    assert values(readings, "line") == list(lines)
    assert values(readings, "serial") == ["007", "008"]
    assert values(readings, "measured_at") == [MORNING] * 2
    assert (values(readings), values(readings, "pitch_error")) == ([10.93, 10.967], [-4, None])


def test_xlsx_with_numbers_as_text_and_serials_as_numbers():
    data = xlsx(lambda book, sheet: sheet.write("A2", 7, book.add_format({"num_format": "000"})), Data=ROWS)
    assert_is_the_sample(read(data))
    assert values(read(xlsx(Data=ROWS)), "serial") == ["7", "008"]


def test_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Data")
    formats = ["000", "DD.MM.YYYY hh:mm", "General", "General"]
    for index, row in enumerate([*ROWS, [9, MORNING, 10.95]]):
        for place, value in enumerate(row):
            sheet.write(index, place, value, xlwt.easyxf(num_format_str=formats[place]))
    sheet.row(3).set_cell_error(3, "#DIV/0!")
    readings = read(saved(book))
    assert_is_the_sample(readings)
    assert faults(readings) == [(4, HEADER[3])]


def test_ods():
    def number(shown, value):
        return ods_cell(shown, "float", f'office:value="{value}"')

    edge = '<table:table-cell table:number-columns-repeated="16380"/>'
    empty = f'<table:table-row table:number-rows-repeated="{{}}">{edge}</table:table-row>'
    moment = ods_cell("02.03.26", "date", 'office:date-value="2026-03-02T08:05:00"')
    data = ods(
        empty.format(2),
        [*map(ods_cell, HEADER), edge],
        [number("007", 7), moment, number("10,9", 10.93), number("-4", -4)],
        [ods_cell("008"), moment, ods_cell("10,967")],
        [ods_cell("009"), moment, number("10,95", 10.95), number("#DIV/0!", 0)],
        empty.format(1_048_570),
    )
    assert_is_the_sample(read(data), (4, 5))
    assert faults(read(data)) == [(6, HEADER[3])]


def test_parquet():
    frame = pd.DataFrame({"serial": ["007", "008"], "measured_at": MORNING, "d2": [10.93, 10.967]})
    assert_is_the_sample(read(frame.assign(pitch_error=[-4, None]).to_parquet()), (1, 2))


@pytest.mark.parametrize(("cell", "cause"), [("#DIV/0!", "#DIV/0!"), ("#N/A", "#N/A"), ("=B2*2", "#NOT-CALCULATED")])
def test_an_error_or_an_uncalculated_formula_is_not_an_empty_cell(cell, cause):
    book = openpyxl.Workbook()
    for row in (["d2", "pitch_error"], [10.93, 4], [10.95, cell]):
        book.active.append(row)
    readings = read(saved(book))
    assert (faults(readings), cause in readings.bad_rows[0].cause) == ([(3, "pitch_error")], True)


def test_a_formula_gives_its_value_without_binary_dust():
    data = xlsx(
        lambda book, sheet: sheet.write_formula("B2", "=A2+0.067", None, 10.930000000000001), A=[["x", "d2"], [1]]
    )
    assert values(read(data)) == [10.93]


def test_a_unit_in_a_cells_format_counts():
    def fill(book, sheet):
        sheet.write("B2", 0.017, book.add_format({"num_format": '0.000" мм"'}))

    assert values(read(xlsx(fill, A=[["d2", "pitch_error"], [10.93]])), "pitch_error") == [17]


def test_a_number_cell_has_no_doubtful_mark():
    assert table(xlsx(A=[["x"], [1.234], [987], ["5,5"]]), decimal=",").numbers("x").tolist() == [1.234, 987, 5.5]


def test_a_date_in_place_of_a_reading_is_a_bad_row():
    readings = read(xlsx(A=[["serial", "d2"], [1, 10.93], [2, date(1995, 10, 1)]]))
    assert "is a date" in readings.bad_rows[0].cause


@pytest.mark.parametrize("epoch", [openpyxl.utils.datetime.WINDOWS_EPOCH, openpyxl.utils.datetime.MAC_EPOCH])
def test_a_date_cell_and_a_time_cell_in_either_date_system(epoch):
    book = openpyxl.Workbook()
    book.epoch = epoch
    for row in (["Date", "Time", "d2"], [date(2026, 3, 2), time(8, 5), 10.93]):
        book.active.append(row)
    assert values(read(saved(book)), "measured_at") == [MORNING]


def test_a_table_away_from_the_corner_keeps_its_row_numbers():
    readings = read(
        xlsx(A=[[], [None, "Journal"], [], *([None, None, *row] for row in ROWS), [None, None, 9, None, "x"]])
    )
    assert (values(readings, "line"), faults(readings)) == ([5, 6], [(7, HEADER[2])])


def test_the_readings_are_found_on_a_later_sheet_and_the_others_are_named():
    data = xlsx(Cover=[["Lot", "A17"], ["Pieces", 2]], Blank=[], March=ROWS, April=[["d2"], [10.99]])
    assert values(read(data)) == [10.93, 10.967]
    assert "«March» was read. Choose another with --sheet: «Cover», «April»" in notices(read(data))["other_sheets"]
    assert values(read(data, sheet="april")) == values(read(data, sheet="4")) == [10.99]
    with pytest.raises(InputError, match=r"no sheet «May». Its sheets: «Cover»"):
        read(data, sheet="May")


def test_the_wanted_column_chooses_the_sheet():
    assert table(xlsx(A=ROWS, B=[["bore"], [74.03]]), ["Bore"]).numbers("bore").tolist() == [74.03]


def test_a_hidden_sheet_gives_way():
    def hide(book, sheet):
        book.worksheets()[1].activate()
        sheet.hide()

    assert values(read(xlsx(hide, Old=[["d2"], [10.5]], New=[["d2"], [10.99]]))) == [10.99]


def test_a_lot_merged_down_belongs_to_each_row():
    rows = [["lot", "d2"], [None, 10.93], [None, 10.94], [None, 10.95]]
    data = xlsx(lambda book, sheet: sheet.merge_range("A2:A3", "A17"), A=rows)
    assert values(read(data), "lot") == ["A17", "A17", None]


@pytest.mark.parametrize(
    "data",
    [xlsx(A=ROWS)[:-100], b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600), b"PAR1....PAR1"],
    ids=["xlsx", "xls", "parquet"],
)
def test_a_damaged_file_says_so(data):
    with pytest.raises(InputError, match="damaged, unfinished or protected"):
        read(data)
