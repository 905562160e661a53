"""Groups, pairing and the forecast for a fit."""

from itertools import permutations
from statistics import NormalDist

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from inspect_app.errors import InputError
from inspect_app.inspection.matching import Piece, Process, fit_of, pair_up, predict, share_out
from inspect_app.threads import parse

FIT = fit_of(parse("M12-2H5C(2)/3p(2)"))
# ГОСТ 4608-81, table 9.
STUD_EDGES, HOLE_EDGES = (10.930, 10.967, 11.005), (10.863, 10.903, 10.943)


def test_each_group_has_the_interference_that_table_9_implies():
    assert {group.name: group.interference_nm for group in FIT.groups} == {
        "I": (27_000, 104_000),
        "II": (24_000, 102_000),
    }


def test_an_unsorted_fit_is_one_group_without_a_name():
    (group,) = fit_of(parse("M12-2H5C/2r")).groups
    assert (group.name, group.interference_nm) == (None, (20_000, 160_000))  # table 8: +100..+160 and 0..+80


def test_one_side_is_not_a_fit():
    with pytest.raises(InputError, match="one side only"):
        fit_of(parse("M12-3p(2)"))


def test_shares_are_areas_under_the_normal_curve():
    now = predict(FIT, Process(10.980, 0.012), Process(10.895, 0.015)).now
    studs = np.diff([NormalDist(10.980, 0.012).cdf(edge) for edge in STUD_EDGES])
    holes = np.diff([NormalDist(10.895, 0.015).cdf(edge) for edge in HOLE_EDGES])
    assert now.external + now.internal == approx([*studs, *holes])
    assert (now.external_scrap, now.internal_scrap) == approx((1 - studs.sum(), 1 - holes.sum()))
    assert now.pairs == approx(studs[0] + holes[1])


def test_without_scrap_the_best_shift_splits_the_studs_as_the_holes_are_split():
    # The holes' mean is one sigma under their boundary, so the studs' must be too: 10.967 - 0.004.
    prediction = predict(FIT, Process(10.975, 0.004), Process(10.898, 0.005))
    assert prediction.shift == approx(-0.012)
    assert prediction.shifted.pairs == approx(1, abs=1e-6)


def test_processes_that_already_match_are_left_alone():
    assert predict(FIT, Process(10.945, 0.002), Process(10.88, 0.002)).shift == 0


def test_a_process_outside_the_tolerance_is_brought_back():
    prediction = predict(FIT, Process(11.2, 0.004), Process(10.903, 0.005))
    assert (prediction.now.pairs, prediction.shift) == approx((0, -0.233))


@pytest.mark.parametrize(
    ("designation", "studs", "holes"),
    [
        ("M12-2H5C(2)/3p(2)", Process(10.980, 0.012), Process(10.895, 0.015)),
        ("M12-2H4C(3)/3n(3)", Process(10.935, 0.010), Process(10.905, 0.009)),
        ("M12-2H5C/2r", Process(11.010, 0.015), Process(10.900, 0.008)),
    ],
)
def test_no_other_shift_gives_more_pairs_in_a_simulation(designation, studs, holes):
    fit, random, count = fit_of(parse(designation)), np.random.default_rng(1), 100_000
    made = random.normal(studs.mean, studs.sigma, count)
    sorted_holes = np.histogram(random.normal(holes.mean, holes.sigma, count), fit.internal_edges)[0]

    def pairs(shift):
        return np.minimum(np.histogram(made + shift, fit.external_edges)[0], sorted_holes).sum() / count

    prediction = predict(fit, studs, holes)
    assert (prediction.now.pairs, prediction.shifted.pairs) == approx((pairs(0), pairs(prediction.shift)), abs=0.007)
    assert max(map(pairs, np.linspace(-0.04, 0.04, 41))) < prediction.shifted.pairs + 0.007
    assert prediction.simulated_now.pairs == approx(prediction.now.pairs, abs=0.005)
    assert prediction.simulated_shifted.pairs == approx(prediction.shifted.pairs, abs=0.005)
    assert predict(fit, studs, holes) == prediction


@given(st.integers(0, 200), st.lists(st.integers(0, 50), min_size=1, max_size=3))
def test_sharing_out_takes_what_was_asked_and_never_more_than_a_group_has(count, available):
    taken = share_out(count, available)
    assert sum(taken) == min(count, sum(available))
    assert all(0 <= some <= most for some, most in zip(taken, available, strict=True))


@given(st.lists(st.tuples(st.integers(60, 100), st.integers(0, 40)), min_size=1, max_size=5))
def test_no_pairing_has_a_narrower_spread_of_interference(sizes):
    studs, holes = ([Piece(0, None, None, size) for size in side] for side in zip(*sizes, strict=True))
    ours = np.ptp([pair.interference_nm for pair in pair_up("I", studs, holes)])
    stud_sizes, hole_sizes = np.array(sizes).T
    assert ours == min(np.ptp(stud_sizes - order) for order in permutations(hole_sizes))
