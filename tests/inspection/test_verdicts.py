"""Limits are those printed in ГОСТ 4608-81, tables 8-10 and 12, for M12 with P 1.75 (d2 = 10.863), unless said."""

import math
from fractions import Fraction

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import inspect_app
from tests.support import run

EXACT = {"pitch_error": 0, "flank_left_error": 0, "flank_right_error": 0}


def judge(thread, pitch_diameter, **more):
    return inspect_app.check(pd.DataFrame([{"pitch_diameter": pitch_diameter, **more}]), thread).iloc[0]


def outcome(thread, pitch_diameter, **more):
    """The reasons of a reject, or else the group, or else "accept"."""
    piece = judge(thread, pitch_diameter, **more)
    assert (piece["verdict"] == "reject") == bool(piece["reasons"])
    assert piece["verdict"] == "accept" or pd.isna(piece["group"])
    return " ".join(piece["reasons"]) or (piece["group"] if pd.notna(piece["group"]) else "accept")


@pytest.mark.parametrize(
    ("thread", "reading", "expected"),
    [
        ("M12-3p(2)", 10.929999, "pitch_diameter_low"),
        ("M12-3p(2)", 10.930, "I"),
        ("M12-3p(2)", 10.967, "I"),
        ("M12-3p(2)", 10.9671, "II"),
        ("M12-3p(2)", 11.005, "II"),
        ("M12-3p(2)", 11.0051, "pitch_diameter_high"),
        ("M12-3p(2)", 10.863 + 0.142, "II"),
        ("M12-2H5C(2)", 10.8629, "pitch_diameter_low"),
        ("M12-2H5C(2)", 10.863, "I"),
        ("M12-2H5C(2)", 10.904, "II"),
        ("M12-3n(3)", 10.963, "II"),
        ("M12-3n(3)", 10.968, "III"),
        ("M12-2r", 11.023, "accept"),
        ("M12-2r", 11.025, "pitch_diameter_high"),
    ],
)
def test_limits_conform_and_boundaries_take_the_lower_group(thread, reading, expected):
    assert outcome(thread, reading) == expected


def test_clause_6_2_adds_errors_only_where_the_tolerance_is_total():
    errors = {"pitch_error": 10, "flank_left_error": 20, "flank_right_error": -20}
    total, grouped = judge("M12-2r", 11.0, **errors), judge("M12-3p(2)", 11.0, **errors)
    # The textbook's 1.732 ΔP + 0.36 P Δ(α/2), in µm.
    assert total["virtual_pitch_diameter"] == pytest.approx(11 + (1.732 * 10 + 0.36 * 1.75 * 20) / 1000, abs=2e-4)
    assert total["reasons"] == ["virtual_diameter"]
    assert (grouped["group"], math.isnan(grouped["virtual_pitch_diameter"])) == ("II", True)


def test_errors_make_a_hole_smaller():
    assert outcome("M12-2H5C", 10.880, pitch_error=-10) == "virtual_diameter"  # 10.880 - 0.01732 < 10.863
    assert outcome("M12-2H5C", 10.881, pitch_error=-10) == "accept"
    assert outcome("M12-2H5C", 10.944, pitch_error=10) == "pitch_diameter_high"


def test_errors_do_not_rescue_a_thin_stud():
    assert outcome("M12-2r", 10.960, pitch_error=10) == "pitch_diameter_low"


@pytest.mark.parametrize(
    ("thread", "reading", "flanks", "height"),
    [
        ("Rd40-7e6e", 37.6, (15, 15), 0.0835 * 4.233),
        ("S45°200x12", 194.0, (3, 45), 6.0),
        ("Спец. S 900-56-45°", 885.5, (0, 45), 14.0),
    ],
)
def test_virtual_diameter_of_other_profiles_agrees_with_finite_geometry(thread, reading, flanks, height):
    """The axial room that tilted flanks need at the edge of contact, from tangents and with no derivative."""
    left, right = map(math.radians, flanks)
    tilt_left, tilt_right = math.radians(4 / 60), math.radians(-3 / 60)
    axial = abs(math.tan(left + tilt_left) - math.tan(left)) + abs(math.tan(right + tilt_right) - math.tan(right))
    expected = 2 * (0.020 + axial * height / 2) / (math.tan(left) + math.tan(right))
    piece = judge(thread, reading, side="external", pitch_error=-20, flank_left_error=4, flank_right_error=-3)
    assert piece["virtual_pitch_diameter"] - reading == pytest.approx(expected, rel=2e-3)


