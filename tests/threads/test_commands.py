"""`limits`, `gauges`, `gauge` and `spec`, and each family of threads through `check`."""

import sqlite3
import subprocess
import sys
from contextlib import closing
from datetime import date, timedelta

import pytest

from inspect_app.errors import NotAllowedError
from inspect_app.lab import gauges, specifications
from inspect_app.roles import User
from tests.support import EXAMPLES, run

SPECIFICATION = EXAMPLES / "stud-7601.toml"


def test_limits_json_and_table(lab):
    found = run("limits", "М12–2Н5С(2)/3р(2)", "--json").json
    assert (found["designation"], found["pitch"], found["warnings"]) == ("M12-2H5C(2)/3p(2)", 1.75, [])
    assert found["internal"]["pitch_diameter"]["groups"][1] == {"name": "II", "min": 10.903, "max": 10.943}
    assert "натяг от 27 до 104 мкм" in run("limits", "M12-2H5C(2)/3p(2)", "--lang", "ru").out
    assert "193.669" in run("limits", "S", "45°", "200x12").out
    assert "The scan of ГОСТ 4608-81, table 8 has +165" in run("limits", "M12-2r").out
    assert not lab.path.exists()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["limits", "M12-2H5D"], "use 2H5C"),
        (["limits"], "No thread is given"),
        (["limits", "M12-6g", "--wire", "0"], "best size is 1.010"),
        (["limits", "M12-6g", "--wire", "1e308"], "best size is 1.010"),
        (["limits", "M12-6g", "--wire", "1", "--resolution", "0"], "resolution"),
        (["limits", "--pitch", "1.6"], "1.5, 1.75"),
        (["limits", "M12-6g", "--pitch", "1.5"], "stands alone"),
        (["gauges", "M12-6g"], "round threads only"),
        (["gauge", "register", "A", "--thread", "Rd40-7e6e", "--kind", "21"], "no gauge of kind 21"),
        (["gauge", "log", "A", "37.9"], "No gauge named A"),
        (["spec", "show", "A"], "no specification named A"),
        (["spec", "add", EXAMPLES / "studs.csv"], "studs.csv: This is not a TOML file"),
    ],
)
def test_bad_input_is_explained(arguments, message):
    outcome = run(*arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert message in outcome.err


def test_the_metric_profile_of_a_pitch_that_has_no_tolerances():
    elements = run("limits", "--pitch", "0,075", "--json").json["profile"]["elements"]
    assert {each["symbol"]: each["value"] for each in elements}["H1"] == 0.040595


def test_limits_loads_neither_pandas_nor_streamlit_even_for_a_specification():
    run("spec", "add", SPECIFICATION)
    script = (
        "import sys; from inspect_app.cli import program\n"
        "for name in ('M12-2r', 'stud 7601'): program(['limits', name, '--wire', '1.008'], standalone_mode=False)\n"
        "print([name for name in ('pandas', 'streamlit') if name in sys.modules])"
    )
    out = subprocess.run(
        [sys.executable, "-X", "utf8", "-c", script], capture_output=True, encoding="utf-8", check=True
    ).stdout
    assert "10.970" in out
    assert out.endswith("[]\n")


@pytest.mark.parametrize("fit", ["M12-2H4C(3)/3n(3)", "Rd8-7H6H/7e6e", "S 45° 200x24(P12)", "Спец. S 900x56x45°"])
def test_readings_that_limits_prints_get_that_verdict_and_group_from_check(fit, tmp_path):
    wire = run("limits", fit, "--json").json["best_wire"]
    found, rows, expected = run("limits", fit, "--wire", wire, "--json").json, [], []
    for side in ("external", "internal"):
        shown = found[side]["over_wires"]
        cases = [(shown["min"] - 0.001, "reject", None), (shown["max"] + 0.001, "reject", None)]
        cases += [
            (each[end], "accept", each.get("name")) for each in shown["groups"] or [shown] for end in ("min", "max")
        ]
        rows += [f"{side},{reading:.3f},{wire}\n" for reading, _, _ in cases]
        expected += [case[1:] for case in cases]
    path = tmp_path / "wires.csv"
    path.write_text("side,over_wires,wire_diameter\n" + "".join(rows))
    pieces = run("check", path, "--thread", fit, "--json").json["pieces"]
    assert [(piece["verdict"], piece["group"]) for piece in pieces] == expected


def test_a_poor_wire_is_among_the_warnings():
    assert "wire_off_flank" in run("limits", "M12-6g", "--wire", "2", "--json").json["warnings"]


def test_gauges_json_and_table():
    found = {each["kind"]: each for each in run("gauges", "Rd40-7H6H/7e6e", "--json").json["gauges"]}
    assert len(found) == 17
    assert found[21]["pitch_diameter"] == {"min": 37.905, "max": 37.931, "wear_limit": 37.879}
    assert found[23]["diameter"] == {"min": 36.232, "max": 36.252, "wear_limit": 36.19}
    text = run("gauges", "Rd40-7H6H/7e6e").out
    assert all(each in text for each in ("37.905 … 37.931", "H1 = 20", "may be swapped", "DIN 405"))


def test_a_gauge_from_new_to_retired(lab):
    """Kind 21 for Rd40-7H6H: new at 37.905 to 37.931, worn out below 37.879."""
    assert (
        run("gauge", "register", "007", "--thread", "rd40-7Н6Н/7e6e", "--kind", "21", "--json").json["thread"]
        == "Rd40-7H6H"
    )
    assert "in service already" in run("gauge", "register", "007", "--thread", "Rd40-7H6H", "--kind", "22").err
    for size, condition in (("37,918", "good"), ("37.879", "near_wear_limit"), ("37.8789", "worn_out")):
        assert run("gauge", "log", "007", size, "--json").json["condition"] == condition
    assert run("gauge", "log", "007", "37.92", "--date", "01.02.2020", "--json").json["condition"] == "worn_out"
    assert "impossible" in run("gauge", "log", "007", "40.03").err
    assert "Check the date" in run("gauge", "log", "007", "37.9", "--date", date.today() + timedelta(days=2)).err
    assert [each.name for each in gauges.attention(lab)] == ["007"]

    assert "near its wear limit" in run("gauge", "void", "007", "3", "--reason", "misread").out
    assert "no current record" in run("gauge", "void", "007", "3", "--reason", "again").err
    assert "voided: misread" in run("gauge", "show", "007").out

    run("gauge", "retire", "007", "--reason", "replaced")
    assert gauges.attention(lab) == []
    run("gauge", "register", "007", "--thread", "Rd40-7H6H", "--kind", "21")
    assert [
        (each["retired"], len(each["sizes"])) for each in run("gauge", "list", "--all", "--json").json["gauges"]
    ] == [("replaced", 4), (None, 0)]
    assert "not yet measured" in run("gauge").out


def test_the_demo_has_gauges_in_each_condition_and_their_history_cannot_be_changed(lab):
    gauges.seed_demo(lab)
    assert [each.condition for each in gauges.attention(lab)] == ["worn_out", "near_wear_limit"]
    with closing(sqlite3.connect(lab.path)) as connection:
        for sql in ("UPDATE gauge_sizes SET size_nm = 1", "DELETE FROM gauges"):
            with pytest.raises(sqlite3.IntegrityError, match="append-only"):
                connection.execute(sql)


def test_changing_a_specification_never_rewrites_past_verdicts(lab, tmp_path):
    assert run("spec", "add", SPECIFICATION, "--json").json["version"] == 1
    assert run("spec", "add", SPECIFICATION, "--json").json["version"] == 1
    assert lab.record(thread="stud  7601", pitch_diameter=10.995)["group"] == "II"
    narrower = tmp_path / "narrower.toml"
    narrower.write_text(SPECIFICATION.read_text().replace("11.000", "10.990"))
    assert "version 2" in run("spec", "add", narrower).out
    lab.record(thread="Stud 7601", pitch_diameter=10.995)

    assert lab.pieces("Stud 7601")["verdict"].tolist() == ["accept", "reject"]
    assert run("verify").status == 0
    assert run("limits", "Stud 7601", "--json").json["external"]["pitch_diameter"]["max"] == 10.99
    assert (
        run("spec", "show", "Stud 7601", "--version", "1", "--json").json["limits"]["external"]["pitch_diameter"]["max"]
        == 11
    )
    assert [each["version"] for each in run("spec", "list", "--json").json["specifications"]] == [2]

    narrower.write_text(SPECIFICATION.read_text().replace("Stud", "STUD"))
    assert "Stud 7601 exists" in run("spec", "add", narrower).err


def test_roles(lab):
    gauges.register(lab, "A", "Rd40-7H6H", 21)
    lab.user = User("Inspector 1", "inspector")
    assert gauges.log(lab, "A", 37.918).latest.recorded_by == "Inspector 1"
    refused = [
        lambda: gauges.register(lab, "B", "Rd40-7H6H", 21),
        lambda: gauges.retire(lab, "A", "why"),
        lambda: gauges.void_size(lab, "A", 1, "why"),
        lambda: specifications.save(lab, {}),
    ]
    for action in refused:
        with pytest.raises(NotAllowedError):
            action()
    lab.user = User("Viewer 1", "viewer")
    with pytest.raises(NotAllowedError):
        gauges.log(lab, "A", 37.918)
