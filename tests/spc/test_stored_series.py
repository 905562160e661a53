"""Stored readings on a chart. Limits are ГОСТ 4608-81's for M12: tables 8 to 12, with d2 = 10.863."""

import numpy as np
import pytest
from pytest import approx

from inspect_app.errors import InputError, NotAllowedError
from inspect_app.lab import monitoring, process, records, review, series
from inspect_app.lab.process import Setup
from inspect_app.roles import User
from inspect_app.selection import Selection
from tests.support import run

STUD = "M12-3p(2)"
LOT = Selection(STUD, "external", "A")


def study(lab, name=None, **setup):
    return process.stored_study(lab, Selection(), name, Setup(**setup))


def test_limits_come_from_the_designation(store, steady):
    store(steady, pitch_error=[1, -2] * 12, flank_left_error=[5, 0] * 12, major_diameter=[11.9, 11.8] * 12)
    found = {
        name: run("spc", "--thread", "М12-3р(2)", "--characteristic", name, "--json").json
        for name in ("d2", "pitch_error", "flank_left_error")
    }
    assert [(each["lsl"], each["usl"]) for each in found.values()] == [(10.93, 11.005), (-16, 16), (-45, 45)]
    assert found["d2"]["capability"]["cpk"]["value"] == approx(0.030 / (3 * 0.002 / 1.12838), rel=1e-5)
    assert found["d2"]["virtual"] is None
    crest = run("limits", STUD, "--json").json["external"]["major_diameter"]
    major = run("spc", "--characteristic", "major_diameter", "--json").json
    assert (major["lsl"], major["usl"]) == (crest["min"], crest["max"])


def test_a_total_tolerance_shows_the_virtual_diameter_too(store):
    store([10.99, 10.992] * 5, "M12-2r", pitch_error=10)
    virtual = run("spc", "--json").json["virtual"]
    assert (virtual["lsl"], virtual["usl"], virtual["mean"]) == (None, 11.023, approx(10.991 + 0.01732, abs=1e-5))
    assert "Virtual pitch diameter against its limit of 11.023" in run("spc").out


def test_threads_are_never_pooled(store, steady):
    store(steady)
    store([10.9, 10.91], "M12-2H5C(2)")
    for arguments in ([], ["--thread", "M12-2H5C(2)/3p(2)"]):
        outcome = run("spc", *arguments)
        assert (outcome.status, "cannot share a chart" in outcome.err) == (2, True)
    assert run("spc", "--thread", "M12-2H5C(2)/3p(2)", "--side", "internal", "--json").json["n"] == 2


def test_order_is_by_time_with_rejects_and_without_voided_pieces(lab, store):
    store([10.95, 11.1, 10.94, 10.96], measured_at=["2026-03-04", "2026-03-02", "2026-03-03", "2026-03-02"])
    records.void(lab, 3, "dropped")
    assert study(lab).result.location.values.tolist() == [11.1, 10.96, 10.95]


def test_coated_pieces_are_not_held_to_the_bare_limits(lab, store):
    store([11.01, 11.02, 11.015], coated="yes")
    assert study(lab).result.limits.usl == 11.029  # clause 6.8: 0.024 mm more
    store([10.95, 10.96])
    found = study(lab)
    assert (found.result.n, found.result.limits.usl, found.notes[0].code) == (2, 11.005, "coated_left_out")


