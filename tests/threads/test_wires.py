import csv
import math

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar

from inspect_app.errors import InputError
from inspect_app.threads import catalogue, parse, wires

pytestmark = pytest.mark.filterwarnings("error")


def centres_by_geometry(side, pitch_diameter, ball):
    """Seat a ball between the two helical flanks by minimising distances: no use of Berndt's equations."""
    pitch, lead = side.profile.pitch_nm / 1e6, side.profile.lead_nm / 1e6
    sign = 1 if side.side == "external" else -1

    def axial_room(radius, angle_deg):
        slope = sign * math.tan(math.radians(angle_deg))

        def distance(offset):
            def squared(turn):
                gap = (
                    pitch / 4 - offset + slope * (radius * math.cos(turn) - pitch_diameter / 2) + lead * turn / math.tau
                )
                return gap**2 / (1 + slope**2) + (radius * math.sin(turn)) ** 2

            return math.sqrt(minimize_scalar(squared, bounds=(-0.3, 0.3), options={"xatol": 1e-11}).fun) - ball / 2

        touching = pitch / 4 + slope * (radius - pitch_diameter / 2)
        return brentq(distance, touching - pitch, touching)

    def slack(radius):
        return axial_room(radius, side.profile.left_flank_deg) + axial_room(radius, side.profile.right_flank_deg)

    return 2 * brentq(slack, pitch_diameter / 2 - pitch / 2, pitch_diameter / 2 + pitch / 2)


@pytest.mark.parametrize(
    ("designation", "within_um"),
    [
        ("M12-6H/6g", 0.01),
        ("M24x3(P1)-6H/6g", 0.01),
        ("Rd8-7H6H/7e6e", 0.01),
        ("S45 200x24(P12)", 1.3),
        ("Spec S 80x10x45", 1.3),
    ],
)
def test_berndt_agrees_with_a_ball_seated_in_the_groove(designation, within_um):
    for side in parse(designation).sides:
        ball, true = side.profile.best_wire_nm / 1e6, side.pitch_diameter.nominal
        reading = centres_by_geometry(side, true, ball) + (ball if side.side == "external" else -ball)
        assert wires.pitch_diameter_nm(side, reading * 1e6, ball * 1e6) / 1e6 == pytest.approx(
            true, abs=within_um / 1000
        )


def test_the_reference_readings(shared):
    fields = {"M": "-6H/6g", "R": "-7H6H/7e6e", "S": ""}
    with (shared / "reference/threads/check-wires-computed.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["thread"][0] in fields]
    assert len(rows) == 20
    for row in rows:
        thread, probe = parse(row["thread"] + fields[row["thread"][0]]), float(row["probe_mm"])
        side, sign = (thread.external, 1) if row["side"] == "ext" else (thread.internal, -1)
        found = wires.pitch_diameter_nm(side, (float(row["m_centres_mm"]) + sign * probe) * 1e6, probe * 1e6)
        assert found / 1e6 == pytest.approx(float(row["d2_berndt_mm"]), abs=1.1e-5)


def test_the_rake_term_is_2_um_on_m12():
    handbook = 12.372 - 3 * 1.008 + 0.866025 * 1.75
    assert handbook - wires.pitch_diameter_nm(parse("M12-6g").external, 12.372e6, 1.008e6) / 1e6 == pytest.approx(
        0.0019, abs=1e-4
    )


@pytest.mark.parametrize(("designation", "best"), [("M12-6g", 1.010), ("M14x1.5-6g", 0.866), ("Rd40-7e6e", 2.191)])
def test_best_wire_is_half_the_pitch_over_the_cosine_of_the_flank_angle(designation, best):
    assert parse(designation).to_dict()["best_wire"] == best


def test_impossible_readings_give_nan_and_no_warning():
    readings, probes = [np.nan, 12e6, 0, 1.1e6, -5e6, np.inf, 12e6, 12e6], [1e6, np.nan, 1e6, 1e6, 1e6, 1e6, 0, -1e6]
    stud = parse("M12-6g").external
    found = wires.pitch_diameter_nm(stud, np.array(readings), np.array(probes))
    assert np.isnan(found).all()
    assert not wires.off_flank(stud, found, np.array(probes)).any()


def test_off_flank_follows_the_handbook_range_of_wires():
    """At the nominal pitch diameter of a 60° thread, contact is at the crest for 1.010 P and at d1 for 0.289 P."""
    probes = np.array([0.27, 0.31, 0.577, 0.99, 1.03]) * 1.75e6
    assert wires.off_flank(parse("M12-6h").external, np.full(5, 10.863e6), probes).tolist() == [
        True,
        False,
        False,
        False,
        True,
    ]


@pytest.mark.parametrize(
    "designation", ["Rd8-7H6H/7e6e", "Rd200-8H7H/8e7e", "S45 80x5", "S45 2000x40", "Spec S 900x56x45", "M5-2H5D/2r"]
)
def test_the_best_wire_is_on_the_flank_and_one_twice_as_large_is_not(designation):
    for side in parse(designation).sides:
        limits, best = side.pitch_diameter.limits_nm, side.profile.best_wire_nm
        assert not wires.off_flank(side, limits, best).any()
        assert wires.off_flank(side, limits, 2.1 * best).all()


@pytest.mark.parametrize("step_nm", [1000, 100])
def test_sorting_off_the_micrometer_never_disagrees_with_the_pitch_diameter(step_nm):
    fits = [each for each in catalogue.designations("interference") if "(3)/" in each]
    for side in (side for each in [*fits, "Rd8-7H6H/7e6e", "S45 80x8"] for side in parse(each).sides):
        wire_nm, diameter = side.profile.best_wire_nm, side.pitch_diameter
        shown = wires.wire_limits(side, wire_nm, step_nm)
        readings = np.arange(shown.min_nm - 5 * step_nm, shown.max_nm + 6 * step_nm, step_nm)
        found = wires.pitch_diameter_nm(side, readings, wire_nm)
        accepted = (found >= diameter.min_nm) & (found <= diameter.max_nm)
        assert (accepted == ((readings >= shown.min_nm) & (readings <= shown.max_nm))).all()
        index = np.searchsorted([group.max_nm for group in diameter.groups], found)
        for at, group in enumerate(shown.groups):
            assert ((accepted & (index == at)) == ((readings >= group.min_nm) & (readings <= group.max_nm))).all()


def test_a_poor_wire_is_flagged_and_an_absurd_one_refused():
    stud = parse("M12-3p(2)").external
    assert [note.code for note in wires.wire_limits(stud, 400_000).notes] == ["wire_off_flank", "wire_below_crest"]
    assert wires.wire_limits(stud, 1_008_000).notes == ()
    with pytest.raises(InputError, match=r"best size is 1\.010"):
        wires.thread_limits(parse("M12-3p(2)"), 10.08)
    with pytest.raises(InputError, match="too coarse"):
        wires.wire_limits(stud, 1_008_000, 100_000)
