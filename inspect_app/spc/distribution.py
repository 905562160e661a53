"""The shape of the readings: a test of normality, and the fitted distributions of ISO 22514-2."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import ndtr, ndtri

from inspect_app.errors import InputError
from inspect_app.i18n import _

# Given more readings than this, the test finds departures far too small to matter to an index.
TESTED = 5_000
FITTED = 50_000
FEWEST_TESTED = 8
SIGNIFICANCE = 0.05
# About the 1 % point of A² with two estimated parameters, for the normal and the Weibull alike.
POOR_FIT = 1.04
SHAPES = ("lognormal", "weibull", "folded-normal")


@dataclass(frozen=True)
class Normality:
    """Anderson-Darling's test on `n` of the readings. `resolution` is the rounding step that was allowed for."""

    statistic: float
    p_value: float
    n: int
    resolution: float | None

    @property
    def normal(self) -> bool:
        return self.p_value >= SIGNIFICANCE


@dataclass(frozen=True)
class Fit:
    """`location` and `scale` are μ and σ (of the logarithm, or before folding), or Weibull's scale and 1/shape."""

    name: str
    location: float
    scale: float

    def cdf(self, x: Any) -> Any:
        if self.name == "normal":
            return ndtr((x - self.location) / self.scale)
        x = np.maximum(x, 0)
        with np.errstate(divide="ignore", over="ignore"):
            if self.name == "lognormal":
                return ndtr((np.log(x) - self.location) / self.scale)
            if self.name == "weibull":
                return -np.expm1(-((x / self.location) ** (1 / self.scale)))
        return ndtr((x - self.location) / self.scale) - ndtr((-x - self.location) / self.scale)

    def quantile(self, share: float) -> float:
        if self.name == "lognormal":
            return float(np.exp(self.location + self.scale * ndtri(share)))
        if self.name == "weibull":
            return self.location * float(np.power(-math.log1p(-share), self.scale))
        return _root(lambda x: self.cdf(x) - share, 0, self.location + 8 * self.scale)

    @property
    def parameters(self) -> dict[str, float]:
        if self.name == "weibull":
            return {"shape": 1 / self.scale, "scale": self.location}
        return {"mu": self.location, "sigma": self.scale}


class Sample:
    """Readings in order of size, as distinct levels and their counts. A long series is sampled, always alike."""

    def __init__(self, values: np.ndarray, most: int = TESTED) -> None:
        if len(values) > most:
            # At random, since every k-th reading could be one spindle's.
            values = values[np.random.default_rng(0).choice(len(values), most, replace=False)]
        self.values = np.sort(values)
        noise = 8 * np.spacing(max(-self.values[0], self.values[-1]))
        self.firsts = np.flatnonzero(np.diff(self.values, prepend=-np.inf) > noise)
        self.counts = np.diff(self.firsts, append=len(values))
        self.levels = self.values[self.firsts]
        self.step = 0.0
        if 1 < len(self.levels) < len(values):
            # The lower quartile and not the least gap, so that one reading with a further digit does not decide.
            self.step = float(f"{np.quantile(np.diff(self.levels), 0.25, method='lower'):.6g}")

    def distance(self, fit: Fit) -> float:
        """Anderson-Darling's A². Equal readings are spread evenly over the probability of their rounding interval."""
        n = len(self.values)
        low, high = fit.cdf(self.values - self.step / 2), fit.cdf(self.values + self.step / 2)
        within = (np.arange(n) - np.repeat(self.firsts, self.counts) + 0.5) / np.repeat(self.counts, self.counts)
        shares = np.clip(np.sort(low + within * (high - low)), 1e-16, 1 - 1e-16)
        return float(-n - np.mean((2 * np.arange(n) + 1) * (np.log(shares) + np.log1p(-shares[::-1]))))


def normality(sample: Sample) -> Normality | None:
    """None where the readings are too few, or take too few values, to have a shape."""
    n = len(sample.values)
    variance = float(sample.values.var(ddof=1)) if n >= FEWEST_TESTED else 0.0
    if len(sample.levels) < 3 or not variance:
        return None
    unrounded = max(variance - sample.step**2 / 12, variance / 4)  # Sheppard's correction
    statistic = sample.distance(Fit("normal", float(sample.values.mean()), math.sqrt(unrounded)))
    return Normality(statistic, _p_value(statistic * (1 + 0.75 / n + 2.25 / n**2)), n, sample.step or None)


def _p_value(a: float) -> float:
    """D'Agostino and Stephens' approximation, for estimated mean and variance."""
    if a < 0.2:
        return 1 - math.exp(-13.436 + 101.14 * a - 223.73 * a**2)
    if a < 0.34:
        return 1 - math.exp(-8.318 + 42.796 * a - 59.938 * a**2)
    if a < 0.6:
        return math.exp(0.9177 - 4.279 * a - 1.38 * a**2)
    a = min(a, 10)  # the parabola turns back up further on
    return math.exp(1.2937 - 5.709 * a + 0.0186 * a**2)


def shape_named(name: str) -> str:
    spelt = str(name).lower().replace("_", "-").replace(" ", "-")
    if spelt not in ("normal", *SHAPES):
        choices = ", ".join(("normal", *SHAPES))
        raise InputError(_("Unknown distribution: {name}. Choose from {choices}.", name=name, choices=choices))
    return spelt


def best_fit(values: np.ndarray, tested: Sample, names: tuple[str, ...] = SHAPES) -> tuple[Fit, float] | None:
    """The maximum-likelihood fit with the least A², and that A². None unless the readings vary and none is negative."""
    if values.min() < 0 or len(tested.levels) < 3:
        return None
    distance, name = min((tested.distance(_fit(name, tested)), name) for name in names)
    return _fit(name, tested if len(values) <= TESTED else Sample(values, FITTED)), distance


def _fit(name: str, sample: Sample) -> Fit:
    levels, weights = sample.levels, sample.counts / len(sample.values)
    if name == "folded-normal":
        return _folded_normal(levels, weights)
    # A reading of 0 stands for anything under half a step.
    logs = np.log(np.where(levels > 0, levels, (sample.step or levels[1]) / 4))
    mean = float((weights * logs).sum())
    spread = math.sqrt((weights * (logs - mean) ** 2).sum())
    if name == "lognormal":
        return Fit(name, mean, spread)
    top = float(logs.max())

    def score(scale: float) -> float:
        powers = weights * np.exp((logs - top) / scale)
        return scale - float((powers * (logs - mean)).sum() / powers.sum())

    scale = _root(score, spread / 100, top - mean + spread)
    return Fit(name, math.exp(top + scale * math.log((weights * np.exp((logs - top) / scale)).sum())), scale)


def _folded_normal(levels: np.ndarray, weights: np.ndarray) -> Fit:
    mean = float((weights * levels).sum())
    variance = float((weights * (levels - mean) ** 2).sum())

    def sigma_squared(mu: float) -> float:
        return variance + (mean - mu) * (mean + mu)

    mu = _root(lambda mu: mu - float((weights * levels * np.tanh(mu * levels / sigma_squared(mu))).sum()), 0, mean)
    return Fit("folded-normal", mu, math.sqrt(sigma_squared(mu)))


def _root(rising: Callable[[float], float], low: float, high: float) -> float:
    """Bisection; importing scipy.optimize for this would cost a command half a second."""
    for _step in range(50):
        middle = (low + high) / 2
        low, high = (middle, high) if rising(middle) < 0 else (low, middle)
    return (low + high) / 2
