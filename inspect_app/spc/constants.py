"""Control chart constants for any subgroup size, from their definitions and not from three-digit tables."""

import math
from functools import cache

import numpy as np
from scipy.special import ndtr, poch

# The integrands are smooth and vanish at both ends, where the trapezoid rule is exact to rounding.
_STEP = 0.05
_GRID = np.arange(-200, 201) * _STEP
_WIDEST_RANGE = 16.0


@cache
def d2(n: int) -> float:
    """Mean range of `n` standard normal values."""
    return float((1 - ndtr(_GRID) ** n - ndtr(-_GRID) ** n).sum() * _STEP)


@cache
def d3(n: int) -> float:
    """Standard deviation of the range of `n` standard normal values."""
    widths, weights = _range_nodes()
    low, high = ndtr(_GRID), ndtr(_GRID + widths[:, None])
    straddled = 1 - high**n - (1 - low) ** n + (high - low) ** n
    mean_square = 2 * _STEP * float((straddled.sum(axis=1) * weights).sum())
    return math.sqrt(mean_square - d2(n) ** 2)


def c4(n: int) -> float:
    """Mean sample standard deviation of `n` standard normal values: √(2/(n-1)) Γ(n/2) / Γ((n-1)/2)."""
    return math.sqrt(2 / (n - 1)) * float(poch((n - 1) / 2, 0.5))


@cache
def _range_nodes() -> tuple[np.ndarray, np.ndarray]:
    nodes, weights = np.polynomial.legendre.leggauss(80)
    return (nodes + 1) * _WIDEST_RANGE / 2, weights * _WIDEST_RANGE / 2
