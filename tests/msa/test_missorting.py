"""The shares of wrong decisions, against a closed form and against pieces drawn at random and sorted."""

import math

import numpy as np
import pytest
from pytest import approx

from inspect_app.spc.msa_sorting import missorting

EDGES = (10.913, 10.938, 10.963, 10.988)  # M12-3n(3), ГОСТ 4608-81, table 10


def test_a_fine_gauge_errs_only_beside_the_boundaries():
    # From each side of each edge, the share σ / (T √2π) of evenly spread pieces is read across it.
    crossing = 0.001 / (0.075 * math.sqrt(2 * math.pi))
    found = missorting(EDGES, 0.001)
    assert (found.wrong_group, found.good_rejected, found.bad_accepted) == approx((4 * crossing, 2 * crossing, 0), 1e-4)


def test_an_unsorted_field_has_no_wrong_group():
    assert missorting((10.963, 11.023), 0.004).wrong_group == 0


@pytest.mark.parametrize("process", [None, (10.95, 0.012), (10.98, 0.02), (10.9385, 0.0005)])
@pytest.mark.parametrize(("sigma", "bias"), [(0.002, 0), (0.004, -0.003), (0.02, 0.001)])
def test_shares_agree_with_a_simulation(process, sigma, bias):
    random, count = np.random.default_rng(7), 200_000
    sizes = random.normal(*process, count) if process else random.uniform(EDGES[0], EDGES[-1], count)
    true, read = np.searchsorted(EDGES, sizes), np.searchsorted(EDGES, sizes + random.normal(bias, sigma, count))
    good, accepted = (true > 0) & (true < 4), (read > 0) & (read < 4)
    found = missorting(EDGES, sigma, bias, process)
    for share, cases in [
        (found.wrong_group, good & accepted & (true != read)),
        (found.good_rejected, good & ~accepted),
        (found.bad_accepted, ~good & accepted),
    ]:
        assert share == approx(cases.mean(), abs=4 * math.sqrt(share / count) + 1e-5)