def test_unmeasured_errors_warn_only_where_they_would_count():
    assert judge("M12-2r", 11.0)["warnings"] == ["virtual_diameter_unchecked"]
    assert judge("M12-2r", 11.0, pitch_error=2)["warnings"] == ["virtual_diameter_unchecked"]
    assert judge("M12-2r", 11.0, **EXACT)["warnings"] == []
    assert judge("M12-3p(2)", 11.0)["warnings"] == []


@pytest.mark.parametrize(
    ("thread", "reading", "more", "expected"),
    [
        ("M12-3p(2)", 10.95, {"pitch_error": -16, "flank_left_error": 45, "flank_right_error": -45}, "I"),
        ("M12-3p(2)", 10.95, {"pitch_error": -17}, "pitch_error"),
        ("M12-3p(2)", 10.95, {"flank_right_error": -45.1}, "flank_angle"),
        ("M12-3p(2)", 10.95, {"flank_left_angle": 30.75}, "I"),
        ("M12-3p(2)", 10.95, {"flank_left_angle": "30°46′"}, "flank_angle"),
        ("M12-2r", 10.97, {"pitch_error": 17}, "pitch_error"),
        ("M12-3p(2)", 10.95, {"major_diameter": 11.855}, "I"),
        ("M12-3p(2)", 10.95, {"major_diameter": 11.856}, "major_diameter"),
        ("M12-3p(2)", 10.95, {"major_diameter": 11.589}, "major_diameter"),
        ("M12-2H5C(2)", 10.9, {"minor_diameter": 10.251, "major_diameter": 12.4}, "I"),
        ("M12-2H5C(2)", 10.9, {"minor_diameter": 10.250}, "minor_diameter"),
        ("M12-2H5C(2)", 10.9, {"major_diameter": 11.999}, "major_diameter"),
        # A quarter of 75 µm is 18.75 µm.
        ("M12-3p(2)", 10.95, {"pitch_diameter_start": 10.94, "pitch_diameter_end": 10.95875}, "I"),
        ("M12-3p(2)", 10.95, {"pitch_diameter_start": 10.94, "pitch_diameter_end": 10.9588}, "form_error"),
        ("M12-3p(2)", 10.96, {"pitch_diameter_start": 10.94, "pitch_diameter_end": 10.94}, "form_error"),
        ("M12-3p(2)", 10.95, {"pitch_diameter_start": 10.951, "pitch_diameter_end": 10.95}, "reverse_taper"),
        ("M12-3p(2)", 10.95, {"pitch_diameter_start": 10.951}, "reverse_taper"),
        ("M12-3p(2)", 10.95, {"pitch_diameter_start": 10.952, "pitch_diameter_end": 10.95, "uncertainty": 2}, "I"),
        ("M12-2H5C(2)", 10.9, {"pitch_diameter_start": 10.901, "pitch_diameter_end": 10.9}, "I"),
        ("M12-2H5C(2)", 10.9, {"pitch_diameter_start": 10.9, "pitch_diameter_end": 10.901}, "reverse_taper"),
        ("M12-3p(2)", 11.029, {"coated": "yes"}, "accept"),
        ("M12-3p(2)", 11.0291, {"coated": "yes"}, "pitch_diameter_high"),
        ("M12-3p(2)", 10.929, {"coated": "yes"}, "pitch_diameter_low"),
        ("M12-2r", 11.04, {"coated": "yes", "pitch_error": 5}, "virtual_diameter"),
        ("M12-2H5C(2)", 10.863, {"coated": "yes"}, "accept"),
        ("M12-2H5C(2)", 10.862, {"coated": "yes"}, "pitch_diameter_low"),
        (
            "M12-3p(2)",
            11.01,
            {"pitch_error": 20, "flank_left_error": 50},
            "pitch_diameter_high pitch_error flank_angle",
        ),
    ],
)
def test_further_checks(thread, reading, more, expected):
    assert outcome(thread, reading, **more) == expected


