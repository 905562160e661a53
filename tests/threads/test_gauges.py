import pytest

from inspect_app.errors import InputError
from inspect_app.threads import catalogue, parse
from inspect_app.threads.gauges import Wear, gauges

# Rd40-7H6H/7e6e, worked from tables 10 to 13: d 40, d2 37.883, d3 35.767, D4 40.423, D1 36.190; es -97; Td2 300
# and TD2 400 (the second and third rows of table 5); Td 475, TD1 630.
# Major, pitch and minor diameter, then the wear limit.
WORKED = {
    1: [(40.309, None), (37.752, 37.786), (36.059, 36.093), 37.806],
    2: [(39.838, 39.878), (37.732, 37.750), (None, 35.625), None],
    3: [(38.549, 38.567), (37.777, 37.795), (None, 35.246), None],
    6: [(38.569, 38.587), (37.797, 37.815), (None, 35.266), None],
    11: [(40.431, None), (37.452, 37.486), (37.019, 37.087), 37.497],
    12: [(39.538, 39.578), (37.432, 37.450), (None, 35.325), None],
    13: [(39.594, 39.612), (37.477, 37.495), (None, 35.370), None],
    16: [(39.605, 39.623), (37.488, 37.506), (None, 35.381), None],
    17: [(39.834, 39.864), 39.903],
    18: [(39.413, 39.443), None],
    19: [(39.846, 39.852), None],
    20: [(39.425, 39.431), None],
    21: [(40.009, 40.061), (37.905, 37.931), (None, 35.802), 37.879],
    22: [(39.055, 39.081), (38.283, 38.309), (None, 35.756), 38.268],
    23: [(36.232, 36.252), 36.190],
    24: [(36.810, 36.830), None],
    25: [(39.900, 39.906), None],
}


def by_kind(designation, **options):
    return {gauge.kind: gauge.to_dict() for gauge in gauges(parse(designation), **options)}


def sizes(gauge):
    found = [gauge[key] for key in ("major_diameter", "pitch_diameter", "minor_diameter", "diameter") if key in gauge]
    return [*((each["min"], each["max"]) for each in found), found[len(found) // 2]["wear_limit"]]


def test_all_17_kinds_for_rd40():
    assert {kind: sizes(gauge) for kind, gauge in by_kind("Rd40-7H6H/7e6e").items()} == WORKED


def test_profile_tolerances_and_lengths():
    """Nk = (20 + 59) / 2 = 39.5; tables 1 to 4, 6 and 7."""
    found = by_kind("Rd40-7H6H/7e6e")
    keys = ("profile_dimensions", "least_working_length", "pitch_tolerance", "flank_tolerance_arcmin")
    assert [found[1][key] for key in keys] == [{"r1": 0.936, "r2": 1.084}, 31.6, 0.007, 15]
    assert [found[2][key] for key in keys] == [{"r": 1.010}, 35.833, 0.007, 15]
    assert [found[11][key] for key in keys] == [{"F11": 0.208, "F31": 1.689, "r3": 0.423}, 12.699, 0.005, 10]
    assert [found[22][key] for key in keys] == [{"F12": 0.386, "F32": 1.656, "r3": 0.423}, 12.699, 0.005, 10]
    assert (found[17]["least_working_length"], found[17]["least_working_length_snap"]) == (31.6, 12.699)


def test_a_long_engagement_lengthens_the_go_gauges():
    found = by_kind("Rd40-8H7H/8e7e-80")
    assert [found[kind]["least_working_length"] for kind in (1, 21, 22)] == [64, 64, 12.699]
    assert found[1]["pitch_tolerance"] == 0.008


def test_note_2_gives_every_grade_the_same_go_gauges():
    own, shared, finest = (
        by_kind("Rd16-8H7H/8h7h"),
        by_kind("Rd16-8H7H/8h7h", shared_go=True),
        by_kind("Rd16-5H3H/6h4h"),
    )
    for kind in own:
        assert shared[kind] == (finest if kind in (1, 2, 3, 6, 21) else own)[kind]
    assert shared[1] != own[1]


def test_doubts_are_on_the_gauges_that_they_touch():
    found = by_kind("Rd8-7H6H/6h4h")
    assert found[1]["warnings"] == ["inferred_figure", "doubtful_figure"]
    assert (found[21]["warnings"], found[23]["warnings"], found[17]["warnings"]) == (
        ["doubtful_figure"],
        ["doubtful_figure"],
        [],
    )


def test_every_round_thread_has_gauges_with_diameters_in_order():
    extremes = [f"{size}-9H8H/9c8c" for size in ("Rd8", "Rd200")]
    for designation in [*catalogue.designations("round")[::7], *extremes]:
        for gauge in gauges(parse(designation)):
            ends = [end for size in reversed(gauge.sizes.values()) for end in (size.min_nm, size.max_nm) if end]
            assert ends == sorted(set(ends))
            assert gauge.wear.condition((gauge.wear.min_nm + gauge.wear.max_nm) // 2) == "good"


def test_one_side_has_its_own_kinds_and_other_threads_have_none():
    assert list(by_kind("Rd40-7H6H")) == [21, 22, 23, 24]
    with pytest.raises(InputError, match="round threads only"):
        by_kind("M12-6g")


@pytest.mark.parametrize(
    ("wear", "conditions"),
    [
        (
            Wear(90, 110, 60, grows=False),
            {
                111: "out_of_tolerance",
                110: "good",
                71: "good",
                70: "near_wear_limit",
                60: "near_wear_limit",
                59: "worn_out",
            },
        ),
        (
            Wear(90, 110, 140, grows=True),
            {89: "out_of_tolerance", 129: "good", 140: "near_wear_limit", 141: "worn_out"},
        ),
        (Wear(90, 110, None, grows=False), {100: "good", 90: "near_wear_limit", 89: "worn_out"}),
    ],
)
def test_condition(wear, conditions):
    assert {size: wear.condition(size) for size in conditions} == conditions
