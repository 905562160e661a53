"""Estimators of the short-term (within-subgroup) standard deviation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from inspect_app.spc.constants import c4, d2, d3
from inspect_app.spc.subgroups import LARGEST, Subgroups

# Correlation of two neighbouring moving ranges: they are |a| and |b| of normal a and b with correlation -1/2.
_NEIGHBOURS = (math.sqrt(3) / 2 + math.pi / 12 - 1) / (math.pi / 2 - 1)


@dataclass(frozen=True)
class Sigma:
    value: float
    """0 where the readings show no variation, or are too few to show any."""
    method: str
    degrees_of_freedom: int


def estimate(points: Subgroups, method: str) -> Sigma:
    value, freedom = ESTIMATORS[method](points)
    return Sigma(value if value > 1 / LARGEST else 0.0, method, max(math.floor(freedom), 1))


def by_size(constant: Callable[[int], float], sizes: np.ndarray) -> np.ndarray | float:
    """`constant` for each size, as one number if they are all alike. A subgroup of one has none."""
    smallest = int(sizes.min())
    if smallest == sizes.max():
        return constant(smallest) if smallest > 1 else math.nan
    table = np.full(int(sizes.max()) + 1, np.nan)
    for size in np.flatnonzero(np.bincount(sizes)):
        if size > 1:
            table[size] = constant(int(size))
    return table[sizes]


def sd_of_s(n: int) -> float:
    """Standard deviation of the sample standard deviation of `n` standard normal values."""
    return math.sqrt(1 - c4(n) ** 2)


def _moving_range(points: Subgroups) -> tuple[float, float]:
    count = len(points.values) - 1
    if count < 1:
        return 0.0, 0
    steps = np.diff(points.values)
    relative_variance = (d3(2) / d2(2)) ** 2 * (count + 2 * (count - 1) * _NEIGHBOURS) / count**2
    return float(np.abs(steps, out=steps).mean()) / d2(2), 1 / (2 * relative_variance)


def _average(
    spreads: np.ndarray, sizes: np.ndarray, mean: Callable[[int], float], deviation: Callable[[int], float]
) -> tuple[float, float]:
    """The unweighted mean of each subgroup's own unbiased estimate.

    Its degrees of freedom are those of a sample standard deviation that is as precise: 1 / (2 CV²).
    """
    usable = sizes > 1
    if not usable.all():
        spreads, sizes = spreads[usable], sizes[usable]
    if not len(sizes):
        return 0.0, 0
    expected = by_size(mean, sizes)
    relative_variance = float(np.mean((by_size(deviation, sizes) / expected) ** 2)) / len(sizes)
    return float(np.mean(spreads / expected)), 1 / (2 * relative_variance)


def _pooled(points: Subgroups) -> tuple[float, float]:
    freedom = len(points.values) - len(points)
    if not freedom:
        return 0.0, 0
    squares = float((points.deviations**2 * (points.sizes - 1)).sum())
    return math.sqrt(squares / freedom) / c4(freedom + 1), freedom


ESTIMATORS: dict[str, Callable[[Subgroups], tuple[float, float]]] = {
    "mrbar/d2": _moving_range,
    "rbar/d2": lambda points: _average(points.ranges, points.sizes, d2, d3),
    "sbar/c4": lambda points: _average(points.deviations, points.sizes, c4, sd_of_s),
    "pooled": _pooled,
}
