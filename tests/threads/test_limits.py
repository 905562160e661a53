"""Limits of whole designations against figures printed in the standards or worked from them."""

import csv
import json

import pytest

from inspect_app import i18n
from inspect_app.reports import limits as report
from inspect_app.reports.charts import thread as charts
from inspect_app.threads import catalogue, fits, parse, profiles, tables


def span(diameter):
    return diameter.min, diameter.max


def edges(side):
    return [side.pitch_diameter.min, *(group.max for group in side.pitch_diameter.groups[:-1]), side.pitch_diameter.max]


@pytest.mark.parametrize(
    ("field", "expected"),
    [  # d2 = 10.863 (ГОСТ 24705) with tables 8 to 10, as corrected
        ("3p(2)", [10.930, 10.967, 11.005]),
        ("2H5C(2)", [10.863, 10.903, 10.943]),
        ("3n(3)", [10.913, 10.938, 10.963, 10.988]),
        ("2H4C(3)", [10.863, 10.890, 10.917, 10.943]),
        ("2r", [10.963, 11.023]),
        ("3p", [10.930, 11.005]),
        ("3n", [10.913, 10.988]),
        ("5H5C", [10.863, 11.023]),
    ],
)
def test_m12_pitch_diameters(field, expected):
    (side,) = parse(f"M12-{field}").sides
    assert edges(side) == expected
    assert side.total_tolerance == (len(expected) == 2)  # clause 6.2


def test_m12_fit_in_full():
    thread = parse("M12-2H5C(2)/3p(2)")
    stud, hole = thread.external, thread.internal
    assert (span(stud.major_diameter), span(stud.minor_diameter)) == ((11.590, 11.855), (None, 10.248))
    assert (span(hole.major_diameter), span(hole.minor_diameter)) == ((12, None), (10.251, 10.516))
    assert [each.mandatory for each in (*stud.diameters, *hole.diameters)] == [True, True, False, True, True, True]
    assert (stud.pitch_error_limit_nm, stud.flank_error_limit_arcmin) == (16_000, 45)
    assert (stud.form_error_limit_nm, hole.form_error_limit_nm) == (18_750, 20_000)
    assert (stud.coated_limit_nm, hole.coated_limit_nm) == (11_029_000, 10_863_000)
    assert fits.interference(thread) == (
        fits.Interference("I", 27_000, 104_000),
        fits.Interference("II", 24_000, 102_000),
    )
    assert {
        each["code"]: (each["min"], each["max"], each["fits"]) for each in thread.to_dict()["engagement_lengths"]
    } == {
        "steel": (12, 15, ["2H4C(3)/3n(3)"]),
        "cast_iron": (15, 18, ["2H5C/2r", "2H5C(2)/3p(2)"]),
        "aluminium": (18, 24, ["2H5C/2r", "2H5C(2)/3p(2)"]),
        "magnesium": (18, 24, ["2H5C(2)/3p(2)"]),
    }


def test_a_mixed_field_has_the_minor_diameter_of_4608():
    assert span(parse("M12-5H5C").internal.minor_diameter) == (10.251, 10.516)


@pytest.mark.parametrize(
    ("designation", "crest", "pitch"),
    [  # ISO 965-2
        ("M12-6g", (11.701, 11.966), (10.679, 10.829)),
        ("M12-6H", (10.106, 10.441), (10.863, 11.063)),
        ("M8-6g", (7.760, 7.972), (7.042, 7.160)),
        ("M20x1.5-6H", (18.376, 18.676), (19.026, 19.216)),
    ],
)
def test_general_metric_fields(designation, crest, pitch):
    (side,) = parse(designation).sides
    assert span(side.major_diameter if side.side == "external" else side.minor_diameter) == crest
    assert span(side.pitch_diameter) == pitch
    assert side.pitch_error_limit_nm is side.form_error_limit_nm is side.coated_limit_nm is None


def test_general_metric_fields_equal_asme_b1_13m(shared):
    with (shared / "reference/threads/check-metric-external-limits.csv").open() as file:
        for row in csv.DictReader(file):
            stud = parse(f"M{row['d_mm']}x{row['P_mm']}-{row['class']}").external
            expected = tuple(float(row[key]) for key in ("d_min", "d_max", "d2_min", "d2_max"))
            assert span(stud.major_diameter) + span(stud.pitch_diameter) == expected


