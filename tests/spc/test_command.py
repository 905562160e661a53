"""`spc` on files."""

import pandas as pd
import pytest
from pytest import approx

from tests.support import EXAMPLES, run


@pytest.fixture
def file(tmp_path):
    def file(text, name="data.csv", encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return file


def test_piston_rings(shared, lab):
    arguments = ["--value", "diameter", "--subgroup", "sample", "--baseline", "25"]
    found = run("spc", shared / "reference/spc/pistonrings.csv", *arguments, "--json").json
    assert (found["location"]["lcl"], found["location"]["ucl"]) == approx((73.988048, 74.014304), abs=5e-7)
    assert found["signals"]["1"] == [37, 38, 39]
    assert not lab.path.exists()


def test_the_json_has_the_promised_keys(file):
    found = run("spc", file("x\n9\n10\n11\n"), "--lsl", "4", "--usl", "13,0", "--json").json
    assert (found["chart"], found["n"], found["mean"], found["sigma_overall"]) == ("i-mr", 3, 10, 1)
    assert set(found["location"]) == set(found["spread"]) == {"center", "lcl", "ucl"}
    assert all(set(found["capability"][name]) == {"value", "low", "high"} for name in ("cp", "cpk", "pp", "ppk", "cpm"))
    assert (found["methods"]["sigma_within"], found["warnings"]) == ("mrbar/d2", ["short_run"])


def test_a_russian_table_and_a_workbook_give_the_same(file, tmp_path):
    text = file("Протокол\nВыборка;Длина, мм\nа;1,5\nа;2,5\nб;3,5\nб;5,5\n", encoding="cp1251")
    pd.DataFrame({"Выборка": list("аабб"), "Длина, мм": [1.5, 2.5, 3.5, 5.5]}).to_excel(
        tmp_path / "data.xlsx", index=False
    )
    for path in (text, tmp_path / "data.xlsx"):
        found = run("spc", path, "--value", "длина", "--subgroup", "выборка", "--json").json
        assert (found["mean"], found["spread"]["center"], found["unit"]) == (3.25, approx(1.5), "mm")


def test_rows_are_put_in_order_of_time(file):
    path = file("measured_at,value\n2026-03-03,9\n2026-03-01,1\n2026-03-02,2\n")
    assert run("spc", path, "--baseline", "2", "--json").json["signals"]["1"] == [3]


@pytest.mark.parametrize("arguments", [[], ["--value", "pitch_diameter"]])
def test_a_file_of_pieces_brings_its_threads_limits(arguments):
    found = run("spc", EXAMPLES / "studs.csv", *arguments, "--json").json
    assert (found["thread"], found["lsl"], found["usl"]) == ("M12-3p(2)", 10.93, 11.005)


def test_mixed_threads_are_said_to_be_mixed_and_can_be_parted(file):
    path = file("thread,d2\nM12-3p(2),10.95\nM12-2H5C(2),10.9\nМ12-3р(2),10.96\n")
    mixed = run("spc", path, "--value", "d2", "--json").json
    assert ("mixed_series" in mixed["warnings"], mixed["capability"]) == (True, None)
    studs = run("spc", path, "--value", "d2", "--thread", "M12-3p(2)", "--json").json
    assert (studs["n"], studs["usl"], "mixed_series" in studs["warnings"]) == (2, 11.005, False)
    assert "cannot share a chart" in run("spc", path).err


def test_deviations_are_not_held_against_sizes(file):
    found = run("spc", file("d2\n0.08\n0.09\n0.1\n"), "--value", "d2", "--thread", "M12-3p(2)", "--json").json
    assert found["capability"] is None


def test_a_characteristic_of_a_qdas_file_or_a_long_table(file):
    dfq = file("K0100 1\nK1001 P\nK2002/1 Bore\nK2110/1 9.5\nK2111/1 10.5\nK0001/1 9.9\nK0001/1 10.1\n", "data.dfq")
    long = file("characteristic,actual,lower limit,upper limit\nBore,9.9,9.5,10.5\nDepth,3,2,4\nBore,10.1,9.5,10.5\n")
    for path in (dfq, long):
        found = run("spc", path, "--value", "bore", "--json").json
        assert (found["n"], found["mean"], found["lsl"], found["usl"]) == (2, approx(10), 9.5, 10.5)
        assert "Bore" in run("spc", path, "--value", "width").err


def test_counts(file):
    path = file("bad,n\n5,100\n15,100\n")
    for size in ("n", "100"):
        assert run("spc", path, "--value", "bad", "--chart", "p", "--size", size, "--json").json["location"][
            "ucl"
        ] == approx(0.19)
    assert run("spc", path, "--value", "bad", "--chart", "c", "--json").json["location"]["center"] == 10


def test_for_people_in_both_languages():
    assert "Sigma within (MR̄/d2)" in run("spc", EXAMPLES / "studs.csv").out
    assert "Контрольные границы" in run("spc", EXAMPLES / "studs.csv", "--lang", "ru").out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "--value"),
        (["--value", "width"], "has no column"),
        (["--value", "y"], "line 3"),
        (["--value", "x", "--subgroup", "batch"], "batch"),
        (["--value", "x", "--lsl", "5", "--usl", "1"], "swapped"),
        (["--value", "x", "--baseline", "many"], "point numbers"),
        (["--value", "x", "--save-baseline"], "Import the file first"),
        (["--value", "x", "--last", "2"], "--last does not apply"),
    ],
)
def test_bad_input_exits_with_2(file, arguments, message):
    outcome = run("spc", file("x,y\n1,1\n2,oops\n4,3\n"), *arguments)
    assert outcome.status == 2
    assert message in outcome.err