def test_a_studs_root_only_warns():
    piece = judge("M12-3p(2)", 10.95, minor_diameter=10.4)
    assert (piece["verdict"], piece["warnings"]) == ("accept", ["root_diameter"])


def test_coating_gives_no_allowance_outside_its_standard():
    # M12-6g ends at 10.829 (ISO 965-2).
    piece = judge("M12-6g", 10.84, coated=True, **EXACT)
    assert (piece["reasons"][0], piece["warnings"]) == ("pitch_diameter_high", ["coating_not_covered"])


@pytest.mark.parametrize(
    ("reading", "warnings", "guarded"),
    [
        (10.950, [], "I"),
        (10.933, ["near_limit"], "I"),
        (10.9329, ["near_limit"], "pitch_diameter_low"),
        (10.970, ["near_group_boundary"], "II"),
        (11.003, ["near_limit"], "pitch_diameter_high"),
    ],
)
def test_an_uncertainty_warns_or_guards(reading, warnings, guarded):
    simple = judge("M12-3p(2)", reading, uncertainty=3)
    assert (simple["verdict"], simple["warnings"]) == ("accept", warnings)
    assert outcome("M12-3p(2)", reading, uncertainty=3, decision_rule="guarded") == guarded


def test_guarding_without_an_uncertainty_says_so():
    assert judge("M12-3p(2)", 10.93, decision_rule="guarded")["warnings"] == ["uncertainty_missing"]


def test_a_reading_over_wires_is_judged_by_its_pitch_diameter():
    # By the handbook, M = d2 + 3 w - 0.866 P; the rake term adds 2 µm on M12.
    over = 10.950 + 3 * 1.008 - 0.866025 * 1.75 + 0.002
    piece = judge("M12-3p(2)", None, over_wires=over, wire_diameter=1.008)
    assert (piece["pitch_diameter"], piece["group"]) == (pytest.approx(10.950, abs=3e-4), "I")
    assert judge("M12-3p(2)", 10.96, over_wires=over, wire_diameter=1.008)["warnings"] == ["wires_disagree"]


def test_a_result_says_by_how_much_and_under_which_clause(tmp_path):
    file = tmp_path / "lot.csv"
    file.write_text("d2,pitch_error,coated\n11.0051,0,no\n10.95,-17,no\n11.031,0,yes\n")
    pieces = run("check", file, "--thread", "M12-3p(2)", "--json").json["pieces"]
    assert [[(d["excess"], d["unit"], d["clause"]) for d in piece["details"]] for piece in pieces] == [
        [(0.0001, "mm", "ГОСТ 4608-81, table 9")],
        [(1, "um", "ГОСТ 4608-81, table 12")],
        [(0.002, "mm", "ГОСТ 4608-81, clause 6.8")],
    ]
    assert "11.0051 mm is 0.1 µm above the limit of 11.005 mm" in run("check", file, "--thread", "M12-3p(2)").out


EDGES = {"M12-3p(2)": "10.930 10.967 11.005", "M12-3n(3)": "10.913 10.938 10.963 10.988"}
near_an_edge = st.sampled_from([(thread, edge) for thread, edges in EDGES.items() for edge in edges.split()])


@given(st.lists(st.tuples(near_an_edge, st.integers(-3, 3)), min_size=1, max_size=30))
def test_a_mixed_table_agrees_with_rational_arithmetic(rows):
    sizes = [Fraction(edge) + Fraction(steps, 10**6) for (_thread, edge), steps in rows]
    threads = [thread for (thread, _edge), _steps in rows]
    expected = []
    for thread, size in zip(threads, sizes, strict=True):
        low, *tops = map(Fraction, EDGES[thread].split())
        expected.append("I" * (1 + sum(size > top for top in tops)) if low <= size <= tops[-1] else "")
    result = inspect_app.check(pd.DataFrame({"thread": threads, "pitch_diameter": map(float, sizes)}))
    assert result["group"].fillna("").tolist() == expected
