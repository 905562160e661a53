"""Every row of specs/ against the standard's other tables and its formulas, so that one wrong digit fails."""

import csv
import math
from decimal import Decimal
from itertools import pairwise

import pytest

from inspect_app import resources

SPECS = resources.folder("specs")
# ГОСТ 8032: the series R40.
R40 = "100 106 112 118 125 132 140 150 160 170 180 190 200 212 224 236 250 265 280 300 315 335 355 375 400 425 450 475 500 530 560 600 630 670 710 750 800 850 900 950"  # noqa: E501
PREFERRED = sorted(
    {round(int(each) / 10) for each in R40.split()} | {int(each) * k for each in R40.split() for k in (1, 10)}
)


def table(name):
    lines = (SPECS / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return [
        {key: cell_value(cell) for key, cell in row.items()} for row in csv.DictReader(x for x in lines if x[0] != "#")
    ]


def cell_value(cell):
    try:
        return float(cell)
    except ValueError:
        return cell or None


def only(rows, **wanted):
    (row,) = [row for row in rows if all(row[key] == value for key, value in wanted.items())]
    return row


def near_preferred(value, computed, steps=1):
    """A preferred number, at most `steps` from the one nearest to what the formula gives."""
    nearest = min(PREFERRED, key=lambda each: abs(math.log(each / computed)))
    return value in PREFERRED and abs(PREFERRED.index(value) - PREFERRED.index(nearest)) <= steps


def mean_diameter(row):
    return math.sqrt(row["d_over_mm"] * row["d_upto_mm"])


def half_up(factor, pitch, places=3):
    return float((Decimal(factor) * Decimal(str(pitch))).quantize(Decimal(10) ** -places, "ROUND_HALF_UP"))


@pytest.mark.parametrize("path", sorted(SPECS.glob("*/*.csv")), ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_file_names_its_source_and_its_errata_exist(path):
    assert any(name in path.read_text(encoding="utf-8").splitlines()[0] for name in ("ГОСТ", "СТ СЭВ", "ISO", "DIN"))
    for row in table(f"{path.parent.name}/{path.stem}"):
        for name in (row.get("errata") or "").split():
            assert only(table(f"{path.parent.name}/errata"), id=name)["evidence"]


@pytest.mark.parametrize(
    ("number", "letter", "groups", "minor_grade"), [(8, "r", 1, 5), (9, "p", 2, 5), (10, "n", 3, 4)]
)
def test_4608_limits_are_the_deviations_plus_the_tolerances(number, letter, groups, minor_grade):
    rows = table(f"gost-4608/table-{number}-limits")
    assert len(rows) == 11
    for row in rows:
        size = {key: row[key] for key in ("d_over_mm", "d_upto_mm", "P_mm")}
        deviations = only(table("gost-4608/table-4-deviations"), P_mm=row["P_mm"])
        grade_2 = only(table("gost-4608/table-5-tolerances"), **size)
        grade_3 = only(table("gost-16093/tolerance-d2-external"), grade=3, **size)["T_um"]
        fine = row["P_mm"] <= 1.25
        assert row["d_es"] == deviations["d_es_e" if fine else "d_es_c"]
        assert row["d_es"] - row["d_ei"] == only(table("gost-16093/tolerance-d"), P_mm=row["P_mm"], grade=6)["T_um"]
        assert row["d2_ei"] == deviations[f"d2_ei_{letter}"]
        assert row["d2_es"] - row["d2_ei"] == (grade_2["Td2"] if letter == "r" else grade_3)
        assert (row["D_EI"], row["D2_EI"], row["D2_ES"]) == (0, 0, grade_2["TD2"])
        assert row["D1_EI"] == deviations["D1_EI_D" if fine else "D1_EI_C"]
        minor = only(table("gost-16093/tolerance-d1"), P_mm=row["P_mm"], grade=minor_grade)["T_um"]
        assert row["D1_ES"] - row["D1_EI"] == minor
        for symbol, lower, upper in (("d2", "ei", "es"), ("D2", "EI", "ES")):
            start, width = row[f"{symbol}_{lower}"], row[f"{symbol}_{upper}"] - row[f"{symbol}_{lower}"]
            rounded_up = (groups, symbol, row["P_mm"]) == (3, "D2", 1.75)  # see errata.csv
            for share, name in list(enumerate(["II_I", "III_II"], 1))[: groups - 1]:
                assert row[f"{symbol}_{name}"] == start + width * share // groups + rounded_up


def test_4608_deviations_and_tolerances_follow_the_appendix():
    for row in table("gost-4608/table-4-deviations"):
        pitch = row["P_mm"]
        for column, computed in (("n", 22 + 16 * pitch), ("p", 30 + 22 * pitch), ("r", 45 + 33 * pitch)):
            assert near_preferred(row[f"d2_ei_{column}"], computed)
        if pitch <= 1.25:
            assert near_preferred(row["D1_EI_D"], 80 + 11 * pitch)
            assert row["d_es_e"] == only(table("gost-16093/deviations"), P_mm=pitch, position="e")["deviation_um"]
        else:
            assert row["D1_EI_C"] == -row["d_es_c"] == pytest.approx(125 + 11 * pitch, abs=3 if pitch <= 2 else 12)
    for row in table("gost-4608/table-5-tolerances"):
        base = row["P_mm"] ** 0.4 * mean_diameter(row) ** 0.1
        assert near_preferred(row["Td2"], 36 * base)
        assert near_preferred(row["TD2"], 48 * base)


def test_4608_table_12_is_as_printed():
    printed = {(12, 50): [0.8, 1, 1.25], (16, 45): [1.5, 1.75], (20, 40): [2, 2.5], (24, 35): [3]}
    found = {
        row["P_mm"]: (row["pitch_um"], row["flank_arcmin"]) for row in table("gost-4608/table-12-pitch-and-flanks")
    }
    assert found == {pitch: limits for limits, pitches in printed.items() for pitch in pitches}


def test_4608_sizes_are_those_of_table_1_with_the_coarse_pitches_of_iso_261():
    printed = "5:.8 6:1 8:1.25,1 10:1.5,1.25 12:1.75,1.5,1.25 14:2,1.5 16:2,1.5 18:2.5,2,1.5 20:2.5,2,1.5 22:2.5,2,1.5"
    printed += " 24:3,2 27:3,2 30:2 33:2 36:3 39:3 42:3 45:3"
    sizes = [(float(d), float(p)) for d, each in (x.split(":") for x in printed.split()) for p in each.split(",")]
    rows = table("gost-4608/table-1-sizes")
    assert [(row["d_mm"], row["P_mm"]) for row in rows] == sizes
    for row in rows:
        assert (row["kind"] == "coarse") == (
            only(table("gost-16093/coarse-pitches"), d_mm=row["d_mm"])["P_mm"] == row["P_mm"]
        )


def test_metric_profile_follows_the_equilateral_triangle():
    rows = table("st-sev-180/profile")
    assert len(rows) == 32
    for row in rows:
        height = math.sqrt(3) / 2 * row["P_mm"]
        for symbol, share in {"H": 1, "H1": 5 / 8, "3H/8": 3 / 8, "H/4": 1 / 4, "H/8": 1 / 8, "R": 1 / 6}.items():
            assert row[symbol] == pytest.approx(height * share, abs=0.55e-6)


GRADE_FACTORS = {3: 0.5, 4: 0.63, 5: 0.8, 6: 1, 7: 1.25, 8: 1.6, 9: 2, 10: 2.5}


def test_16093_pitch_diameter_tolerances_follow_iso_965_formulas_and_step_evenly_by_grade():
    external = table("gost-16093/tolerance-d2-external")
    grade_6 = {(row["d_over_mm"], row["P_mm"]): row["T_um"] for row in external if row["grade"] == 6}
    for rows, steps_above in ((external, 0), (table("gost-16093/tolerance-d2-internal"), 5)):
        for row in rows:
            base = grade_6[row["d_over_mm"], row["P_mm"]]
            assert near_preferred(base, 90 * row["P_mm"] ** 0.4 * mean_diameter(row) ** 0.1)
            # A grade is four steps of R40, and TD2 = 1.32 Td2 is five.
            assert row["T_um"] == PREFERRED[PREFERRED.index(base) + 4 * (int(row["grade"]) - 6) + steps_above]


def test_16093_crest_tolerances_and_deviations_follow_iso_965_formulas():
    for row in table("gost-16093/tolerance-d"):
        pitch = row["P_mm"]
        assert near_preferred(row["T_um"], GRADE_FACTORS[row["grade"]] * (180 * pitch ** (2 / 3) - 3.15 / pitch**0.5))
    for row in table("gost-16093/tolerance-d1"):
        pitch = row["P_mm"]
        grade_6 = 433 * pitch - 190 * pitch**1.22 if pitch < 1 else 230 * pitch**0.7
        assert near_preferred(row["T_um"], GRADE_FACTORS[row["grade"]] * grade_6)
    rows = table("gost-16093/deviations")
    for row in rows:
        letter, size = row["position"], abs(row["deviation_um"])
        start = {"d": 80, "e": 50, "f": 30, "g": 15, "h": None}[letter.lower()]
        assert size == (0 if start is None else pytest.approx(start + 11 * row["P_mm"], rel=0.1))
        mirrored = only(rows, P_mm=row["P_mm"], position=letter.lower())["deviation_um"]
        assert row["deviation_um"] == (size if letter.isupper() else -size)
        assert mirrored == -size


def test_16093_lengths_of_engagement_follow_iso_965_formulas():
    for row in table("gost-16093/engagement"):
        # The formula takes the smallest standard diameter that has the pitch, which is somewhere in the range.
        least, most = (2.24 * row["P_mm"] * row[end] ** 0.2 for end in ("d_over_mm", "d_upto_mm"))
        assert 0.9 * least <= row["N_over_mm"] <= 1.05 * most
        assert row["N_upto_mm"] == pytest.approx(3 * row["N_over_mm"], rel=0.09)


def test_16093_tables_share_their_ranges_and_pitches():
    ranges = set(pairwise([0.99, 1.4, 2.8, 5.6, 11.2, 22.4, 45, 90, 180, 355, 600]))
    external, internal, lengths = (
        {(row["d_over_mm"], row["d_upto_mm"], row["P_mm"]) for row in table(f"gost-16093/{name}")}
        for name in ("tolerance-d2-external", "tolerance-d2-internal", "engagement")
    )
    assert lengths < external == internal
    assert {size[:2] for size in external} == ranges
    for name in ("tolerance-d", "tolerance-d1", "deviations"):
        assert {row["P_mm"] for row in table(f"gost-16093/{name}")} == {size[2] for size in external}
    coarse = [(row["d_mm"], row["P_mm"]) for row in table("gost-16093/coarse-pitches")]
    assert all(lower[0] < upper[0] and lower[1] <= upper[1] for lower, upper in pairwise(coarse))
    assert all(any(over < d <= upto and pitch == each for over, upto, each in external) for d, pitch in coarse)


def test_round_tables_share_their_ranges_and_pitches():
    ranges = {2.54: (7, 12), 3.175: (12, 38), 4.233: (38, 100), 6.35: (100, 200)}
    for path in [*SPECS.glob("st-sev-3962/table-*.csv"), *SPECS.glob("gost-28094/table-[126]-*.csv")]:
        for row in table(f"{path.parent.name}/{path.stem}"):
            assert row.get("P_mm", 2.54) in ranges
            assert "d_over_mm" not in row or (row["d_over_mm"], row["d_upto_mm"]) == ranges[row["P_mm"]]


def test_buttress_lengths_of_engagement_are_as_printed():
    """They are empirical (the note to table 13), so here is a second copy."""
    printed = {
        "table-7-engagement": "98 130 165 190 100 225 280 150 360 435 220 280 485 570 650 360 455 730 905 "
        "500 570 1150 1320 710 1500 800 905 1850 1150 1460 1850",
        "table-13-special-engagement": "90 115 130 165 190 220 280 320 380 475 545 650 800 950 1150 1450 1850",
    }
    for name, lengths in printed.items():
        assert [row["N_upto_mm"] for row in table(f"gost-13535/{name}")] == list(map(int, lengths.split()))


def test_it11_and_d_follow_iso_286_formulas():
    rows = table("gost-25346/it11-and-d")
    assert all(lower["d_upto_mm"] == upper["d_over_mm"] for lower, upper in pairwise(rows))
    for row in rows:
        size = mean_diameter(row)
        unit = 0.45 * size ** (1 / 3) + 0.001 * size if size <= 500 else 0.004 * size + 2.1
        assert row["IT11_um"] == pytest.approx(100 * unit, rel=0.03)
        assert row["D_EI_um"] == pytest.approx(16 * size**0.44, rel=0.03)


def test_round_sizes_follow_the_profile():
    for row in table("st-sev-3962/sizes"):
        pitch = row["P_mm"]
        assert pitch == round(25.4 / row["tpi"], 3)
        lengths = only(table("st-sev-3962/table-7-engagement"), P_mm=pitch)
        assert lengths["d_over_mm"] < row["d_mm"] <= lengths["d_upto_mm"]
        for symbol, share in {"d2": -0.5, "D4": 0.1, "d3": -1, "D1": -0.9}.items():
            assert row[symbol] == pytest.approx(row["d_mm"] + share * pitch, abs=0.00051)


def test_round_tolerances_follow_the_appendix():
    names = ("table-2-crests", "table-3-pitch-diameters", "table-4-roots", "table-6-deviations", "table-7-engagement")
    for parts in zip(*(table(f"st-sev-3962/{name}") for name in names), strict=True):
        row = {key: value for part in parts for key, value in part.items()}
        pitch = row["P_mm"]
        d2 = 90 * pitch**0.4 * mean_diameter(row) ** 0.1
        formulas = {"d": 180 * pitch ** (2 / 3) - 3.15 / pitch**0.5, "D1": 230 * pitch**0.7, "d2": d2}
        assert all(near_preferred(row[f"{symbol}_6"], computed) for symbol, computed in formulas.items())
        bases = {symbol: (symbol, 0) for symbol in formulas} | {"D2": ("d2", 5), "d3": ("d2", 4), "D4": ("d2", 9)}
        for symbol, (base, steps) in bases.items():
            for grade in range(3, 10):
                if value := row.get(f"{symbol}_{grade}"):
                    assert value == PREFERRED[PREFERRED.index(row[f"{base}_6"]) + steps + 4 * (grade - 6)]
        assert (row["c"], row["e"], row["h"], row["H"]) == (-round(125 + 11 * pitch), -round(50 + 11 * pitch), 0, 0)
        base = pitch * row["d_over_mm"] ** 0.2
        assert (row["N_over_mm"], row["N_upto_mm"]) == (round(2.24 * base), round(6.7 * base))


def test_gauge_profiles_follow_the_appendix():
    cot, cos, sin = 1 / math.tan(math.radians(15)), math.cos(math.radians(15)), math.sin(math.radians(15))
    for full, short in zip(
        table("gost-28094/table-1-full-profile"), table("gost-28094/table-2-truncated-profile"), strict=True
    ):
        pitch = full["P_mm"]
        r, r1, r2 = (share * pitch for share in (0.238507, 0.221047, 0.255967))  # DIN 405
        f11, f12 = (0.67 * (pitch / 4 - radius * cos) * cot for radius in (r, r1))
        f31, f32 = f11 + pitch / 4 + pitch / 10, f12 + r2 * (1 - 1 / sin) + pitch / 4 * cot + pitch / 10
        computed = {"P_mm": pitch, "r": r, "r1": r1, "r2": r2, "F11": f11, "F12": f12, "F31": f31, "F32": f32}
        assert full | short == pytest.approx(computed | {"r3": pitch / 10}, abs=0.0011)


def test_gauge_tables_without_formulas_are_as_printed():
    """Tables 5 to 9 have nothing in the standard to be checked against, so here is a second copy."""
    printed = {
        "table-5-thread-gauges": "160 200 26 16 14 22 12 17 30 25 22 17/200 315 34 20 18 28 17 23 37 30 28 22/"
        "315 500 42 26 22 35 29 35 48 39 36 28/500 850 54 32 26 43 40 46 60 48 45 33",
        "table-6-flank-angle": "2.54 25 15/3.175 20 12/4.233 15 10/6.35 10 8",
        "table-7-pitch": "0 16 5/16 28 6/28 50 7/50 80 8/80 10",
        "table-8-plain-external": "200 300 16 4 38/300 800 30 6 54/800 1000 46 10 80",
        "table-9-plain-internal": "200 355 16 38/355 710 20 52/710 1060 46 65/1060 1320 58 80",
    }
    for name, text in printed.items():
        found = [[cell for cell in row.values() if isinstance(cell, float)] for row in table(f"gost-28094/{name}")]
        assert found == [[float(cell) for cell in row.split()] for row in text.split("/")]


def test_buttress_profile_follows_its_headings():
    factors = {"H": "0.950202", "H/2": "0.475101", "H1": "0.5", "ac": "0.089847", "h3": "0.589847", "R": "0.094809"}
    for row in table("gost-13535/tables-1-2-profile"):
        for symbol, factor in (factors | {"r1": "0.075", "r2": "0.05"}).items():
            assert row[symbol] == half_up(factor, row["P_mm"])
    factors = {"H": "1", "H/2": "0.5", "H1": "0.25", "ac": "0.1558", "h3": "0.4058", "r": "0.125", "r3": "0.23"}
    for row in table("gost-13535/tables-9-10-special-profile"):
        assert all(row[symbol] == half_up(factor, row["P_mm"]) for symbol, factor in factors.items())
        assert row["r1"] == pytest.approx(0.02 * row["P_mm"], abs=0.021)
        assert row["r2"] == pytest.approx(0.015 * row["P_mm"], abs=0.081 if row["errata"] else 0.021)


def test_buttress_nominal_diameters_follow_formulas_1_to_3():
    rows = table("gost-13535/table-4-diameters")
    assert [(row["d_mm"], row["P_mm"]) for row in rows] == [
        (x["d_mm"], x["P_mm"]) for x in table("gost-13535/table-3-sizes")
    ]
    assert len(rows) == 156
    for row in rows:
        d, profile = row["d_mm"], only(table("gost-13535/tables-1-2-profile"), P_mm=row["P_mm"])
        assert (row["d2"], row["d3"], row["D1"]) == pytest.approx(
            (d - profile["H/2"], d - 2 * profile["h3"], d - row["P_mm"]), abs=1e-9
        )


def test_special_buttress_nominal_diameters_follow_the_appendix():
    rows, sizes = table("gost-13535/table-12-special-diameters"), table("gost-13535/table-11-special-sizes")
    assert [(row["d_mm"], row["P_mm"]) for row in rows] == [(row["d_mm"], row["P_mm"]) for row in sizes]
    assert len(rows) == 56
    for row in rows:
        d, pitch = row["d_mm"], row["P_mm"]
        root = 0.8116 if pitch == 10 else 0.8115  # see errata.csv
        assert (row["d2"], row["d3"], row["D1"]) == pytest.approx(
            (d - pitch / 4, d - root * pitch, d - pitch / 2), abs=1e-9
        )


@pytest.mark.parametrize(
    ("limits", "lengths", "sizes", "largest_roots"),
    [
        ("table-8-limits", "table-7-engagement", "table-3-sizes", {1250: 1560, 1400: 1750}),
        ("table-14-special-limits", "table-13-special-engagement", "table-11-special-sizes", {1250: 1600, 1400: 1800}),
    ],
)
def test_buttress_limits_keep_their_pattern_and_cover_each_size_once(limits, lengths, sizes, largest_roots):
    # 1.25 Td2, as the standard rounds it.
    roots = {
        450: 560,
        500: 630,
        560: 700,
        630: 780,
        710: 900,
        800: 1000,
        900: 1120,
        1000: 1250,
        1120: 1400,
    } | largest_roots
    for row in table(f"gost-13535/{limits}"):
        assert row["D2_EI"] == 320 + 40 * row["P_mm"]
        assert row["D2_ES"] - row["D2_EI"] == -row["d2_ei"]
        doubtful = (row["errata"] or "").startswith("d3-")
        assert row["d3_ei"] == (int(row["errata"][2:]) if doubtful else -roots[-row["d2_ei"]])
    for row in table(f"gost-13535/{lengths}"):
        assert row["N_upto_mm"] == pytest.approx((row["d_from_mm"] + row["d_to_mm"]) / 2, rel=0.04)
    for name in (limits, lengths):
        rows = table(f"gost-13535/{name}")
        listed = {(size["P_mm"], size["d_mm"]) for size in table(f"gost-13535/{sizes}")}
        assert {(row["P_mm"], row[end]) for row in rows for end in ("d_from_mm", "d_to_mm")} <= listed
        for size in table(f"gost-13535/{sizes}"):
            assert sum(x["P_mm"] == size["P_mm"] and x["d_from_mm"] <= size["d_mm"] <= x["d_to_mm"] for x in rows) == 1


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("gost-16093/coarse-pitches", "metric-coarse-pitches"),
        ("gost-16093/deviations", "metric-fundamental-deviations"),
        ("gost-16093/engagement", "metric-engagement-lengths"),
        ("gost-16093/tolerance-d", "metric-external-major-tolerance"),
        ("gost-16093/tolerance-d1", "metric-internal-minor-tolerance"),
        ("gost-25346/it11-and-d", "iso-286-it11-and-d"),
    ],
)
def test_tables_that_formulas_only_approximate_equal_their_transcriptions(shared, ours, theirs):
    with (shared / "reference/threads" / f"{theirs}.csv").open(encoding="utf-8") as file:
        assert [list(row.values()) for row in table(ours)] == [
            list(map(cell_value, row)) for row in list(csv.reader(file))[1:]
        ]
