"""Exports, read by other libraries and imported again. Verdicts are the worked cases of ГОСТ 4608-81 for M12."""

import csv
import io
import json
from datetime import datetime

import openpyxl
import pandas as pd
import pytest

from inspect_app import Lab, i18n, readers
from inspect_app.lab import exporting, records
from inspect_app.reports import exports
from inspect_app.selection import Selection
from tests.support import run

PIECES = """\
thread;side;serial;lot;subgroup;operator;instrument;machine;measured_at;pitch_diameter;pitch_error;flank_left_error;\
flank_right_error;over_wires;wire_diameter;coated;uncertainty;decision_rule;Примечание
M12-3p(2);;007;#A17;1;Контролёр 1;МК-25;0;2026-02-03 08:00:00;10.967;;;;;;;;;=1+1
M12-3p(2);;=A1;#A17;1;@A;+7;-1;2026-02-03 08:01:00;10.9671;0.5;;;;;;;;"a;b,""c""
d"
M12-3p(2);;''=x;#A17;2;<r>x</r>;;;2026-02-03 08:02:00;10.950;-17;;;;;;;;
M12-3p(2);;"two
lines";;;;;;2026-02-03 08:03:00;11.020;;;;;;yes;;;
M12-3p(2);;5;;;;;;2026-02-03 08:04:00;11.004;;;;;;;2;guarded;
M12-3p(2);;6;;;;;;2026-02-03 08:05:00;;;;;12.46;1.008;;;;
M12-2r;;1;B;;;;;2026-02-03 08:06:00;11.000;10;20;-20;;;;;;
M12-2H5C(2)/3p(2);internal;1;H3;;;;;;10.904;;;;;;;;;
"""
VERDICTS = ["accept", "accept", "reject", "accept", "reject", "accept", "reject", "accept"]
CMM = """\
K0100 4
K1001/1 =Stud
K2002/1 PD
K2110/1 10.9
K2111/1 11
K2002/2 Длина
K2101/2 50
K2110/2 49.5
K2111/2 50.5
K2142/2 um
K2002/3 Runout
K2110/3 0
K2120/3 2
K2111/3 0.00005
K2002/4 Burrs
K2004/4 1
10.95~0~4.2.2026/9:00:00~~#C1|50.625~0~4.2.2026/9:00:00~~#C1|0.00001~0~4.2.2026/9:00:00|25000~3~0~0~4.2.2026/9:00:00
K0014/0 009
""".replace("|", "\x0f").replace("~", "\x14")
FORMS = ["csv", "excel-csv", "xlsx", "parquet", "dfq"]


@pytest.fixture(scope="module")
def stocked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stocked")
    (folder / "pieces.csv").write_text(PIECES, encoding="utf-8", newline="")
    (folder / "cmm.dfq").write_text(CMM.replace("PD", "Pitch diameter"), encoding="utf-8")
    lab = Lab(folder / "lab.db")
    lab.import_file(folder / "pieces.csv")
    assert lab.pieces()["verdict"].tolist() == VERDICTS
    lab.import_file(folder / "cmm.dfq", thread="M12-3p(2)")
    return lab


def exported(lab, form, language="en", **more):
    file = io.BytesIO()
    with i18n.speaking(language):
        exporting.export(lab, more.pop("selection", Selection()), form, file, **more)
    return file.getvalue()


def imported(data, form, folder):
    path = folder / f"export{exporting.FORMATS[form].suffix}"
    path.write_bytes(data)
    lab = Lab(folder / "other.db")
    lab.import_file(path)
    return lab


def pieces_of(lab):
    frame = lab.pieces().drop(columns=["id", "line"]).sort_values(["thread", "measured_at"], ignore_index=True)
    return frame.assign(extra=frame["extra"].map(json.loads, na_action="ignore"))


def values_of(lab):
    frame = records.values_of(lab, None, Selection()).drop(columns=["id", "line", "at", "source_id"])
    return frame.sort_values(["characteristic", "measured_at", "value"], ignore_index=True)


@pytest.mark.parametrize(("form", "language"), [*((form, "en") for form in FORMS), ("excel-csv", "ru"), ("xlsx", "ru")])
def test_an_export_imports_again_the_same(stocked, tmp_path, form, language):
    again = imported(exported(stocked, form, language), form, tmp_path)
    pd.testing.assert_frame_equal(pieces_of(again), pieces_of(stocked))
    if form in ("xlsx", "dfq"):
        pd.testing.assert_frame_equal(values_of(again), values_of(stocked))


@pytest.mark.parametrize("form", FORMS)
def test_characteristics_import_again_and_breed_no_pieces(stocked, tmp_path, form):
    again = imported(exported(stocked, form, "ru", characteristics=True), form, tmp_path)
    pd.testing.assert_frame_equal(values_of(again), values_of(stocked))
    assert (len(values_of(again)), len(again.pieces())) == (4, 0)


def test_a_cmms_own_verdicts_survive_a_dfq(shared, lab, tmp_path):
    lab.import_file(shared / "instruments/samples/qif-community/SheetMetal_QIF_Results_6_samples.QIF")
    again = imported(exported(lab, "dfq"), "dfq", tmp_path)
    pd.testing.assert_frame_equal(values_of(again), values_of(lab))


