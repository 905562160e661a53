"""A row for each characteristic. Expected limits are the nominal plus the tolerances written in the row."""

import numpy as np
import pytest

from tests.readers.tables import faults, notices, read, values

REPORT = """Serial;Characteristic;Actual;Nominal;Upper tol;Lower tol;Deviation;Unit
001;Length;60,1;60;0,2;-0,2;0,1;mm
001;Thread D;10,95;10,863;0,142;0,067;0,087;mm
001;Lead;1,754;1,75;0,016;-0,016;0,004;mm
002;Length;60,3;60;0,2;-0,2;0,3;mm
002;Thread D;10,98;10,863;0,142;0,067;0,117;mm
002;Lead;1,733;1,75;0,016;-0,016;-0,017;mm
"""
MAPPING = {"Thread D": "pitch_diameter", "Lead": "pitch_error"}


def first(text, *names, **options):
    row = read(text, **options).measurements.iloc[0]
    return [None if isinstance(row[name], float) and np.isnan(row[name]) else row[name] for name in names]


def test_every_characteristic_keeps_its_own_limits():
    readings = read(REPORT)
    rows = readings.measurements[["line", "serial", "characteristic", "value", "lower", "upper"]].to_numpy().tolist()
    assert rows[:2] == [[2, "001", "Length", 60.1, 59.8, 60.2], [3, "001", "Thread D", 10.95, 10.93, 11.005]]
    assert (len(rows), len(readings.pieces)) == (6, 0)


def test_mapped_characteristics_become_pieces():
    readings = read(REPORT, columns=MAPPING)
    assert (values(readings), values(readings, "pitch_error")) == ([10.95, 10.98], [4, -17])


def test_a_piece_with_an_unreadable_value_is_left_out_whole():
    readings = read(REPORT.replace("1,733", "?"), columns=MAPPING)
    assert values(readings, "serial") == ["001"]
    assert (7, "Actual") in faults(readings)


@pytest.mark.parametrize(
    ("headers", "cells", "limits"),
    [
        ("+Tol;-Tol", "0,1;0,05", [9.95, 10.1]),
        ("+Tol;-Tol", "0,1;-0,05", [9.95, 10.1]),
        ("uppertol;lowertol", "0,1;0,1", [9.9, 10.1]),
        ("Верхнее отклонение, мкм;Нижнее отклонение, мкм", "+100;+50", [10.05, 10.1]),
        ("Upper tol;Lower tol", "10,1;9,95", [9.95, 10.1]),
        ("Max;Min", "10,1;9,95", [9.95, 10.1]),
        ("Допуск", "±0,1", [9.9, 10.1]),
        ("+/- Tol", "0,1", [9.9, 10.1]),
    ],
)
def test_ways_to_write_a_tolerance(headers, cells, limits):
    assert first(f"Name;Nominal;Actual;{headers}\nBore;10;10,02;{cells}\n", "lower", "upper") == limits


def test_a_bare_tolerance_is_an_upper_limit_of_form_but_is_not_guessed_for_a_size():
    text = "Name;Nominal;Actual;Tolerance\n{};{};0,02;0,05\n"
    assert first(text.format("Total runout", 0), "lower", "upper") == [None, 0.05]
    assert first(text.format("Gap", "0,03"), "lower", "upper") == [None, None]
    assert "tolerance_unclear" in notices(read(text.format("Gap", "0,03")))


def test_a_deviation_alone_is_added_to_the_nominal():
    assert first("Параметр;Номинал, мм;Отклонение, мм\nДлина;60;-0,1\n", "value", "unit") == [59.9, "mm"]


def test_feature_and_axis_make_the_name():
    text = "Feature,Axis,Meas,Status\nCIR1,X,1.5,OK\nCIR1,D,8.1,NOK\n"
    frame = read(text).measurements
    assert frame[["characteristic", "stated_verdict"]].to_numpy().tolist() == [
        ["CIR1 X", "accept"],
        ["CIR1 D", "reject"],
    ]


def test_an_angle_in_degrees_and_minutes():
    assert first("Name;Actual;Nominal;+Tol;-Tol\nFlank;30°15′;30°;45′;45′\n", "value", "unit", "upper") == [
        30.25,
        "°",
        30.75,
    ]


def test_headers_and_characteristics_can_be_mapped_together():
    mapping = {"Merkmal": "characteristic", "Ist": "value", "Flanken-D": "pitch_diameter"}
    assert values(read("Merkmal;Ist\nFlanken-D;10,95\nLaenge;60,1\n", columns=mapping)) == [10.95]


def test_a_characteristic_named_like_a_total_stays():
    assert read("Name;Actual\nRange;0,1\nTotal runout;0,2\nTotal;0,3\n").measurements["value"].tolist() == [0.1, 0.2]
