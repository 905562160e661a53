"""Control charts. Each is a statistic, a baseline (centre and sigma) and the limits that follow from it."""

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.spc.constants import c4, d2, d3
from inspect_app.spc.rules import RuleSet, Zones
from inspect_app.spc.sigma import by_size, sd_of_s
from inspect_app.spc.subgroups import Subgroups

VARIABLE_CHARTS = ("i-mr", "xbar-r", "xbar-s", "ewma", "cusum")
COUNT_CHARTS = ("p", "np", "c", "u")
Level = float | np.ndarray


class Baseline(NamedTuple):
    """What limits are drawn from: the process centre and the sigma of one reading (of one unit, for counts)."""

    center: float
    sigma: float


@dataclass(frozen=True, eq=False)
class Track:
    """One panel of a chart. A line is one number, or one for each point where it varies."""

    statistic: str
    values: np.ndarray
    """NaN where a point has none, as with the first moving range."""
    center: Level
    lcl: Level
    ucl: Level
    broken: dict[int, np.ndarray] = field(default_factory=dict)
    """For each rule applied, the places (from 0) of the points that break it."""
    lower_values: np.ndarray | None = None
    """A CUSUM's lower sum, which is never positive; `values` is its upper sum."""

    def signalling(self) -> np.ndarray:
        """A bit for each rule that a point breaks: rule 1 is the lowest."""
        bits = np.zeros(len(self.values), dtype=np.uint8)
        for number, places in self.broken.items():
            bits[places] |= 1 << (number - 1)
        return bits

    def lines(self) -> dict[str, Any]:
        return {name: _plain(getattr(self, name)) for name in ("center", "lcl", "ucl")}


def _plain(level: Level) -> Any:
    if isinstance(level, np.ndarray):
        return np.where(np.isnan(level), np.array(None), level).tolist()
    return None if math.isnan(level) else float(level)


def chart_named(name: str) -> str:
    known = {chart.replace("-", ""): chart for chart in VARIABLE_CHARTS + COUNT_CHARTS}
    try:
        return known[re.sub(r"[-_ ]", "", str(name).lower().replace("x̄", "xbar"))]
    except KeyError:
        raise InputError(
            _("Unknown chart: {name}. Choose from {charts}.", name=name, charts=", ".join(known.values()))
        ) from None


def standard_error(points: Subgroups, sigma: float) -> Level:
    size = points.common_size
    return sigma / math.sqrt(size) if size else sigma / np.sqrt(points.sizes)


def means(points: Subgroups, baseline: Baseline, rules: RuleSet) -> Track:
    error = standard_error(points, baseline.sigma)
    center, values = baseline.center, points.means
    broken = rules.broken(Zones(values, center, error)) if baseline.sigma else _silent(rules)
    return Track(
        "individual" if points.single else "mean", values, center, center - 3 * error, center + 3 * error, broken
    )


def spreads(points: Subgroups, statistic: str, sigma: float, rules: RuleSet) -> Track:
    """The moving range, range or standard deviation panel."""
    mean: Level
    deviation: Level
    if statistic == "moving_range":
        values = np.full(len(points), np.nan)
        np.abs(np.subtract(points.values[1:], points.values[:-1], out=values[1:]), out=values[1:])
        mean, deviation = d2(2), d3(2)
    elif statistic == "range":
        values = np.where(points.sizes > 1, points.ranges, np.nan)
        mean, deviation = by_size(d2, points.sizes), by_size(d3, points.sizes)
    else:
        values = np.where(points.sizes > 1, points.deviations, np.nan)
        mean, deviation = by_size(c4, points.sizes), by_size(sd_of_s, points.sizes)
    lcl, ucl = np.maximum(mean - 3 * deviation, 0) * sigma, (mean + 3 * deviation) * sigma
    return Track(statistic, values, mean * sigma, lcl, ucl, _outside((values > ucl) | (values < lcl), sigma, rules))


def ewma(points: Subgroups, baseline: Baseline, rules: RuleSet, weight: float) -> Track:
    """Started at the centre, with exact 3σ limits, which widen over the first points."""
    if not 0 < weight <= 1:
        raise InputError(_("The EWMA weight λ must be over 0 and at most 1; 0.2 is usual."))
    center = baseline.center
    values = center + _smooth(points.means - center, weight)
    # The variance obeys the same recursion, with 1 - (1 - λ)² for λ, whatever the subgroup sizes.
    reach = 3 * baseline.sigma * np.sqrt(_smooth(weight / (2 - weight) / points.sizes, weight * (2 - weight)))
    broken = _outside(np.abs(values - center) > reach, baseline.sigma, rules)
    return Track("ewma", values, center, center - reach, center + reach, broken)


def _smooth(values: np.ndarray, weight: float) -> np.ndarray:
    return pd.Series(np.concatenate([[0.0], values])).ewm(alpha=weight, adjust=False).mean().to_numpy()[1:]


def cusum(points: Subgroups, baseline: Baseline, rules: RuleSet, allowance: float, interval: float) -> Track:
    """Tabular CUSUM. The sums, the allowance k and the decision interval h are in standard errors."""
    if not (0 <= allowance < math.inf and 0 < interval < math.inf):
        raise InputError(_("CUSUM needs k of 0 or more and h over 0, in standard errors; 0.5 and 5 are usual."))
    scores = (points.means - baseline.center) / standard_error(points, baseline.sigma or math.inf)
    upper, lower = _floored_sum(scores - allowance), _floored_sum(-scores - allowance)
    broken = _outside((upper > interval) | (lower > interval), baseline.sigma, rules)
    return Track("cusum", upper, 0.0, -interval, interval, broken, 0.0 - lower)


def _floored_sum(steps: np.ndarray) -> np.ndarray:
    """s = max(0, s + step) without a loop: the running sum's height over its lowest value so far."""
    sums = np.cumsum(steps)
    return sums - np.minimum(np.minimum.accumulate(sums), 0)


def count_baseline(chart: str, rate: float) -> Baseline:
    """Binomial for the share rejected, Poisson for defects."""
    binomial = chart in ("p", "np")
    if rate < 0 or (binomial and rate > 1):
        raise InputError(_("The baseline's centre, {center}, cannot be a share or a count.", center=rate))
    return Baseline(rate, math.sqrt(rate * (1 - rate) if binomial else rate))


def counts(chart: str, found: np.ndarray, units: np.ndarray, baseline: Baseline, rules: RuleSet) -> Track:
    """p and u plot what was `found` per unit, np and c the count itself."""
    size: Level = float(units[0]) if units.min() == units.max() else units
    scale = 1.0 if chart in ("p", "u") else size
    values = found / units if chart in ("p", "u") else found
    center, error = baseline.center * scale, baseline.sigma / np.sqrt(size) * scale
    ucl = np.minimum(center + 3 * error, scale) if chart in ("p", "np") else center + 3 * error
    broken = rules.broken(Zones(values, center, error)) if baseline.sigma else _silent(rules)
    return Track(chart, values, center, np.maximum(center - 3 * error, 0), ucl, broken)


def _outside(beyond: np.ndarray, sigma: float, rules: RuleSet) -> dict[int, np.ndarray]:
    rules = rules.limits_only()
    return {number: np.flatnonzero(beyond) for number in rules.numbers} if sigma else _silent(rules)


def _silent(rules: RuleSet) -> dict[int, np.ndarray]:
    """Limits of no width judge nothing."""
    return {number: np.empty(0, dtype=np.intp) for number in rules.numbers}
