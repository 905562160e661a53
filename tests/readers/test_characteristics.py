"""Characteristics mapped to a thread's readings. Conversions follow from 1 inch = 25.4 mm and 1° = 60′."""

import pytest

from inspect_app.errors import InputError
from inspect_app.readers.characteristics import distinct_names, extract_pieces, measurement_frame
from inspect_app.readers.model import BadRow, Readings, ReadOptions

MAPPED = {"D": "pitch_diameter", "P": "pitch_error"}


def extract(rows, bad_rows=(), **options):
    """A row is a name, a value and, optionally, further columns. Values are in mm unless those say otherwise."""
    frame = measurement_frame(
        [
            {"line": line, "characteristic": name, "value": value, "unit": "mm", **(more[0] if more else {})}
            for line, (name, value, *more) in enumerate(rows, start=1)
        ]
    )
    readings = Readings("cmm", "", measurements=frame, bad_rows=list(bad_rows))
    return extract_pieces(readings, ReadOptions(**{"columns": MAPPED} | options))


def pairs(readings):
    frame = readings.pieces.reindex(columns=["pitch_diameter", "pitch_error"]).fillna(0)
    return [tuple(row) for row in frame.to_numpy().tolist()]


@pytest.mark.parametrize("order", ["DPDP", "PDPD", "DDPP"])
def test_without_serials_values_pair_in_order(order):
    values = {"D": iter([10.95, 10.96]), "P": iter([0.001, 0.002])}
    found = extract([(name, next(values[name])) for name in order])
    assert (pairs(found), found.bad_rows, len(found.measurements)) == ([(10.95, 1), (10.96, 2)], [], 4)
    assert found.headers == {"pitch_diameter": "D", "pitch_error": "P"}


@pytest.mark.parametrize("order", ["DPD", "DDDPP", "DPPDDP"])
def test_without_serials_a_gap_makes_every_pairing_doubtful(order):
    found = extract([(name, 1.0) for name in order])
    assert (len(found.pieces), len(found.bad_rows)) == (0, len(order))
    assert "serial number" in found.bad_rows[0].cause


def test_serials_pair_values_in_any_order_within_a_lot():
    a, b, other = {"serial": "1", "lot": "A"}, {"serial": "2", "lot": "A"}, {"serial": "1", "lot": "B"}
    found = extract([("D", 10.95, a), ("D", 10.96, b), ("D", 10.97, other), ("P", 0.003, other), ("P", 0.001, a)])
    assert pairs(found) == [(10.95, 1), (10.96, 0), (10.97, 3)]
    assert found.pieces["line"].tolist() == [1, 2, 3]


def test_parts_never_share_a_piece():
    found = extract([("D", 10.95, {"part": "stud"}), ("P", 0.02, {"part": "hole"})])
    assert (pairs(found), [row.line for row in found.bad_rows]) == ([(10.95, 0)], [2])


def test_a_piece_with_two_pitch_diameters_is_not_sorted_by_either():
    found = extract(
        [("D", 10.95, {"piece": 1}), ("D", 10.99, {"piece": 1}), ("D", 10.96, {"piece": 2})],
        columns={"D": "pitch_diameter"},
    )
    assert (pairs(found), [row.line for row in found.bad_rows]) == ([(10.96, 0)], [1, 2])


def test_an_unreadable_value_takes_its_piece_with_it():
    found = extract([("D", 10.95), ("P", None), ("D", 10.96), ("P", 0.002)], [BadRow(2, "P", "text")])
    assert (pairs(found), [row.line for row in found.bad_rows]) == ([(10.96, 2)], [1, 2])


@pytest.mark.parametrize(
    ("target", "value", "more", "column", "expected"),
    [
        ("major_diameter", 0.47, {"unit": "inch"}, "major_diameter", 11.938),
        ("major_diameter", 1.19, {"unit": "cm"}, "major_diameter", 11.9),
        ("major_diameter", 11.9, {"unit": None}, "major_diameter", 11.9),
        ("pitch_error", -17, {"unit": "мкм"}, "pitch_error", -17),
        ("pitch_error", 1.733, {"nominal": 1.75}, "pitch_error", -17),
        ("pitch_error, um", -17, {"unit": None}, "pitch_error", -17),
        ("flank_left_error", -0.25, {"unit": "deg"}, "flank_left_error", -15),
        ("flank_left_error", 30.25, {"unit": "°", "nominal": 30}, "flank_left_error", 15),
        ("flank_right_angle", 0.5235987756, {"unit": "radian"}, "flank_right_angle", 30),
    ],
)
def test_units(target, value, more, column, expected):
    found = extract([("D", 10.95), ("X", value, more)], columns={"D": "pitch_diameter", "X": target})
    assert found.pieces[column].tolist() == [pytest.approx(expected)]


@pytest.mark.parametrize(("unit", "message"), [(None, "does not give the unit"), ("deg", "does not suit")])
def test_the_unit_of_a_pitch_error_is_never_assumed(unit, message):
    with pytest.raises(InputError, match=f'{message}.*"P=pitch_error, mm"'):
        extract([("D", 10.95), ("P", 0.017, {"unit": unit})])


def test_deviations_are_from_the_files_nominal_where_it_has_one():
    options = {"columns": {"D": "pitch_diameter"}, "deviations": True}
    own, standard = extract([("D", -0.01, {"nominal": 10.96})], **options), extract([("D", 0.087)], **options)
    assert (pairs(own), own.deviations) == ([(10.95, 0)], set())
    assert (pairs(standard), standard.deviations) == ([(0.087, 0)], {"pitch_diameter"})


@pytest.mark.parametrize("name", ["pitch_diameter", "PITCH DIAMETER", "Pitch diameter, mm", "Средний диаметр"])
def test_a_readings_own_name_needs_no_mapping(name):
    assert pairs(extract([(name, 10.95)], columns={})) == [(10.95, 0)]
    assert extract([(name, 10.95)], columns={name: "ignore"}).pieces.empty


@pytest.mark.parametrize("name", ["D2", "Major diameter"])
def test_other_names_stay_characteristics(name):
    assert extract([(name, 10.95)], columns={}).pieces.empty


def test_a_mistyped_name_is_not_passed_over():
    with pytest.raises(InputError, match=r"no characteristic “P”.*Pitch"):
        extract([("D", 10.95), ("Pitch", 0.02)])


def test_a_mapping_needs_a_pitch_diameter():
    with pytest.raises(InputError, match="without its pitch diameter"):
        extract([("P", 0.02)], columns={"P": "pitch_error"})


def test_the_thread_goes_to_the_piece_and_a_second_call_changes_nothing():
    found = extract([("D", 10.95, {"thread": "M12-3p(2)"}), ("P", 0.001)])
    again = extract_pieces(found, ReadOptions(columns=MAPPED))
    assert (again.pieces["thread"].tolist(), "thread" in again.measurements) == (["M12-3p(2)"], False)


def test_distinct_names():
    assert distinct_names(["X", "X", "X", "X (2)", "Y"], ["10", "7", "7", "", ""]) == [
        *("X (10)", "X (2)*", "X (3)", "X (2)", "Y")
    ]
