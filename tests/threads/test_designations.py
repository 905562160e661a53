import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from inspect_app import i18n
from inspect_app.errors import InputError
from inspect_app.threads import catalogue, parse


@pytest.fixture(scope="module")
def everything():
    return [designation for family in catalogue.FAMILIES for designation in catalogue.designations(family)]


@pytest.mark.parametrize(
    ("typed", "canonical"),
    [
        ("М12х1,5–2Н5С(2)/3р(2)", "M12x1.5-2H5C(2)/3p(2)"),
        (" m 12 × 1.50 — 2h5c (2) / 3P (2) ", "M12x1.5-2H5C(2)/3p(2)"),
        ("м12-2н4с(3)/3п(3)", "M12-2H4C(3)/3n(3)"),
        ("M12\u00a0\u2212\u00a03p(2)\u200b", "M12-3p(2)"),
        ("M12x1.75-3p(2) ГОСТ 4608-81", "M12-3p(2)"),
        ("M12 2г по ГОСТ 4608—81*", "M12-2r"),
        ("M12-Зр(2) (GOST 4608)", "M12-3p(2)"),
        ("M8-2Н5Д", "M8-2H5D"),
        ("M12-5h5c", "M12-5H5C"),
        ("M12LH-2R", "M12LH-2r"),
        ("M12x1,5 ЛН-6g", "M12x1.5LH-6g"),
        ("M12-6g-LH ГОСТ 16093-2004", "M12LH-6g"),
        ("M12-6g-30-LH", "M12LH-6g-30"),
        ("M12-6g6g ISO 965-2", "M12-6g"),
        ("M12-6g-N", "M12-6g"),
        ("M12x1.5 6g", "M12x1.5-6g"),
        ("M12-6Н", "M12-6H"),
        ("m12-6h", "M12-6h"),
        ("M12-6H/6G", "M12-6H/6g"),
        ("M16xPh3P1.5-6H", "M16x3(P1.5)-6H"),
        ("Rd16—7ебе", "Rd16-7e6e"),
        ("RD 16-7E6E СТ СЭВ 3962-83", "Rd16-7e6e"),
        ("Rd40ЛН—8Н7Н/8e7e—80", "Rd40LH-8H7H/8e7e-80"),
        ("rd16-5h3h", "Rd16-5H3H"),
        ("Rd40x1/6-7e7e", "Rd40-7e"),
        ("S 45° 200·12", "S 45° 200x12"),
        ("s45 200х24 (Р12) LH-300", "S 45° 200x24(P12)LH-300"),
        ("S45º200x12(P12)", "S 45° 200x12"),
        ("Спец. S 900-56-45° LH — 1000 ГОСТ 13535—87", "Спец. S 900x56x45°LH-1000"),
        ("special S 45° 450x32", "Спец. S 450x32x45°"),
    ],
)
def test_typed_forms(typed, canonical):
    assert parse(typed).designation == canonical
    assert parse(canonical) == parse(typed)


@pytest.mark.parametrize(
    ("typed", "reason", "offer"),
    [
        ("M12-2H5D", "D is for pitches up to 1.25", "M12-2H5C"),
        ("M8-2H5C(2)/3p(2)", "C is for pitches over 1.25", "M8-2H5D(2)/3p(2)"),
        ("M30-2r", "pitch of 3.5", "M30x2-2r"),
        ("M48-2H5C/2r", "diameter of 48", "M45x3-2H5C/2r"),
        ("M4-2H5C", "diameter of 4", "M5-2H5D"),
        ("M12-2H4C", "no tolerance field", "M12-2H4C(3)"),
        ("M12-3p(3)", "no tolerance field", "M12-3p(2)"),
        ("M12-2р", "no tolerance field 2p", "M12-2r"),
        ("M12-2H5C(2)/3n(3)", "no fit", "M12-2H4C(3)/3n(3)"),
        ("M12-2H5C/3p(2)", "no fit", "M12-2H5C(2)/3p(2)"),
        ("M12-6H/2r", "no fit", "M12-2H5C/2r"),
        ("M12-2H5C/6g", "no fit", "M12-2H5C/2r"),
        ("M24x3(P1.5)-2r", "single-start", "M24x2-2r"),
        ("M12", "field is missing", "M12-6g"),
        ("M13-6g", "no coarse pitch", "M13x1.5-6g"),
        ("M12x1.7-6g", "pitch of 1.7", "M12-6g"),
        ("M12-5g", "no grade 5 for d", "M12-5g6g"),
        ("M3-8H", "no grade 8", "M3-6H"),
        ("M30-6F", "no deviation F", "M30-6H"),
        ("M12-3H6H", "ГОСТ 24834-81", "M12-6H"),
        ("M12-3H5C/3p", "ГОСТ 24834-81", "M12-4H5C/3p"),
        ("Rd41-7e6e", "diameter 41", "Rd40-7e6e"),
        ("Rd40x4-7e6e", "4.233", "Rd40-7e6e"),
        ("Rd40-6h4h", "no grade 4", "Rd40-7e6e"),
        ("Rd40-7g", "not a field", "Rd40-7e6e"),
        ("Rd40-5H3H/7e6e", "no grade 5", "Rd40-6H5H/7e6e"),
        ("S 45° 200x10", "table 3", "S 45° 200x12"),
        ("S 45° 200x12-7h", "no tolerance field", "S 45° 200x12"),
        ("Спец. S 900x48x45°", "table 11", "Спец. S 900x56x45°"),
        # Each of these has a reading, but not a safe one.
        ("M12-3п", "more than one way", "M12-3n"),
        ("M12-6н", "more than one way", "M12-6H"),
        ("M12-6д", "more than one way", "M12-6g"),
        ("M12-3н", "more than one way", "M12-3n"),
        ("Rd16-7н6н", "more than one way", "Rd16-7H6H"),
        ("M12-5h6H", "case matters", "M12-5H6H"),
        ("Rd16-7H6h", "case matters", "Rd16-7H6H"),
        ("m12-6g/6h", "case matters", "M12-6H/6g"),
        ("M12-6g/6H", "comes first", "M12-6H/6g"),
        ("M12-3p(2)/2H5C(2)", "comes first", "M12-2H5C(2)/3p(2)"),
        ("Rd16-7h6h/8H7H", "comes first", "Rd16-8H7H/7h6h"),
        ("S 80x10x45°", "only for the special", "Спец. S 80x10x45°"),
        ("M12-2r ГОСТ 4608-65", "not of ГОСТ 4608-65", "M12-2r"),
        ("M12-3p ГОСТ 24834-81", "not of ГОСТ 24834-81", "M12-3p"),
        ("Rd40-7h6h DIN 405", "not of DIN 405", "Rd40-7h6h"),
    ],
)
def test_a_wrong_designation_gets_its_reason_and_the_nearest_valid_ones(typed, reason, offer):
    with pytest.raises(InputError, match=re.escape(reason)) as caught:
        parse(typed)
    assert offer in str(caught.value).partition("Nearest valid: ")[2].removesuffix(".").split(", ")


