"""Crossed R&R against R's SixSigma package, AIAG's printed example, and a study small enough to work on paper."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from inspect_app.errors import InputError
from inspect_app.spc.msa import crossed, percent_of, rating


def study_of(values, method="anova"):
    """From `values[part][appraiser][trial]`."""
    values = np.asarray(values, dtype=float)
    parts, appraisers, _trials = np.indices(values.shape)
    return crossed(values.ravel(), parts.ravel() + 1, ["ABCDE"[each] for each in appraisers.ravel()], method)


def published(shared, name, method="anova"):
    table = pd.read_csv(shared / "reference/spc" / f"{name}.csv")
    expected = json.loads((shared / "reference/spc/expected.json").read_text(encoding="utf-8"))[name]
    return crossed(table["value"], table["part"], table["appraiser"], method), expected


def codes(study):
    return [note.code for note in study.warnings]


# Cell means 10, 12 / 20, 22, each reading 1 away. Sums of squares: parts 200, appraisers 8, interaction 0, error 8.
ADDITIVE = [[[9, 11], [11, 13]], [[19, 21], [21, 23]]]
# Cell means 10, 20 / 60, 50. Sums of squares: parts 3200, appraisers 0, interaction 200, error 8.
INTERACTING = [[[9, 11], [19, 21]], [[59, 61], [49, 51]]]


@pytest.mark.parametrize("name", ["aiag_grr", "synthetic_grr_interaction"])
def test_anova_equals_sixsigma(shared, name):
    study, expected = published(shared, name)
    for row, key in zip(study.anova, ["part", "appraiser", "part:appraiser", "Repeatability"], strict=True):
        theirs = expected["anova_ss_rr"][key]
        assert (row.df, row.sum_of_squares, row.f) == approx((theirs["Df"], theirs["Sum Sq"], theirs["F value"]))
        assert row.p == (theirs["Pr(>F)"] and approx(theirs["Pr(>F)"], rel=1e-6, abs=0))
    spread = expected["alpha_0.05"]["study_var"]
    ours = [study.grr, study.repeatability, study.reproducibility, study.part, study.total]
    keys = ["Total Gage R&R", "Repeatability", "Reproducibility", "Part-To-Part", "Total Variation"]
    assert ours == approx([spread[key]["StdDev"] for key in keys])
    assert round(study.percent_grr, 2) == spread["Total Gage R&R"]["%StudyVar"]
    assert study.ndc == expected["alpha_0.05"]["ndc"]
    assert study.pooled == (name == "aiag_grr")


def test_averages_and_ranges_equal_aiags_example(shared):
    study, expected = published(shared, "aiag_grr", "range")
    printed = expected["published_aiag"]["average_range"]
    ours = [study.repeatability, study.reproducibility, study.grr, study.part]
    # AIAG's K factors have four digits.
    assert ours == approx([printed[key] for key in ("EV", "AV", "GRR", "PV")], rel=3e-4)
    assert (round(study.percent_grr, 2), study.ndc) == (printed["pct_grr"], printed["ndc"])


def test_an_absent_interaction_is_pooled():
    study = study_of(ADDITIVE)
    assert [row.sum_of_squares for row in study.anova] == approx([200, 8, 0, 8])
    # The pooled mean square is 8 / 5; each main effect has four readings a level.
    assert study.pooled
    assert (study.repeatability**2, study.appraiser**2, study.part**2) == approx((1.6, 1.6, 49.6))
    assert study.percent_grr == approx(100 * math.sqrt(3.2 / 52.8))


def test_a_real_interaction_is_kept_and_counts_as_reproducibility():
    study = study_of(INTERACTING)
    assert not study.pooled
    assert (study.repeatability**2, study.appraiser, study.interaction**2, study.part**2) == approx((2, 0, 99, 750))
    assert study.reproducibility**2 == approx(99)
    assert "interaction" in codes(study)


def test_ndc_is_cut_not_rounded_and_is_at_least_one():
    assert study_of(ADDITIVE).ndc == 5  # 1.41 √(49.6 / 3.2) = 5.55
    assert study_of([[[1, 5], [1, 5]], [[1, 5], [1, 5]]]).ndc == 1


def test_averages_and_ranges_on_paper():
    study = study_of(ADDITIVE, "range")
    # For two readings d2 = 2 / √π and d2* = √2.
    assert (study.repeatability, study.part) == approx((math.sqrt(math.pi), 10 / math.sqrt(2)))
    assert study.reproducibility == approx(math.sqrt(2 - math.pi / 4))


def test_a_large_mean_with_a_small_spread_keeps_its_digits():
    assert study_of(1e7 + np.array(ADDITIVE) * 1e-3).grr == approx(math.sqrt(3.2) * 1e-3, rel=1e-5)


@pytest.mark.parametrize("method", ["anova", "range"])
def test_one_appraiser_gives_repeatability_alone(method):
    study = study_of([[[9, 11]], [[19, 21]]], method)
    assert study.reproducibility is None
    assert study.grr == approx(math.sqrt(2 if method == "anova" else math.pi))
    assert "one_appraiser" in codes(study)


def test_the_variances_of_simulated_studies_are_unbiased():
    random = np.random.default_rng(3)
    found = []
    for _run in range(300):
        effects = [random.normal(0, s, shape) for s, shape in [(5, (10, 1, 1)), (3, (1, 4, 1)), (2, (10, 4, 1))]]
        study = study_of(sum(effects) + random.normal(0, 1, (10, 4, 3)))
        found.append([study.part**2, study.appraiser**2, study.interaction**2, study.repeatability**2])
    assert np.mean(found, axis=0) == approx([25, 9, 4, 1], rel=0.12)


@pytest.mark.parametrize("method", ["anova", "range"])
@pytest.mark.parametrize("values", [np.full((3, 3, 3), 10.951), np.full((3, 3, 3), [[[10.951]], [[10.97]], [[10.1]]])])
def test_readings_that_never_differ_get_a_message(values, method):
    with pytest.raises(InputError, match="resolution"):
        study_of(values, method)


def test_appraisers_who_each_repeat_exactly_are_studied_with_a_warning():
    study = study_of([[[10, 10], [12, 12]], [[20, 20], [22, 22]]])
    assert (study.repeatability, study.reproducibility) == approx((0, math.sqrt(2)))
    assert "coarse_resolution" in codes(study)


def test_a_missing_reading_is_named():
    values = np.array(ADDITIVE, dtype=float)
    values[1, 0, 1] = np.nan
    with pytest.raises(InputError, match=r"here 2.*part 2, appraiser A: 1\."):
        study_of(values)


@pytest.mark.parametrize(("shape", "words"), [((1, 2, 2), "two parts"), ((3, 2, 1), "two readings")])
def test_too_small_a_study_says_what_it_lacks(shape, words):
    with pytest.raises(InputError, match=words):
        study_of(np.arange(math.prod(shape)).reshape(shape))


def test_a_wild_reading_is_noticed():
    values = np.random.default_rng(1).uniform(0, 1, (10, 2, 2))
    assert codes(study_of(values)) == []
    values[4, 1, 0] += 5
    assert "range_beyond_limit" in codes(study_of(values))


def test_ratings_follow_aiags_thresholds():
    assert percent_of(0.075, 0.00125) == approx(10)
    assert [rating(each) for each in (9.99, 10, 30, 30.01)] == ["acceptable", "marginal", "marginal", "unacceptable"]
