"""Indices worked by hand, scipy.stats as the oracle for distributions, and seeded simulations."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from inspect_app.i18n import speaking
from inspect_app.reports.analysis import conclusion, index_text, sheets
from inspect_app.spc import analyse


def normal(count, seed=1):
    return np.random.default_rng(seed).normal(size=count)


def codes(result):
    return [note.code for note in result.warnings]


def test_indices_and_ppm():
    within = np.sqrt(np.pi) / 2  # every moving range is 1, and d2 = 2/√π; the overall sigma is 1
    indices = analyse([9, 10, 11], lsl=4, usl=13, target=9).capability
    assert (indices.pp.value, indices.ppk.value) == approx((1.5, 1))
    assert (indices.cp.value, indices.cpk.value) == approx((1.5 / within, 1 / within))
    assert indices.cpm.value == approx(1.5 / np.hypot(within, 1))
    assert indices.expected_overall.above == approx(1349.9, abs=0.1)  # the normal tail beyond 3 sigma


def test_a_reading_on_a_limit_is_not_counted_outside():
    observed = analyse([1, 2, 3, 4], lsl=1, usl=3).capability.observed
    assert (observed.below, observed.above) == (0, 250_000)


@pytest.mark.parametrize(("limit", "ppk"), [({"usl": 16}, 2), ({"lsl": 0}, 10 / 3), ({"usl": 7}, -1)])
def test_a_one_sided_limit(limit, ppk):
    indices = analyse([9, 10, 11], **limit).to_dict()["capability"]
    assert indices["ppk"]["low"] < indices["ppk"]["value"] == approx(ppk)
    assert indices["cp"] is indices["pp"] is indices["cpm"] is None


@pytest.mark.parametrize(
    ("size", "pooled", "mean"), [(None, False, 0.3), (5, False, 1), (10, False, 0.5), (2, True, 0.5)]
)
def test_the_intervals_cover_about_95_percent(size, pooled, mean):
    runs = np.random.default_rng(7).normal(mean, 1, (500, 100))
    found = [analyse(run, size, -4, 4, pooled=pooled, rules="none", distribution="normal").capability for run in runs]
    truth = {"cp": 4 / 3, "pp": 4 / 3, "cpk": (4 - mean) / 3, "ppk": (4 - mean) / 3, "cpm": 4 / 3 / np.hypot(1, mean)}
    for name, value in truth.items():
        covered = np.mean([getattr(each, name).low <= value <= getattr(each, name).high for each in found])
        assert covered == approx(0.95, abs=0.03), name  # three standard errors of 500 runs


def test_anderson_darling_agrees_with_scipy():
    values = normal(80)
    assert analyse(values).normality.statistic == approx(stats.anderson(values, method="interpolate").statistic)


def test_rounding_alone_does_not_fail_normality_but_skew_does():
    rounded = (10.95 + 0.0012 * normal(1000)).round(3)
    assert stats.anderson(rounded, method="interpolate").statistic > 5
    test = analyse(rounded).normality
    assert (test.normal, test.resolution) == (True, 0.001)
    assert not analyse((10.95 + 0.003 * np.exp(normal(300) / 2)).round(3)).normality.normal


def test_a_long_series_is_tested_on_a_sample_and_says_so():
    result = analyse(normal(20_000))
    assert (result.normality.n, result.normality.normal) == (5000, True)
    assert "random sample of 5000" in sheets(result)[0].notes[0]


@pytest.mark.parametrize(
    ("name", "family", "shape"),
    [("lognormal", stats.lognorm, 0.5), ("weibull", stats.weibull_min, 1.8), ("folded-normal", stats.foldnorm, 1.3)],
)
def test_percentile_indices_come_from_the_best_fit(name, family, shape):
    values = family.rvs(shape, scale=2, size=1500, random_state=2)
    low, median, high = family.ppf([0.00135, 0.5, 0.99865], *family.fit(values, shape, floc=0, scale=2))
    result = analyse(values, usl=15)
    percentile = result.capability.percentile
    assert (percentile.fit.name, percentile.pp) == (name, None)
    assert percentile.points == approx((low, median, high), rel=1e-3)
    assert result.deciding_index == ("percentile_ppk", approx((15 - median) / (high - median), rel=1e-3))
    assert "not_normal" in codes(result)


def test_two_humps_fit_nothing_and_the_result_says_so():
    result = analyse(10 + normal(200) / 10 + np.random.default_rng(2).integers(0, 2, 200), lsl=5, usl=15)
    assert not result.capability.percentile.fits
    assert any("no fitted distribution" in str(note) for note in result.warnings)


@pytest.mark.parametrize(
    ("values", "limits", "code", "words"),
    [
        (normal(200), (-6, 6), "capable", "The process is capable"),
        (normal(30), (-4, 4), "unproven", "More readings"),
        (normal(200), (-9, 2), "not_capable", "Centring it would give"),
        (normal(200), (-2, 2), "not_capable", "spread is too wide"),
        (normal(200) + np.linspace(-2, 2, 200), (-20, 20), "unstable", "not stable"),
    ],
)
def test_the_conclusion(values, limits, code, words):
    result = analyse(values, None, *limits, distribution="normal")
    assert result.conclusion == code
    assert words in conclusion(result)


def test_the_labs_own_target_and_language():
    result = analyse(normal(200), lsl=-6, usl=6, cpk_target=2.5)
    with speaking("ru"):
        assert "ниже требуемого 2,5" in conclusion(result)


def test_an_index_is_never_rounded_up_to_the_target():
    assert (index_text(1.3299), index_text(1.33), index_text(1.15)) == ("1.32", "1.33", "1.15")


def test_short_and_unstable_runs_carry_warnings():
    assert "short_run" in codes(analyse(normal(99), usl=5))
    assert "short_run" not in codes(analyse(normal(100), usl=5))
    assert "unstable" in codes(analyse([*normal(100), 7], usl=9))


def test_chance_signals_seldom_make_a_stable_process_unstable():
    results = [analyse(run) for run in np.random.default_rng(5).normal(size=(200, 300))]
    assert np.mean([result.signal_count > 0 for result in results]) > 0.9
    assert np.mean([result.stable for result in results]) > 0.93


def test_rounding_does_not_make_a_very_long_series_unstable():
    assert analyse((10.967 + 0.008 * normal(1_000_000)).round(3)).stable


def test_skew_alone_is_not_instability_but_a_shift_in_a_skewed_process_is():
    runs = np.random.default_rng(5).lognormal(0, 0.6, (20, 300))
    assert np.mean([analyse(run).stable for run in runs]) >= 0.9
    assert not analyse(runs[0] * np.repeat([1, 2], 150)).stable
