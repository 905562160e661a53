"""Every chart and capability data set of ../shared/reference/spc, against R's qcc and NIST's certified values.

qcc divides by a three-digit d2. Where only that form is listed, its sigma is passed in as frozen limits.
"""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from inspect_app.spc import analyse
from inspect_app.spc.capability import Specification, taguchi
from inspect_app.spc.constants import c4, d2, d3
from inspect_app.spc.sigma import Sigma


@pytest.fixture(scope="module")
def expected(shared):
    return json.loads((shared / "reference/spc/expected.json").read_text(encoding="utf-8"))


@pytest.fixture(scope="module")
def data(shared):
    return lambda name: pd.read_csv(shared / f"reference/spc/{name}.csv")


def assert_track(track, reference, tolerance=1e-9):
    for line in ("center", "lcl", "ucl"):
        assert getattr(track, line) == approx(reference[line], abs=tolerance)
    assert (track.broken[1] + 1).tolist() == reference["beyond"]


def test_constants(expected):
    for size, row in expected["formula_constants"].items():
        assert [f(int(size)) for f in (d2, d3, c4)] == approx([row["d2"], row["d3"], row["c4"]], abs=1e-9)


def test_piston_rings_with_a_baseline_of_25(data, expected):
    rings, reference = data("pistonrings"), expected["pistonrings"]
    result = analyse(rings.diameter, rings["sample"], baseline=25)
    assert (result.chart, result.signals[1]) == ("xbar-r", [37, 38, 39])
    assert (round(result.location.lcl, 6), round(result.location.ucl, 6)) == (73.988048, 74.014304)
    assert_track(result.location, reference["xbar_rbar_exact_d2"])
    assert_track(result.spread, reference["R"], 1e-6)
    assert result.to_dict()["signals"] == reference["rules_qcc3"]["nelson"]
    assert not result.stable
    western = analyse(rings.diameter, 5, baseline=25, rules="western-electric")
    assert western.to_dict()["signals"] == reference["rules_qcc3"]["western_electric"]
    by_s = analyse(rings.diameter, 5, baseline=25, chart="xbar-s")
    assert_track(by_s.location, reference["xbar_sbar"])
    assert_track(by_s.spread, reference["S"])


@pytest.mark.parametrize(("pooled", "key"), [(False, "capability_exact_d2"), (True, "capability_pooled")])
def test_piston_ring_indices(data, expected, pooled, key):
    reference = expected["pistonrings"][key]
    indices = analyse(data("pistonrings").diameter[:125], 5, 73.95, 74.05, target=74, pooled=pooled).capability
    for ours, theirs in {"cp": "Cp", "cpk": "Cp_k", "cpm": "Cpm", "pp": "Pp", "ppk": "Pp_k"}.items():
        assert getattr(indices, ours).value == approx(reference[theirs]["value"], abs=1e-9)
    for index, theirs in ((indices.pp, "Pp"), (indices.ppk, "Pp_k")):
        assert (index.low, index.high) == approx((reference[theirs]["lo"], reference[theirs]["hi"]))


def test_piston_ring_intervals_and_single_limits(data, expected):
    rings, reference = data("pistonrings").diameter[:125], expected["pistonrings"]
    result = analyse(rings, 5, 73.95, 74.05)
    assert round(result.capability.cpk.value, 5) == 1.66317
    assert (result.conclusion, result.warnings) == ("capable", ())
    cp = result.capability.cp
    assert [cp.low, cp.high] == approx(reference["formula_cp_ci_minitab_df_90"], abs=1e-4)
    off_target = analyse(rings, 5, 73.95, 74.05, target=74.02).capability.cpm
    assert off_target.value == approx(reference["capability_target_74.02"]["Cpm"]["value"], abs=1e-5)
    # The listed Boyles interval credits sigma with all 125 degrees of freedom.
    sigma = Sigma(reference["xbar_rbar"]["sigma"], "rbar/d2", 125)
    boyles = taguchi(result.mean, sigma, 125, Specification(73.95, 74.05, 74.02))
    assert [boyles.low, boyles.high] == approx(reference["formula_cpm_ci_boyles_target_74.02"])
    for key, limit in (("usl_only_qcc3", {"usl": 74.05}), ("lsl_only_qcc3", {"lsl": 73.95})):
        indices = analyse(rings, 5, **limit).capability
        assert indices.cpk.value == approx(reference[key]["Cp_k"]["value"], abs=1e-4)
        assert indices.ppk.low == approx(reference[key]["Pp_k"]["lo"])
        assert indices.cp is indices.pp is indices.cpm is None


