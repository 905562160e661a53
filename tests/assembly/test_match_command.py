"""`match`, on a lot whose groups can be read off ГОСТ 4608-81, table 9."""

from statistics import mean, stdev

import pytest
from pytest import approx

from tests.pdf.support import text_of
from tests.support import run

FIT = "M12-2H5C(2)/3p(2)"
STUDS = [10.940, 10.950, 10.967, 10.970, 11.010]  # I, I, I, II, reject
HOLES = [10.880, 10.903, 10.910, 10.920, 10.930]  # I, I, II, II, II


@pytest.fixture(autouse=True)
def stocked(lab, tmp_path):
    rows = [f"M12-3p(2),A,S{place},{size}" for place, size in enumerate(STUDS)]
    rows += [f"M12-2H5C(2),B,H{place},{size}" for place, size in enumerate(HOLES)]
    (tmp_path / "lot.csv").write_text("\n".join(["thread,lot,serial,pitch_diameter", *rows]))
    lab.import_file(tmp_path / "lot.csv")


def counts(document):
    return [[group[key] for key in ("name", "external", "internal", "pairs")] for group in document["groups"]]


def test_stock_pairs_surplus_and_interference():
    found = run("match", "М12–2Н5С(2)/3р(2)", "--json").json
    assert counts(found) == [["I", 3, 2, 2], ["II", 1, 3, 1]]
    assert found["groups"][1]["surplus"] == {"external": 0, "internal": 2}
    assert found["groups"][0]["interference"] == {"min": 0.027, "max": 0.104}
    assert (found["pairs"], found["pick_list"], found["warnings"]) == (3, None, ["few_readings"])


def test_the_forecast_includes_rejected_pieces_and_takes_given_figures():
    found = run("match", FIT, "--json").json["prediction"]
    assert found["external"] == approx({"mean": mean(STUDS), "sigma": stdev(STUDS), "n": 5})
    given = ["--stud-mean", "10,975", "--stud-sigma", 0.004, "--hole-mean", 10.898, "--hole-sigma", 0.005]
    # The holes' mean is one sigma under their boundary, so the studs' must be too: 10.967 - 0.004.
    assert run("match", FIT, *given, "--json").json["prediction"]["shift"] == approx(-0.012)
    assert "-12,0 мкм" in run("match", FIT, *given, "--lang", "ru").out


def test_a_fit_with_nothing_stored_has_zeros_and_no_forecast():
    found = run("match", "M12-2H5C/2r", "--json").json
    assert (counts(found), found["prediction"]) == ([[None, 0, 0, 0]], None)


def test_picking_leaves_the_stock_and_issuing_takes_from_it(tmp_path):
    picked = run("match", FIT, "--pick", "--json").json
    pairs = [(pair["external"]["serial"], pair["internal"]["serial"]) for pair in picked["pick_list"]["pairs"]]
    assert (pairs, picked["pairs"]) == ([("S0", "H0"), ("S1", "H1"), ("S3", "H2")], 3)
    issued = run("match", FIT, "--issue", "--group", "I", "--order", "WO #5", "--json").json
    assert (issued["pick_list"]["number"], counts(issued)) == (1, [["I", 1, 0, 0], ["II", 1, 3, 1]])
    assert run("report", "--pick-list", 1, "-o", tmp_path / "again.pdf").status == 0
    text = text_of(tmp_path / "again.pdf")
    assert all(words in text for words in ("Pick list No. 1", "WO #5", "1 I A S0 10.940 B H0 10.880 60.0"))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["M12-3p(2)"], "one side only"),
        ([FIT, "--issue", "--pairs", 4], "from 1 to 3"),
        ([FIT, "--issue", "--pairs", 0], "from 1 to 3"),
        ([FIT, "--issue", "--group", "III"], "no group III"),
        ([FIT, "--issue", "--stud-lot", "none"], "No pair"),
        ([FIT, "--issue", "-o", "no such folder/list.pdf"], "no such folder"),
        ([FIT, "--issue", "--stud-sigma", 0], "above zero"),
        ([FIT, "--hole-mean", 109], "expected about 10.863"),
        ([FIT, "--order", "WO-1"], "needs --issue"),
    ],
)
def test_a_refusal_says_why_and_issues_nothing(arguments, words):
    outcome = run("match", *arguments)
    assert (outcome.status, words in outcome.err) == (2, True)
    assert run("match", FIT, "--json").json["pairs"] == 3
