"""Limits worked by hand, with the three-digit factors that every SPC textbook tabulates."""

import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from inspect_app.errors import InputError
from inspect_app.reports.analysis import conclusion, sheets
from inspect_app.spc import analyse
from inspect_app.spc.constants import c4, d2, d3

ROWS = [[1, 2, 3, 4, 5], [2, 4, 6, 8, 10]]  # means 3 and 6, ranges 4 and 8, s = √2.5 and √10


def codes(result):
    return [note.code for note in result.warnings]


def test_constants_have_their_closed_forms():
    assert (d2(2), d2(3)) == approx((2 / math.sqrt(math.pi), 3 / math.sqrt(math.pi)), abs=1e-12)
    assert (d3(2), c4(2)) == approx((math.sqrt(2 - 4 / math.pi), math.sqrt(2 / math.pi)), abs=1e-12)
    assert (d2(1000), d3(1000)) == approx((6.48287, 0.497), abs=3e-4)  # Tippett's table of ranges


def test_individuals():
    result = analyse([10, 12, 11, 14])  # mean moving range 2; E2 = 2.659, D4 = 3.267
    assert (result.chart, result.location.center) == ("i-mr", 11.75)
    assert (result.location.ucl, result.spread.ucl) == approx((11.75 + 2 * 2.659, 2 * 3.267), abs=2e-3)


def test_mean_and_range():
    result = analyse(ROWS)  # A2 = 0.577, D4 = 2.114
    assert (result.chart, result.within.method) == ("xbar-r", "rbar/d2")
    assert (result.location.ucl, result.spread.ucl) == approx((4.5 + 6 * 0.577, 6 * 2.114), abs=4e-3)


def test_mean_and_deviation():
    result, mean_s = analyse(ROWS, chart="Xbar_S"), (2.5**0.5 + 10**0.5) / 2  # A3 = 1.427, B4 = 2.089
    assert (result.location.ucl, result.spread.ucl) == approx((4.5 + mean_s * 1.427, mean_s * 2.089), abs=2e-3)
    assert analyse(ROWS, pooled=True).sigma_within == approx(2.5 / 0.9693, abs=1e-4)  # c4(9)


@pytest.mark.parametrize(("size", "chart"), [(1, "i-mr"), (9, "xbar-r"), (10, "xbar-s")])
def test_the_chart_follows_the_subgroup_size(size, chart):
    assert analyse(np.arange(90) % 7, size).chart == chart


def test_unequal_subgroups_and_a_subgroup_of_one():
    result = analyse([1, 3, 10, 2, 5, 8], ["a", "a", "b", "c", "c", "c"])
    sigma = (2 / 1.128 + 6 / 1.693) / 2
    assert result.sigma_within == approx(sigma, abs=1e-3)
    assert result.location.ucl == approx(29 / 6 + 3 * sigma / np.sqrt([2, 1, 3]), abs=3e-3)
    assert result.to_dict()["spread"]["ucl"][1] is None
    assert "subgroup_of_one" in codes(result)


def test_labels_gather_in_order_of_first_appearance():
    result = analyse([1, 10, 3, 20, 7], pd.Series(["z", "a", "z", "a", None], index=[9, 8, 7, 6, 5]))
    assert result.location.values.tolist() == [2, 15, 7]
    assert "unlabelled_values" in codes(result)


def test_missing_values_keep_the_other_points_numbers():
    values = [None, 1, 2, np.nan, 1, 2, 1, 50]
    result = analyse(pd.Series(values, dtype="Float64"), baseline=5)
    assert (result.n, result.signals[1], result.spread.center) == (6, [8], approx(1))
    assert "missing_values" in codes(result)
    assert analyse(values, 4).location.values.tolist() == [1.5, 13.5]


def test_points_left_out_do_not_set_the_limits_but_still_signal():
    result = analyse([100, 1, 2, 50, 1, 2, 9], baseline=range(2, 7), exclude=[4])
    assert result.baseline == approx((1.5, 1 / 1.128), abs=1e-3)
    assert result.signals[1] == [1, 4, 7]


def test_ewma_with_unequal_subgroups():
    # z = 1, then 2.5; variances 1/4, then 1/16 + 1/16.
    result = analyse([2, 4, 4, 4, 4], list("abbbb"), chart="ewma", baseline=(0, 1), ewma_lambda=0.5)
    assert result.location.values == approx([1, 2.5])
    assert result.location.ucl == approx([1.5, 3 * 0.125**0.5])
    assert result.signals == {1: [2]}


