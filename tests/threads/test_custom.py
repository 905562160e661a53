import copy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from inspect_app.errors import InputError
from inspect_app.reports import limits as report
from inspect_app.threads import custom, parse

OVERRIDE = {
    "name": "Stud 7601",
    "base": "M12-3p(2)",
    "external": {"pitch_diameter": {"min": 10.94, "max": 11.0, "boundaries": [10.97]}},
}
OWN = {
    "name": "Cap 40",
    "profile": {"kind": "metric", "diameter": 40, "pitch": 1.5},
    "external": {"pitch_diameter": {"min": 38.9, "max": 39}, "major_diameter": {"max": 39.95}, "pitch_error_um": 12.5},
    "internal": {"pitch_diameter": {"min": 39.026, "max": 39.2}},
}


def changed(document, path, value):
    document = copy.deepcopy(document)
    *parents, last = path.split(".")
    table = document
    for key in parents:
        table = table.setdefault(key, {})
    table[last] = value
    if value is None:
        del table[last]
    return document


def test_an_override_keeps_the_rest_and_moves_what_follows_from_the_limits():
    stud, base = custom.build(OVERRIDE).external, parse("M12-3p(2)").external
    assert stud.designation == "Stud 7601"
    assert [(each.name, each.min, each.max) for each in stud.pitch_diameter.groups] == [
        ("I", 10.94, 10.97),
        ("II", 10.97, 11),
    ]
    assert (stud.major_diameter, stud.pitch_error_limit_nm, stud.total_tolerance) == (
        base.major_diameter,
        16_000,
        False,
    )
    assert (stud.form_error_limit_nm, stud.coated_limit_nm) == (15_000, 11_024_000)  # clauses 6.7 and 6.8


def test_without_groups_the_tolerance_is_total_unless_the_drawing_says_otherwise():
    unsorted = changed(OVERRIDE, "external.pitch_diameter.boundaries", [])
    assert custom.build(unsorted).external.total_tolerance
    assert not custom.build(changed(unsorted, "external.total_tolerance", False)).external.total_tolerance


def test_a_corrected_figure_stays_marked_while_it_is_in_use():
    document = {"name": "A", "base": "M12-2r", "external": {"pitch_diameter": {"min": 10.97}}}
    assert [note.code for note in custom.build(document).external.pitch_diameter.notes] == ["corrected_figure"]
    assert custom.build(changed(document, "external.pitch_diameter.max", 11.02)).external.pitch_diameter.notes == ()


def test_own_limits_on_a_stated_profile():
    thread = custom.build(OWN)
    stud, hole = thread.external, thread.internal
    assert (stud.pitch_diameter.nominal, hole.minor_diameter.nominal) == (39.026, 38.376)  # ГОСТ 24705
    assert (stud.major_diameter.min, stud.major_diameter.max, hole.minor_diameter.max) == (None, 39.95, None)
    assert (stud.pitch_error_limit_nm, stud.flank_error_limit_arcmin, stud.coated_limit_nm) == (12_500, None, None)
    assert report.groups(thread).rows[0][-1] == "clearance 26 to 300 µm"
    assert report.checks(thread).rows == [("External thread: Pitch error, µm", "±12.5", "Specification Cap 40")]


@pytest.mark.parametrize(
    ("document", "path", "value", "message"),
    [
        (OVERRIDE, "name", "м12-3Р(2)", r"reads as the standard thread M12-3p\(2\)"),
        (OVERRIDE, "name", " ", "name: must be text"),
        (OVERRIDE, "base", "M12-2H5D", "base: .* use 2H5C"),
        (OVERRIDE, "profile", OWN["profile"], "either"),
        (OVERRIDE, "external", None, "at least one limit"),
        (OVERRIDE, "internal.pitch_diameter.max", 10.9, "internal: .* does not have this side"),
        (OVERRIDE, "external.pitch_diametre", {}, "external.pitch_diametre: unknown key"),
        (OVERRIDE, "external.pitch_diameter.boundaries", None, "boundaries: the base is sorted"),
        (OVERRIDE, "external.pitch_diameter.boundaries", [11.0], "strictly between"),
        (OVERRIDE, "external.pitch_diameter.boundaries", [10.98, 10.96], "must rise"),
        (OVERRIDE, "external.pitch_diameter.boundaries", [10.95, 10.96, 10.97], "at most two"),
        (OVERRIDE, "external.pitch_diameter.max", 0.137, "near 10.863, not a deviation"),
        (OVERRIDE, "external.pitch_diameter.max", "11,0", "must be a size"),
        (OVERRIDE, "external.pitch_diameter.min", 11.0, "less than max"),
        (OVERRIDE, "external.major_diameter.min", 11.9, "less than max 11.855"),
        (OVERRIDE, "external.coated_limit", 10.9, "no tolerance"),
        (OVERRIDE, "external.total_tolerance", "no", "true or false"),
        (OWN, "internal.pitch_diameter.max", None, "needs both"),
        (OWN, "external.pitch_diameter.boundaries", [38.95], "same number of sorting groups"),
        (OWN, "profile.kind", "whitworth", "must be one of"),
        (OWN, "profile.pitch", 30, "profile.pitch"),
        (OWN, "profile.starts", 1.5, "whole number"),
    ],
)
def test_a_fault_is_named_by_its_key(document, path, value, message):
    with pytest.raises(InputError, match=message):
        custom.build(changed(document, path, value))


PATHS = "name base description profile profile.kind profile.diameter profile.pitch profile.starts external"
PATHS += " external.pitch_diameter external.pitch_diameter.min external.pitch_diameter.boundaries external.coated_limit"
VALUES = st.recursive(st.floats() | st.integers() | st.booleans() | st.text(max_size=3), st.lists, max_leaves=3)


@given(st.sampled_from([OVERRIDE, OWN]), st.sampled_from(PATHS.split()), VALUES)
def test_any_value_is_refused_or_gives_ordered_limits(document, path, value):
    try:
        thread = custom.build(changed(document, path, value))
    except InputError:
        return
    assert all(side.pitch_diameter.min_nm < side.pitch_diameter.max_nm for side in thread.sides)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_as_editors_save_them(encoding):
    assert custom.read('name = "Шпилька"\r\n'.encode(encoding)) == {"name": "Шпилька"}


@pytest.mark.parametrize(("content", "message"), [(b"max = 10,95", "decimal point"), ("ш".encode("cp1251"), "UTF-8")])
def test_files_that_cannot_be_read(content, message):
    with pytest.raises(InputError, match=message):
        custom.read(content)