@pytest.mark.parametrize(("name", "count"), [("table-9-external", 18), ("table-10-internal", 14)])
def test_round_limits_built_from_tables_2_to_6_equal_the_printed_ones(name, count):
    printed = tables.rows(f"st-sev-3962/{name}")
    assert len(printed) == count
    for row in printed:
        for size in tables.at_pitch("st-sev-3962/sizes", tables.from_mm(row["P_mm"])):
            (side,) = parse(f"Rd{size['d_mm']}-{row['field']}").sides
            found = [(end - each.nominal_nm) // 1000 for each in side.diameters for end in (each.max_nm, each.min_nm)]
            assert found == [int(cell) for cell in list(row.values())[4:]]
            assert side.notes == ()


def test_buttress_200x12():
    """Tables 4 and 8; IT11 = 290 and D = +170 for 180 to 250 mm."""
    thread = parse("S 45° 200x24(P12)")
    assert [span(each) for each in thread.external.diameters] == [(199.71, 200), (193.669, 194.299), (185.064, 185.844)]
    assert [span(each) for each in thread.internal.diameters] == [(200.17, 200.46), (195.099, 195.729), (188, 188.29)]
    assert [each.symbol for side in thread.sides for each in side.diameters if not each.mandatory] == ["d3", "D"]
    assert (thread.profile.starts, thread.engagement[0].max_nm) == (2, 220_000_000)
    assert fits.interference(thread) == (fits.Interference(None, -2_060_000, -800_000),)


def test_buttress_d1_takes_the_tolerance_of_its_own_size():
    """The note to table 8: 190 mm has IT11 = 290, but D1 = 178 has 250."""
    assert span(parse("S 45° 190x12").internal.minor_diameter) == (178, 178.25)


def test_special_buttress_900x56():
    thread = parse("Спец. S 900x56x45°")
    assert (span(thread.external.pitch_diameter), span(thread.internal.pitch_diameter)) == (
        (885, 886),
        (888.56, 889.56),
    )
    assert (thread.profile.left_flank_deg, thread.profile.contact_height_nm) == (0, 14_000_000)
    assert [len(catalogue.sizes(family)) for family in ("buttress", "special_buttress")] == [156, 56]


@pytest.mark.parametrize(
    ("designation", "codes"),
    [
        ("M12-2H5C(2)/3p(2)", []),
        ("M12-3n(3)", ["corrected_figure"]),
        ("M12-2r", ["corrected_figure"]),
        ("M14-2r", []),
        ("M30x3-2r", ["size_not_listed"]),
        ("M14-2r-40", ["length_not_listed"]),
        ("M12-3n", ["transition_fit"]),
        ("M12-5H5C", ["transition_fit"]),
        ("M12-6H/3p", ["transition_fit"]),
        ("M12-6d", ["unconfirmed_figure"]),
        ("Rd40-7h", ["field_not_listed"]),
        ("Rd40-9H8H", ["field_not_listed", "plastics_only"]),
        ("Rd40-7c6c", ["field_not_listed", "plastics_or_thick_coating"]),
        ("S 45° 1320x20", ["corrected_figure"]),
        ("S 45° 500x20", ["doubtful_figure"]),
        ("S 45° 470x12", ["not_for_new_designs"]),
        ("Спец. S 140x12x45°", ["reconstructed_figure", "inferred_figure"]),
    ],
)
def test_cautions_are_in_the_json_and_in_the_tables_in_both_languages(designation, codes):
    thread = parse(designation)
    for language in i18n.LANGUAGES:
        with i18n.speaking(language):
            document = json.loads(json.dumps(thread.to_dict()))
            shown = " ".join(note for sheet in report.sheets(thread) for note in sheet.notes)
        assert document["warnings"] == codes
        assert all(note["text"] in shown for note in document["notes"])


def test_json_has_nulls_for_what_does_not_apply():
    document = parse("M12-3p(2)").to_dict()
    assert (document["standard"], document["pitch"], document["internal"]) == ("ГОСТ 4608-81", 1.75, None)
    assert document["external"]["minor_diameter"]["min"] is None
    assert document["external"]["pitch_diameter"]["groups"][0] == {"name": "I", "min": 10.93, "max": 10.967}


def test_metric_elements_come_from_the_table_or_its_formulas():
    assert profiles.metric_elements(1_750_000)[1].value_nm == 947_215
    assert profiles.metric_elements(8_000_000)[0].value_nm == 6_928_203  # 4 √3
    assert len(report.metric_profile().rows) == 32
    assert "1.894431" in report.metric_profile().notes[0]
    assert parse("M30-6g").to_dict()["profile"]["elements"][1]["warnings"] == ["corrected_figure"]


@pytest.mark.parametrize("designation", ["M12-6g", "Rd40-7H6H/7e6e", "S 45° 200x12", "Спец. S 900x56x45°"])
def test_the_drawn_profile_spans_the_nominal_diameters(designation):
    thread = parse(designation)
    for side in thread.sides:
        heights = [y * 2 * thread.profile.pitch_nm + side.pitch_diameter.nominal_nm for _, y in charts.outline(side)]
        root = 9_853_000 if designation == "M12-6g" else side.minor_diameter.nominal_nm  # d3 of ГОСТ 24705
        expected = (root, side.major_diameter.nominal_nm)
        assert (min(heights), max(heights)) == pytest.approx(expected, abs=thread.profile.pitch_nm / 200)


def test_the_zone_diagram_names_each_group_and_its_interference():
    drawn = json.dumps(charts.zones_chart(parse("M12-2H5C(2)/3p(2)")).to_dict(validate=False), ensure_ascii=False)
    assert all(text in drawn for text in ("d2 II", "+104 (10.967)", "Group I: interference 27 to 104 µm", "table 9"))


def test_the_drawn_profile_marks_a_corrected_nominal_size():
    drawn = json.dumps(charts.profile_chart(parse("S 45° 1320x20")).to_dict(validate=False))
    assert "d3 * = 1296.406" in drawn