@pytest.mark.parametrize(
    ("key", "options", "tolerance"),
    [("UWAVE-R", {}, 2e-6), ("UWAVE-SD", {"chart": "xbar-s"}, 1e-9), ("RMSDF", {"pooled": True}, 1e-9)],
)
def test_unequal_subgroups(data, expected, key, options, tolerance):
    rings = data("pistonrings_unequal")
    result = analyse(rings.diameter, rings["sample"], **options)
    assert_track(result.location, expected["pistonrings_unequal"]["xbar_by_method"][key], tolerance)


def test_viscosity(data, expected):
    batches, reference = data("viscosity"), expected["viscosity"]
    result = analyse(batches.viscosity, baseline=int(batches.trial.sum()))
    assert_track(result.location, reference["I_exact_d2"])
    assert (result.spread.center, result.spread.ucl) == approx(
        (reference["MR"]["center"], reference["MR"]["formula_ucl_exact"])
    )
    assert result.spread_signals == {1: reference["MR"]["beyond_observation"]}
    assert result.to_dict()["signals"] == reference["rules_qcc3"]["nelson"]


@pytest.mark.parametrize("family", ["nelson", "western_electric"])
def test_every_rule(data, expected, family):
    result = analyse(data("synthetic_rules").value, baseline=(0, 1), rules=family)
    assert result.to_dict()["signals"] == expected["synthetic_rules"][family]


def test_ewma(data, expected):
    for values, size, reference in (
        (data("pistonrings").diameter, 5, expected["pistonrings"]["ewma"]),
        (data("nist_ewma").value, None, expected["nist_ewma"]),
    ):
        frozen = (reference["center"], reference["sigma"])
        result = analyse(values, size, chart="ewma", baseline=frozen, ewma_lambda=reference["lambda"])
        assert_track(result.location, {**reference, "beyond": reference["signals"]})
        assert result.location.values == approx(reference["z"], abs=1e-9)


def test_cusum(data, expected):
    for values, size, reference in (
        (data("pistonrings").diameter, 5, expected["pistonrings"]["cusum"]),
        (data("nist_cusum").mean_of_4, None, expected["nist_cusum"]),
    ):
        frozen = (reference["center"], reference["sigma"])
        result = analyse(values, size, chart="cusum", baseline=frozen, cusum_h=reference["h"])
        assert result.location.values == approx(reference["pos"], abs=1e-8)
        assert result.location.lower_values == approx(reference["neg"], abs=1e-8)
        assert result.signals == {1: reference["signals_upper"]}


@pytest.mark.parametrize(
    ("name", "column", "chart"),
    [("orangejuice", "D", "p"), ("orangejuice", "D", "np"), ("circuit", "x", "c"), ("dyedcloth", "x", "u")],
)
def test_counts(data, expected, name, column, chart):
    samples = data(name)
    samples = samples[samples.trial] if "trial" in samples else samples
    assert_track(analyse(samples[column], chart=chart, sizes=samples["size"]).location, expected[name][chart])


def test_lognormal(data, expected):
    reference = expected["synthetic_lognormal"]
    result = analyse(data("synthetic_lognormal").value, usl=reference["usl"])
    percentile = result.capability.percentile
    assert (result.normality.normal, percentile.fit.name, percentile.fits) == (False, "lognormal", True)
    assert percentile.points == approx(reference["q_0.00135_0.5_0.99865"])
    assert result.deciding_index == ("percentile_ppk", approx(reference["formula_ppk_percentile"]))
    assert result.capability.ppk.value == approx(reference["formula_ppk_normal"])


def test_certified_means_and_deviations(data, expected):
    for name, certified in expected["strd_certified"].items():
        result = analyse(data(f"strd_{name}").value.to_numpy(np.float64))
        assert result.n == certified["n"]
        assert result.mean == approx(certified["mean"], rel=1e-14)
        assert result.sigma_overall == approx(certified["sd"], rel=1e-8)
