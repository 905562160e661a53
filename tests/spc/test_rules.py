"""Run rules: a tiny sequence for each, worked by hand from Nelson's definitions, and a plain loop as the oracle."""

from itertools import pairwise

import numpy as np
import pytest

from inspect_app.errors import InputError
from inspect_app.spc import analyse
from inspect_app.spc.rules import choose


def signals(values, rules):
    return analyse(values, baseline=(0, 1), rules=rules).signals


@pytest.mark.parametrize(
    ("rule", "values", "points"),
    [
        (1, [3, -3, 3.01, -3.01], [3, 4]),
        (2, [0.5] * 10, [9, 10]),
        (2, [0.5] * 8 + [0] + [0.5] * 8, []),  # a point on the centre line breaks a run
        (3, [1, 2, 3, 4, 5, 6, 7], [6, 7]),
        (3, [1, 2, 3, 3, 4, 5, 6, 7], []),  # a tie breaks a trend
        (4, [1, -1] * 7 + [1], [14, 15]),
        (4, [1, -1] * 6 + [1, 1, -1], []),
        (5, [2.5, 0, 3.5, 0], [3]),  # a point beyond 3 sigma counts
        (5, [2.5, -2.5, 0], []),
        (6, [1.5, 1.5, 0, 1.5, 1.5, 0], [5]),
        (7, [0.5, -0.5, 1] * 5 + [1.1], [15]),
        (8, [1.5] * 7 + [-1.5], [8]),
        (8, [1.5] * 9, []),  # it needs both sides
    ],
)
def test_nelson(rule, values, points):
    assert signals(values, [rule]) == {rule: points}


def test_western_electric_needs_a_run_of_eight():
    assert signals([0.5] * 9, "western-electric") == {1: [], 2: [], 3: [], 4: [8, 9]}


def by_loop(z):
    def sides(test, window):
        return test(window) or test([-value for value in window])

    patterns = {
        1: (1, lambda w: abs(w[0]) > 3),
        2: (9, lambda w: sides(lambda v: min(v) > 0, w)),
        3: (6, lambda w: sides(lambda v: all(a < b for a, b in pairwise(v)), w)),
        4: (14, lambda w: all(a * b < 0 for a, b in pairwise(np.diff(w)))),
        5: (3, lambda w: sides(lambda v: v[-1] > 2 and sum(x > 2 for x in v) >= 2, w)),
        6: (5, lambda w: sides(lambda v: v[-1] > 1 and sum(x > 1 for x in v) >= 4, w)),
        7: (15, lambda w: max(map(abs, w)) <= 1),
        8: (8, lambda w: min(map(abs, w)) > 1 and min(w) < 0 < max(w)),
    }
    return {
        rule: [end for end in range(length, len(z) + 1) if holds(z[end - length : end])]
        for rule, (length, holds) in patterns.items()
    }


def test_whole_columns_agree_with_a_plain_loop():
    random = np.random.default_rng(3)
    stretches = [random.normal(mean, sigma, 400) for mean, sigma in ((0, 1), (1, 1), (0, 0.4), (0, 3))]
    zigzag, ramp = np.resize([0.6, -0.6], 60) + random.normal(0, 0.3, 60), np.linspace(-2, 2, 20)
    values = np.concatenate([np.zeros(5), *stretches, zigzag, ramp]).round(1).tolist()
    expected = by_loop(values)
    assert all(expected.values())
    assert signals(values, "nelson") == expected


def test_means_that_are_equal_on_paper_tie():
    # (0.1 + 0.2) / 2 is above 0.15 in floating point.
    assert analyse([0.1, 0.2] * 12, 2, baseline=(0.15, 1), rules=[2]).signals == {2: []}


def test_zones_under_frozen_limits_are_the_baselines_and_shrink_with_subgroup_size():
    # Frozen sigma 2 and n = 4 give a standard error of 1, so means of 2.5 are in zone A, whatever their own spread.
    result = analyse([[2.4, 2.6, 2.5, 2.5]] * 3, baseline=(0, 2))
    assert (result.location.ucl, result.signals[1], result.signals[5]) == (3, [], [2, 3])


def test_spread_charts_use_rule_one_alone():
    assert list(analyse([0, 0.1] * 20, baseline=(0, 1)).spread_signals) == [1]


@pytest.mark.parametrize(
    ("typed", "read"),
    [
        ("Nelson", "nelson:1,2,3,4,5,6,7,8"),
        ("5, 1-2", "nelson:1,2,5"),
        ("WE:1,4", "western-electric:1,4"),
        ([], "none"),
    ],
)
def test_rules_are_chosen_as_typed_and_read_back(typed, read):
    assert str(choose(typed)) == str(choose(read)) == read


@pytest.mark.parametrize("typed", ["9", "we:5", "3-1", "shewhart", "12", [0]])
def test_unknown_rules(typed):
    with pytest.raises(InputError, match="Unknown rules"):
        choose(typed)
