"""Bias and type 1 studies."""

import json
import math

import pandas as pd
import pytest
from pytest import approx

from inspect_app.errors import InputError
from inspect_app.spc.msa_reference import against_reference
from inspect_app.spc.msa_study import GaugeStudy

READINGS = [10.001, 10.002, 10.003]  # mean 10.002, s 0.001


def test_bias_equals_aiags_example(shared):
    expected = json.loads((shared / "reference/spc/expected.json").read_text(encoding="utf-8"))["aiag_bias"]
    study = against_reference(pd.read_csv(shared / "reference/spc/aiag_bias.csv")["value"], expected["reference"])
    assert [study.bias, study.sigma, study.t, study.p] == approx([expected[key] for key in ("bias", "sd", "t", "p")])
    assert study.bias_interval == approx(expected["ci"])
    assert not study.biased


def test_bias_with_two_degrees_of_freedom():
    study = against_reference([*READINGS, float("nan")], 10)
    t = 2 * math.sqrt(3)
    # Student's distribution has a closed form here, and its printed 97.5 % point is 4.303.
    assert (study.t, study.p) == approx((t, 1 - t / math.sqrt(2 + t**2)))
    assert study.bias_interval[1] == approx(0.002 + 4.303 * 0.001 / math.sqrt(3), rel=1e-4)
    assert not study.biased
    assert against_reference(READINGS, 9.999).biased


@pytest.mark.parametrize("reference", [10, 10.004])
def test_cgk_loses_the_bias_whatever_its_sign(reference):
    study = against_reference(READINGS, reference)
    assert (study.cg(0.075), study.cgk(0.075)) == approx((0.015 / 0.006, 0.0055 / 0.003))


def test_a_gauge_good_for_the_tolerance_can_fail_for_one_group():
    result = against_reference(READINGS, 10)
    assert GaugeStudy("type1", result, 0.075).rating == "acceptable"
    sorting = GaugeStudy("type1", result, 0.075, (10.930, 10.967, 11.005))
    assert (sorting.group_width, sorting.rating) == (approx(0.037), "unacceptable")
    assert [note.code for note in sorting.warnings] == ["few_readings"]


@pytest.mark.parametrize(("values", "words"), [([10.0], "two readings"), ([10.951] * 30, "resolution")])
def test_readings_without_a_spread_get_a_message(values, words):
    with pytest.raises(InputError, match=words):
        against_reference(values, 10)
