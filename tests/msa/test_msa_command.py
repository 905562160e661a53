"""`msa`, on a study small enough to work on paper."""

import math

import pytest
from pytest import approx

from tests.pdf.support import text_of
from tests.support import run

# Micrometres over 10.950 mm. The interaction is nil, so the pooled error variance is 8 / 5 µm², the appraisers'
# (8 - 1.6) / 4 and the parts' (200 - 1.6) / 4.
CELLS = [("1", "A", 9, 11), ("1", "B", 11, 13), ("2", "A", 19, 21), ("2", "B", 21, 23)]
ROWS = [(part, who, trial, size) for part, who, *sizes in CELLS for trial, size in enumerate(sizes, 1)]
GRR = math.sqrt(3.2) / 1000
CLEAN = "part,appraiser,trial,value\n" + "".join(f"{p},{a},{t},{10.95 + size / 1000:.3f}\n" for p, a, t, size in ROWS)
STANDARD = "value\n10.951\n10.952\n10.953\n"


@pytest.fixture
def msa(tmp_path):
    def study(text, *arguments, encoding="utf-8"):
        (tmp_path / "study.csv").write_text(text, encoding=encoding)
        return run("msa", tmp_path / "study.csv", *arguments)

    return study


def test_aiags_study_gives_27_86_percent_and_four_categories(shared):
    found = run("msa", shared / "reference/spc/aiag_grr.csv", "--json").json
    assert (round(found["percent_grr"], 2), found["ndc"], found["rating"]) == (27.86, 4, "marginal")


def test_a_sorted_field_is_judged_against_one_group(msa):
    found = msa(CLEAN, "--thread", "M12-3n(3)", "--json").json  # table 10: 75 µm in three groups
    assert [found[key] * 1000 for key in ("repeatability", "reproducibility", "part")] == approx(
        [math.sqrt(each) for each in (1.6, 1.6, 49.6)]
    )
    assert (found["percent_tolerance"], found["percent_group"]) == approx((600 * GRR / 0.075, 600 * GRR / 0.025))
    assert found["rating"] == "unacceptable"
    assert found["wrong_decisions"]["even"]["wrong_group"] == approx(4 * GRR / 0.075 / math.sqrt(2 * math.pi), 1e-3)
    assert msa(CLEAN, "--tolerance", "0,075", "--json").json["rating"] == "marginal"


def test_a_russian_table_in_micrometres_gives_the_same(msa):
    text = "Деталь;Контролёр;Повтор;Значение, мкм\n" + "".join(f"{p};{a};{t};{size},0\n" for p, a, t, size in ROWS)
    found = msa(text, "--tolerance", 75, "--json", encoding="cp1251").json
    assert (found["grr"], found["tolerance"], found["unit"]) == (approx(GRR), approx(0.075), "mm")


def test_trials_may_stand_side_by_side_under_any_headers(msa):
    text = "stud,who,first,second\n" + "".join(",".join(map(str, cell)) + "\n" for cell in CELLS)
    found = msa(text, "--part", "stud", "--appraiser", "who", "--value", "first", "--value", "second", "--json").json
    assert found["grr"] == approx(1000 * GRR)


def test_a_reference_makes_a_bias_study_and_with_limits_a_type_1_study(msa):
    bias = msa(STANDARD, "--reference", 10.95, "--json").json
    assert (bias["study"], bias["bias"]["value"], bias["cg"]) == ("bias", approx(0.002), None)
    found = msa(STANDARD, "--reference", 10.95, "--thread", "M12-3p(2)", "--json").json
    assert (found["study"], found["cg"], found["cgk_group"]) == ("type1", approx(2.5), approx(1.7 / 3))


def test_stored_inspections_are_a_study(lab):
    for part, who, _trial, size in [*ROWS, ("3", "A", 1, 0)]:
        reading = {"serial": part, "operator": who, "pitch_diameter": round(10.95 + size / 1000, 3)}
        lab.record(thread="M12-3p(2)", lot="RR", **reading)
    found = run("msa", "--lot", "RR", "--json").json
    assert (found["grr"], found["group_width"], found["parts"]) == (approx(GRR), 0.037, 2)
    assert "measured_once" in found["warnings"]
    assert run("msa", "--lot", "RR", "--serial", 1, "--reference", 10.96, "--json").json["bias"]["value"] == approx(
        0.001
    )


@pytest.mark.parametrize(
    ("text", "arguments", "phrases"),
    [
        (CLEAN, ["--lang", "ru"], ["R&R занимает 29,0 % ширины группы", "10,959; 10,961", "Размахи повторных"]),
        (STANDARD, ["--reference", 10.95], ["Cgk is 0.57", "10.951 10.952 10.953", "+10 % T"]),
    ],
)
def test_the_report_has_the_conclusion_the_charts_and_every_reading(msa, tmp_path, text, arguments, phrases):
    outcome = msa(text, "--thread", "M12-3p(2)", "-o", tmp_path / "study.pdf", *arguments)
    assert phrases[0] in outcome.out
    printed = text_of(tmp_path / "study.pdf")
    assert [phrase for phrase in phrases if phrase not in printed] == []


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        (CLEAN.replace("10.959", "n0"), [], "line 2, value"),
        (CLEAN.replace("10.959", ""), [], "part 1, appraiser A: 1"),
        (CLEAN.replace("1,A,2", "1,A,1"), [], "line 3: this part"),
        (CLEAN.replace("1,A,2", ",A,2"), [], "line 3, part"),
        (CLEAN.replace("10.959", "10,959"), [], "line 2"),
        (CLEAN.replace("10.959", "1e300"), [], "1e"),
        ("part,appraiser,trial,value\n", [], "study.csv"),
        (STANDARD, [], "no column"),
        (STANDARD, ["--study", "bias"], "--reference"),
        (STANDARD, ["--study", "type1", "--reference", 10.95], "tolerance"),
        (CLEAN, ["--lsl", 11, "--usl", 10], "below the upper"),
        (CLEAN, ["--lsl", 10], "both its limits"),
        (CLEAN, ["--tolerance", 0], "above zero"),
        (CLEAN, ["--thread", "M12-2H5C/2r"], "--side"),
    ],
)
def test_bad_input_says_where_and_what(msa, text, arguments, words):
    outcome = msa(text, *arguments, "--json")
    assert (outcome.status, words in outcome.err) == (2, True), outcome.err