@pytest.mark.parametrize(
    "typed",
    ["", None, "Tr40x7", "S80x10", "M1 2-6g", "M126g", "M12-6g-0", "M12-6H/", "M12x3(P2)-6g", "M12-6g" * 999, "Rd"],
)
def test_what_is_no_designation_is_refused(typed):
    with pytest.raises(InputError):
        parse(typed)


def test_the_reason_follows_the_language_though_results_are_cached():
    for language, word in (("en", "Nearest"), ("ru", "Ближайшие")):
        with i18n.speaking(language), pytest.raises(InputError, match=word):
            parse("M12-2H5D")


def test_every_designation_reads_back_and_its_limits_are_in_order(everything):
    assert len(everything) > 3000
    for designation in everything:
        thread = parse(designation)
        assert thread.designation == designation
        for side in thread.sides:
            assert getattr(parse(side.designation), side.side) == side
            assert all(
                each.min_nm is None or each.max_nm is None or each.min_nm < each.max_nm for each in side.diameters
            )
            assert side.minor_diameter.nominal_nm < side.pitch_diameter.min_nm < side.major_diameter.min_nm
            if groups := side.pitch_diameter.groups:
                edges = [side.pitch_diameter.min_nm, *(group.max_nm for group in groups)]
                assert [group.min_nm for group in groups] == edges[:-1]
                assert edges == sorted(set(edges))
                assert edges[-1] == side.pitch_diameter.max_nm


PARTS = [
    "M",
    "Rd",
    "S",
    "Спец.",
    "45°",
    "12",
    "40",
    "200",
    "0",
    "1,5",
    "x",
    "-",
    " ",
    "/",
    "LH",
    "(2)",
    "(P12)",
    "2H5C",
    "3p",
]
PARTS += ["6g", "6H", "7e", "н", "п", "г", "д", "ГОСТ 4608", "L", ".", "İ", "ſ", "٣", "Ph", "P"]


@settings(max_examples=600)
@given(
    st.sampled_from(["M12", "M12-", "M12-6H/", "Rd40-", "S 45° 200x", "M", ""]),
    st.lists(st.sampled_from(PARTS) | st.text(max_size=2), max_size=6),
)
def test_any_text_is_refused_or_reads_back_to_itself(start, parts):
    try:
        thread = parse(start + "".join(parts))
    except InputError:
        return
    assert parse(thread.designation) == thread


@pytest.mark.parametrize(
    ("side", "fits"),
    [
        ("M12-3p(2)", ["M12-2H5C(2)/3p(2)"]),
        ("M8LH-2H4D(3)", ["M8LH-2H4D(3)/3n(3)"]),
        ("M12-2H5C", ["M12-2H5C/2r", "M12-2H5C/3p", "M12-2H5C/3n"]),
        ("M12-6g", ["M12-6H/6g", "M12-6G/6g"]),
        ("Rd40-8e7e-80", ["Rd40-8H7H/8e7e-80", "Rd40-7H6H/8e7e-80", "Rd40-6H5H/8e7e-80"]),
        ("S45 200x12", ["S 45° 200x12"]),
    ],
)
def test_mates_are_the_fits_of_the_standard(side, fits):
    assert catalogue.mates(side) == fits