def test_each_lot_numbers_its_subgroups_afresh(lab, store, steady):
    for lot in "AB":
        store(steady, lot=lot, subgroup=np.arange(24) // 4)
    assert (study(lab).result.chart, len(study(lab).result.points)) == ("xbar-r", 12)
    assert len(study(lab, subgroups="lot").result.points) == 2
    assert study(lab, subgroups="1").result.chart == "i-mr"


def test_the_latest_readings_keep_their_subgroups_and_say_what_is_left_out(lab, store, steady):
    store(steady)
    found = process.stored_study(lab, LOT, setup=Setup(subgroups="5"), last=11)
    assert found.result.points.sizes.tolist() == [2, 5, 4]
    assert str(found.notes[0]) == "Only the latest 11 of 24 are analysed."


def test_the_share_rejected_and_an_extra_column(store):
    store([10.95, 11.1, 10.95, 10.95] * 2, Hardness=["30,5", "", "31,5", "31"] * 2)
    assert run("spc", "--chart", "np", "--subgroup", "4", "--json").json["location"]["center"] == 1
    hardness = run("spc", "--characteristic", "hardness", "--usl", "35", "--json").json
    assert (hardness["n"], hardness["mean"], hardness["usl"]) == (6, 31, 35)
    assert "Hardness" in run("spc", "--characteristic", "weight").err


def test_another_characteristic_has_its_own_limits_and_baseline(tmp_path):
    path = tmp_path / "lengths.csv"
    path.write_text("d2,Length\n10.95,50.1\n10.96,49.9\n10.95,50.0\n10.95,53\n")
    assert run("import", path, "--thread", STUD, "--limits", "Length=49..51").status == 0
    assert run("spc", "--characteristic", "length", "--baseline", "3", "--save-baseline").status == 0
    found = run("spc", "--characteristic", "length", "--last", "2", "--json").json
    assert (found["lsl"], found["usl"], found["location"]["center"], found["signals"]["1"]) == (49, 51, approx(50), [2])


def test_new_readings_are_judged_against_a_frozen_baseline(lab, store, steady):
    store([*steady, 10.99])
    refused = run("spc", "--exclude", "25", "--save-baseline")
    assert (refused.status, "only with a recorded cause" in refused.err) == (2, True)
    assert (
        run(
            "spc", "--explain", "25", "--cause", "chip", "--action", "cleaned", "--exclude", "25", "--save-baseline"
        ).status
        == 0
    )
    store([10.97, 10.971], lot="B")
    found = run("spc", "--lot", "B", "--json").json
    assert found["baseline"] == {
        "source": "frozen",
        "center": approx(10.96),
        "sigma": approx(0.002 / 1.12838, rel=1e-5),
    }
    assert found["signals"]["1"] == [1, 2]
    assert "Points left out: 1 (chip)" in run("spc").out
    assert run("spc", "--lot", "B", "--no-baseline", "--json").json["signals"]["1"] == []
    process.unfreeze(lab, study(lab).series.subject)
    assert study(lab).result.baseline_source == "all"


def test_a_baseline_brings_its_chart_subgroups_and_rules(lab, store, steady):
    store(steady)
    process.freeze(lab, study(lab, chart="ewma", subgroups="3", rules="we", options={"ewma_lambda": 0.4}))
    result = study(lab).result
    assert (result.chart, len(result.points), result.parameters) == ("ewma", 8, (("ewma_lambda", 0.4),))
    assert result.rules.family == "western-electric"


def test_a_cause_stays_with_its_reading(lab, store, steady):
    store([*steady, 10.99])
    process.explain(lab, study(lab), [24], "chip", "cleaned")
    records.void(lab, 1, "dropped")
    records.correct(lab, 25, {"pitch_diameter": 10.991}, "misread")
    assert {place: given.action for place, given in study(lab).causes.items()} == {23: "cleaned"}
    assert list(study(lab, subgroups="5").causes) == [4]
    assert 23 not in study(lab).open_signals
    with pytest.raises(InputError, match="Give the cause"):
        process.explain(lab, study(lab), [0], " ")


def test_roles(lab, store, steady):
    store(steady)
    lab.user = User("Inspector 1", "inspector")
    process.explain(lab, study(lab), [0], "first piece")
    for action in (lambda: process.freeze(lab, study(lab)), lambda: process.set_cpk_target(lab, 1)):
        with pytest.raises(NotAllowedError):
            action()
    lab.user = User("B", "viewer")
    with pytest.raises(NotAllowedError):
        process.explain(lab, study(lab), [0], "first piece")


def test_the_labs_target_is_kept(lab, store, steady):
    store(steady)
    process.set_cpk_target(lab, 9)
    assert run("spc", "--json").json["conclusion"] == "not_capable"


def test_the_bench_hears_of_the_newest_readings_signals(lab, store, steady):
    assert monitoring.latest_signals(lab, LOT) == []
    store(steady)
    assert monitoring.latest_signals(lab, LOT) == []
    process.freeze(lab, study(lab, subgroups="4"))
    lab.record(thread=STUD, lot="B", pitch_diameter=10.99)
    assert monitoring.latest_signals(lab, Selection(STUD, "external", "B")) == [
        "Rule 1: a point beyond a control limit"
    ]


def test_attention(lab, store):
    random = np.random.default_rng(2)
    store(np.concatenate([random.normal(10.967, 0.004, 60), random.normal(10.995, 0.004, 60)]).round(3))
    assert [(each.code, each.selection) for each in monitoring.attention(lab)] == [
        (code, LOT) for code in ("open_signals", "low_cpk", "falling_cpk")
    ]
    found = study(lab)
    process.explain(lab, found, found.open_signals, "new die")
    assert "open_signals" not in [each.code for each in monitoring.attention(lab)]


def test_the_review_lists_the_worst_first_and_counts_reasons(store, steady):
    store(steady, pitch_error=[20, 0, -5] * 8)
    store([10.9, 10.91, 10.95, 10.9], "M12-2H5C(2)", pitch_error=[None, None, 17, None])
    found = run("spc", "--review", "--json").json
    order = [(each["side"], each["characteristic"]) for each in found["characteristics"]]
    assert order == [
        ("external", "pitch_error"),
        ("internal", "pitch_diameter"),
        ("external", "pitch_diameter"),
        ("internal", "pitch_error"),
    ]
    assert list(found["reasons"].items()) == [("pitch_error", 9), ("pitch_diameter_high", 1)]
    assert "Невоспроизводим" in run("spc", "--review", "--lang", "ru").out


def test_comparison_agrees_with_scipy(lab, store):
    from scipy.stats import f_oneway

    first, second = [10.95, 10.96, 10.955], [10.97, 10.965, 10.98, 10.96]
    store(first + second, machine=["T-1"] * 3 + [None] * 4)
    assert review.factors(study(lab).series) == ["machine"]
    found = run("spc", "--by", "machine", "--json").json["comparison"]
    assert [(each["name"], each["mean"]) for each in found["levels"]] == [
        ("T-1", approx(10.955)),
        (None, approx(10.96875)),
    ]
    assert found["p_value"] == approx(f_oneway(first, second).pvalue)


def test_cpk_over_time(store, steady):
    store(steady)
    store([round(value - 0.015, 3) for value in steady])
    store(steady[:5])
    periods = run("spc", "--over", "day", "--json").json["periods"]
    assert [each["start"][:10] for each in periods] == ["2026-03-02", "2026-03-03"]
    assert periods[1]["cpk"] == approx(periods[0]["cpk"] / 2)  # half as far from the lower limit


def test_a_loaded_series_is_stale_after_any_change(lab, store, steady):
    store(steady)
    seen = {series.revision(lab)}
    records.void(lab, 1, "dropped")
    seen.add(series.revision(lab))
    lab.record(thread=STUD, pitch_diameter=10.95)
    assert len(seen | {series.revision(lab)}) == 3


def test_a_baseline_in_subgroups_still_judges_readings_that_have_none(lab, store, steady):
    store(steady, subgroup=np.arange(24) // 4)
    process.freeze(lab, study(lab, subgroups="Подгруппа", chart="xbar-s"))
    assert study(lab).result.chart == "xbar-s"
    lab.record(thread=STUD, lot="B", pitch_diameter=10.99)
    assert len(monitoring.latest_signals(lab, Selection(STUD, "external", "B"))) == 1