def test_plain_csv_guards_text_and_leaves_numbers_alone(stocked):
    rows = list(csv.DictReader(io.StringIO(exported(stocked, "csv").decode(), newline="")))
    names = ("serial", "operator", "instrument", "machine", "group", "measured_at")
    assert [rows[1][name] for name in names] == ["'=A1", "'@A", "'+7", "'-1", "II", "2026-02-03 08:01:00"]
    assert (rows[0]["Примечание"], rows[2]["pitch_error"], rows[2]["reasons"]) == ("'=1+1", "-17", "pitch_error")


def test_csv_for_russian_excel(stocked):
    data = exported(stocked, "excel-csv", "ru")
    assert data.startswith(b"\xef\xbb\xbf") and data.endswith(b"\r\n")
    row = list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"), newline=""), delimiter=";"))[1]
    assert (row["Средний диаметр, мм"], row["Дата и время"]) == ("10,9671", "03.02.2026 08:01:00")
    assert "годен" in row.values()


def test_xlsx_has_text_as_text_and_no_formulas(stocked):
    book = openpyxl.load_workbook(io.BytesIO(exported(stocked, "xlsx")))
    header, *rows = book["Pieces"].values
    second = dict(zip(header, rows[1], strict=True))
    assert (second["Serial number"], second["Machine"], second["Pitch diameter, mm"]) == ("=A1", "-1", 10.9671)
    assert second["Date and time"] == datetime(2026, 2, 3, 8, 1)
    assert not [cell for sheet in book for row in sheet for cell in row if cell.data_type == "f"]


def test_xlsx_runs_on_past_a_sheets_last_row(stocked):
    file = io.BytesIO()
    pieces = records.select(stocked, Selection()).pieces
    exports.write_xlsx(exports.piece_table(pieces), None, file, sheet_rows=5)
    assert [(sheet.title, sheet.max_row) for sheet in openpyxl.load_workbook(file)] == [
        *(("Pieces", 5), ("Pieces 2", 5), ("Pieces 3", 2))
    ]
    assert readers.read(file.getvalue(), name="a.xlsx").pieces["serial"].tolist() == pieces["serial"].tolist()


def test_parquet_has_the_same_types_whatever_it_holds(stocked, lab):
    full, empty = (pd.read_parquet(io.BytesIO(exported(each, "parquet"))) for each in (stocked, lab))
    assert full.dtypes.drop("Примечание").to_dict() == empty.dtypes.to_dict()
    assert (full["serial"][0], full["pitch_diameter"][0], full["coated"].sum()) == ("007", 10.967, 1)


def test_dfq_gives_other_programs_the_limits_and_plain_keys(stocked):
    lines = exported(stocked, "dfq", selection=stocked.select("M12-2r")).decode("ascii").split("\r\n")
    expected = ["K0100 4", "K1001/1 M12-2r", "K2002/1 Pitch diameter", "K2110/1 10.963", "K2111/1 11.023"]
    expected += ["K2111/2 16", "K0001/1 11", "K0004/1 03.02.2026/08:06:00", "K0006/1 #B", "K0014/1 1", "K0001/4 -20"]
    assert [line for line in expected if line not in lines] == []


def test_the_command_filters_and_prints_json(stocked):
    found = run("export", "--db", stocked.path, "--thread", "М12-3р(2)", "--lot", "#A17", "--format", "json").json
    assert [piece["group"] for piece in found["pieces"]] == ["I", "II", None]
    found = run("export", "--db", stocked.path, "--characteristics", "--until", "04.02.2026", "--json").json
    assert [value["value"] for value in found["values"]] == [10.95, 50.625, 0.00001, 3]


@pytest.mark.parametrize("form", [*FORMS, "json"])
def test_an_empty_lab_exports_an_empty_file(tmp_path, form):
    outcome = run("export", "--format", form, "-o", tmp_path / "out")
    assert (outcome.status, outcome.err) == (0, "Pieces exported: 0.\n")
    assert (tmp_path / "out").stat().st_size > 0


def test_the_format_follows_the_files_name(stocked, tmp_path):
    assert run("export", "--db", stocked.path, "-o", tmp_path / "lot.XLSX").status == 0
    assert (tmp_path / "lot.XLSX").read_bytes()[:2] == b"PK"


def test_a_failed_export_spoils_no_file(stocked, tmp_path):
    before = stocked.path.read_bytes()
    assert "database itself" in run("export", "--db", stocked.path, "-o", stocked.path).err
    assert "cannot be written" in run("export", "--db", stocked.path, "-o", tmp_path / "none" / "a.csv").err
    (tmp_path / "text.db").write_text("not a database, and long enough to be taken for one " * 9)
    (tmp_path / "old.csv").write_text("kept")
    assert run("export", "--db", tmp_path / "text.db", "-o", tmp_path / "old.csv").status == 2
    assert (stocked.path.read_bytes(), (tmp_path / "old.csv").read_text()) == (before, "kept")
    assert not list(tmp_path.glob(".*.part"))