def test_cusum():
    result = analyse([2, 2, -1, 3, 3, -9], chart="cusum", baseline=(0, 1))
    assert result.location.values == approx([1.5, 3, 1.5, 4, 6.5, 0])
    assert result.location.lower_values == approx([0, 0, -0.5, 0, 0, -8.5])
    assert result.signals == {1: [5, 6]}


@pytest.mark.parametrize(
    ("chart", "center", "ucl"),
    [("p", 0.1, 0.19), ("np", 10, 19), ("c", 10, 10 + 3 * 10**0.5), ("u", 0.1, 0.1 + 3 * 0.001**0.5)],
)
def test_counts(chart, center, ucl):
    result = analyse([5, 7, 6, 22], chart=chart, sizes=100)
    assert (result.location.center, result.location.ucl) == approx((center, ucl))
    assert result.signals == {1: [4], 2: [], 3: [], 4: []}


def test_the_share_rejected_from_single_verdicts():
    result = analyse([0, 1, 0, 0, 1, 1], 4, chart="p")
    assert (result.location.values.tolist(), result.location.center, result.n) == ([0.25, 1], 0.5, 6)
    assert result.location.ucl.tolist() == [1, 1]


@pytest.mark.parametrize("options", [{}, {"subgroups": 3}, {"subgroups": 3, "chart": "xbar-s"}, {"chart": "cusum"}])
def test_constant_data_give_a_message_and_no_infinity(options):
    result = analyse([10.951] * 30, lsl=10.93, usl=11.005, **options)
    assert (result.sigma_within, result.capability.cpk, result.conclusion) == (0, None, None)
    assert (codes(result), result.signal_count) == (["no_variation"], 0)


def test_a_large_mean_with_a_small_spread():
    # Built as NIST's NumAcc4 is: mean 10000000.2, standard deviation 0.1 exactly.
    values = [10000000.2] + [10000000.1, 10000000.3] * 500
    assert analyse(values).sigma_overall == approx(0.1, rel=1e-8)
    assert analyse(values[1:], 2, chart="xbar-s").spread.center == approx(0.02**0.5, rel=1e-7)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([], {}, "no readings"),
        ([np.nan], {}, "no readings"),
        (["a"], {}, "must be numbers"),
        ([1, np.inf], {}, "Value 2 is infinite"),
        ([1, 2], {"subgroups": ["a"]}, "one subgroup label"),
        ([1, 2], {"subgroups": 0}, "whole number"),
        ([1, 2], {"chart": "xbar-r"}, "needs subgroups"),
        ([1, 2], {"chart": "q"}, "Unknown chart"),
        ([1, 2], {"baseline": 3}, "up to all 2"),
        ([1, 2, 3], {"exclude": [4]}, "no point 4"),
        ([1, 2], {"baseline": (0, 0)}, "sigma over 0"),
        ([1, 2], {"lsl": 5, "usl": 1}, "swapped"),
        ([1, 2], {"lsl": 10, "usl": 11, "target": 1.33}, "not the Cpk required"),
        ([1, 2], {"usl": np.nan}, "finite"),
        ([1, 2], {"chart": "p"}, "size of each sample"),
        ([1, 9], {"chart": "p", "sizes": 5}, "Value 2: more pieces"),
        ([1, 2.5], {"chart": "c"}, "whole number"),
        ([1, 2], {"chart": "c", "sizes": [1, 2]}, "u chart"),
    ],
)
def test_bad_input_is_explained(values, options, message):
    with pytest.raises(InputError, match=message):
        analyse(values, **options)


@pytest.mark.filterwarnings("error")
@given(
    st.lists(
        st.one_of(st.floats(-1e30, 1e30), st.floats(0, 1e30), st.sampled_from([0, 1, 2, 3, math.nan])), max_size=40
    )
    | st.lists(st.floats(0, 1e30), min_size=8, max_size=30),
    st.sampled_from([None, 2, 5, 11]),
    st.sampled_from([None, "ewma", "cusum", "xbar-s"]),
    st.sampled_from([None, 2]),
    st.sampled_from([(None, 5), (-1, 1e30), (None, None)]),
)
def test_any_numbers_give_strict_json_and_words_or_a_message(values, size, chart, baseline, limits):
    try:
        result = analyse(values, size, *limits, chart=chart, baseline=baseline)
    except InputError:
        return
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["n"] == np.isfinite(values).sum()
    assert conclusion(result) and sheets(result)


def test_rare_rejects_give_no_run_signals_but_one_bad_sample_is_instability():
    rare = analyse([0] * 20 + [1, 0, 1], chart="p", sizes=20)
    assert (list(rare.signals), rare.stable, "small_counts" in codes(rare)) == ([1], True, True)
    assert not analyse([2, 3] * 15 + [15], chart="c").stable
