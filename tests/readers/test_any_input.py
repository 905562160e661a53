"""The limits on input, and that no bytes give a traceback."""

import io
import struct
import zipfile
from contextlib import suppress

import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from inspect_app import readers
from inspect_app.errors import InputError
from inspect_app.readers import ReadOptions, cells, files, limits
from tests.readers.tables import ods, ods_cell, read, repacked, xlsx

SHEET = "xl/worksheets/sheet1.xml"
ROWS = [["serial", "measured_at", "d2"], [1, "2026-03-02", 10.93], [2, 46083.5, "=1/0"]]
WORKBOOK = xlsx(lambda book, sheet: sheet.merge_range("D2:D3", "A17"), A=ROWS)
OPEN_DOCUMENT = ods([ods_cell("d2")], [ods_cell("10,93", "float", 'office:value="10.93"')])

HEADERS = (
    "serial|thread|side|coated|d2|D2, in|Δd2|pitch_error|flank_left_angle|date|time|measured_at|№|x||name|actual|"
    "nominal|-tol|upper tol|tolerance|unit|status|feature|deviation|мм"
)
CELLS = (
    "||1|007|10,93|10.930|1,234|1 234,5|-|1e99|30°15′|2 mm|±0,1|02/03/2026|13.03.26 8:05|2026-03-02T08:05+03:00|8:05|"
    '46083,5|0,5|Итого|# a|да|"|a"b|\'=x|pitch_diameter|d2|мкм|\x00|\r|9999999999'
)
OPTIONS = st.builds(
    ReadOptions,
    encoding=st.sampled_from([None, None, "cp1251", "utf-16", "utf-7"]),
    decimal=st.sampled_from([None, ".", ","]),
    date_order=st.sampled_from([None, "mdy"]),
    deviations=st.booleans(),
    columns=st.sampled_from([{}, {}, {"x": "pitch_diameter"}, {"1": "pitch_error:mm"}]),
    limits=st.sampled_from([{}, {}, {"x": (0.0, None)}]),
)


def read_every_way(data, options=None):
    options = options or ReadOptions()
    with suppress(InputError):
        readings = readers.read(data, options, "any.csv")
        assert all(str(each) for each in (*readings.notices, *readings.bad_rows))
        assert not set(readings.pieces.get("line", ())) & {row.line for row in readings.bad_rows}
    with suppress(InputError):
        files.outline(data, "any.csv", options)
    with suppress(InputError):
        table = readers.read_table(data, options)
        for header in table.headers[:3]:
            for way in (table.numbers, table.text, table.times):
                with suppress(InputError):
                    assert len(way(header)) == len(table.lines)


@st.composite
def edited(draw, data):
    data = bytearray(data)
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(data) - 1))
        data[at : at + draw(st.integers(0, 2))] = draw(
            st.binary(min_size=1, max_size=2) | st.sampled_from([b"9", b"Z"])
        )
    return bytes(data)


@given(st.binary(max_size=200) | st.text(max_size=100).map(str.encode), OPTIONS)
def test_any_bytes(data, options):
    read_every_way(data, options)


@settings(max_examples=80)
@given(
    st.lists(st.sampled_from(HEADERS.split("|")), max_size=6, unique=True),
    st.lists(st.lists(st.sampled_from(CELLS.split("|")), max_size=6), max_size=5),
    st.sampled_from(";;,\t "),
    OPTIONS,
)
def test_any_table(header, rows, separator, options):
    read_every_way("\n".join(separator.join(row) for row in (header, *rows)).encode(), options)


@given(st.text("0123456789.,+-eе °'\"mмk", max_size=12))
def test_any_cell(text):
    with suppress(InputError):
        assert abs(cells.number(text, "mm")) < 1e104


@settings(max_examples=40)
@given(st.data(), st.sampled_from([(WORKBOOK, SHEET), (WORKBOOK, "xl/workbook.xml"), (OPEN_DOCUMENT, "content.xml")]))
def test_any_damage_inside_a_workbook(data, place):
    book, member = place
    read_every_way(repacked(book, member, lambda content: data.draw(edited(content))))


def old_workbook():
    book, file = xlwt.Workbook(), io.BytesIO()
    sheet = book.add_sheet("A")
    sheet.write(0, 0, "d2")
    sheet.write(1, 0, 10.93)
    book.save(file)
    return file.getvalue()


@settings(max_examples=40)
@given(edited(old_workbook()) | edited(WORKBOOK))
def test_any_damage_to_a_workbooks_bytes(data):
    read_every_way(data)


def test_a_file_that_is_too_large_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit of 512 MB"):
        readers.read(tmp_path / "huge.csv")


def test_a_workbook_that_unpacks_too_far_is_refused_unopened():
    data = bytearray(WORKBOOK)
    # The unpacked size stands 24 bytes into an entry of a zip file's central directory.
    struct.pack_into("<I", data, data.index(b"PK\x01\x02") + 24, limits.MAX_UNPACKED_BYTES + 1)
    with pytest.raises(InputError, match="unpacks to more than the limit of 1024 MB"):
        read(bytes(data))


def test_a_zip_file_of_something_else():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("lot.csv", "d2\n10.93\n")
    with pytest.raises(InputError, match="not a table"):
        read(file.getvalue())


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: ";".join(["x"] * 1001) + "\n" + ";".join(["1"] * 1001), "limit of 1000 columns"),
        (lambda: "d2\n" + "1\n" * limits.MAX_ROWS, "limit of 10 million rows"),
        (lambda: "lot;d2\n" + "x" * 140_000 + ";1\n", "longer than 131072 characters"),
        (lambda: repacked(WORKBOOK, SHEET, lambda xml: xml.replace(b'r="C2"', b'r="XFD1048576"')), "1000 columns"),
        (lambda: repacked(WORKBOOK, SHEET, lambda xml: xml.replace(b'r="C2"', b'r="ZZ1048576"')), "50 million cells"),
        (lambda: ods([ods_cell("1", more='table:number-columns-repeated="999999999"')]), "1000 columns"),
        (
            lambda: ods(f'<table:table-row table:number-rows-repeated="999999999">{ods_cell("1")}</table:table-row>'),
            "10 million rows",
        ),
    ],
)
def test_tables_past_the_limits(make, words):
    with pytest.raises(InputError, match=words):
        read(make())


def test_entities_in_a_workbook_are_not_expanded():
    data = repacked(
        OPEN_DOCUMENT, "content.xml", lambda xml: b'<!DOCTYPE a [<!ENTITY e "d2">]>' + xml.replace(b"d2", b"&e;")
    )
    with pytest.raises(InputError, match="damaged"):
        read(data)
