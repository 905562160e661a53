"""Chart, signals and capability of one series, in one call."""

import math
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.notes import Note
from inspect_app.spc import charts, distribution
from inspect_app.spc.capability import CONFIDENCE, Capability, Specification, capability
from inspect_app.spc.cautions import cautions
from inspect_app.spc.charts import COUNT_CHARTS, Baseline, Track
from inspect_app.spc.distribution import POOR_FIT, Fit, Normality, Sample
from inspect_app.spc.rules import RuleSet, choose
from inspect_app.spc.sigma import Sigma, estimate
from inspect_app.spc.subgroups import LARGEST, Subgroups, as_numbers, gather

CPK_TARGET = 1.33
LARGEST_RANGE_SUBGROUP = 9
_ESTIMATORS = {"moving_range": "mrbar/d2", "range": "rbar/d2", "deviation": "sbar/c4"}
BaselineChoice = int | range | tuple[float, float] | None


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """`mean`, the sigmas and `capability` are of all the readings; the chart's limits come from `baseline`."""

    chart: str
    n: int
    """Readings; for a chart of counts, the units inspected."""
    mean: float
    points: Subgroups
    rules: RuleSet
    baseline: Baseline
    baseline_source: str
    """``all`` the points, ``chosen`` ones, or ``frozen`` limits that were given."""
    baseline_points: np.ndarray | None
    """True for each point that set the limits, where they were chosen."""
    location: Track
    spread: Track | None = None
    within: Sigma | None = None
    sigma_overall: float | None = None
    limits: Specification = Specification()  # noqa: RUF009 (it is frozen)
    capability: Capability | None = None
    normality: Normality | None = None
    resolution: float | None = None
    shape: Fit | None = None
    """The distribution that describes readings which are not normal, if one does."""
    sample_sizes: np.ndarray | None = None
    """Of a chart of counts."""
    cpk_target: float = CPK_TARGET
    parameters: tuple[tuple[str, float], ...] = ()
    """EWMA's λ, or CUSUM's k and h."""
    warnings: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        cpk = self.capability.cpk if self.capability else None
        return f"Analysis(chart={self.chart!r}, n={self.n}, mean={self.mean}, signals={self.signal_count}, cpk={cpk})"

    @property
    def sigma_within(self) -> float | None:
        return self.within.value if self.within else None

    @property
    def signals(self) -> dict[int, list[int]]:
        """For each rule applied, the points of the location chart that break it, numbered from 1."""
        return self._numbered(self.location)

    @property
    def spread_signals(self) -> dict[int, list[int]]:
        return self._numbered(self.spread) if self.spread else {}

    def signalling(self) -> np.ndarray:
        """The places (from 0) of the points that signal on either panel."""
        bits = self.location.signalling()
        return np.flatnonzero(bits | self.spread.signalling() if self.spread else bits)

    @property
    def signal_count(self) -> int:
        return len(self.signalling())

    @property
    def stable(self) -> bool:
        return all(note.code != "unstable" for note in self.warnings)

    @property
    def deciding_index(self) -> tuple[str, float] | None:
        """The index that is held against the target: ``cpk``, or what replaces it when its assumptions fail."""
        indices = self.capability
        if not indices or not indices.cpk or not indices.ppk:
            return None
        if indices.percentile and indices.percentile.fits:
            return "percentile_ppk", indices.percentile.ppk
        if not self.stable and indices.ppk.value < indices.cpk.value:
            return "ppk", indices.ppk.value
        return "cpk", indices.cpk.value

    @property
    def conclusion(self) -> str | None:
        """``not_capable``, ``unstable``, ``unproven`` (the target is inside the interval) or ``capable``."""
        if not self.deciding_index or not self.capability or not self.capability.cpk:
            return None
        name, value = self.deciding_index
        if value < self.cpk_target:
            return "not_capable"
        if not self.stable:
            return "unstable"
        # A percentile index has no interval of its own: it borrows Cpk's relative width.
        cpk = self.capability.cpk
        low = cpk.low if name == "cpk" or cpk.value <= 0 else value * cpk.low / cpk.value
        return "capable" if low >= self.cpk_target else "unproven"

    def _numbered(self, track: Track) -> dict[int, list[int]]:
        return {rule: self.points.numbers[places].tolist() for rule, places in track.broken.items()}

    def to_dict(self) -> dict[str, Any]:
        """What ``spc --json`` prints. What does not apply is None; no number is NaN or infinite."""
        return {
            "chart": self.chart,
            "n": self.n,
            "points": len(self.points),
            "mean": self.mean,
            "sigma_within": self.sigma_within,
            "sigma_overall": self.sigma_overall,
            "baseline": {"source": self.baseline_source, **self.baseline._asdict()},
            "location": self.location.lines(),
            "spread": self.spread.lines() if self.spread else None,
            "signals": {str(rule): points for rule, points in self.signals.items()},
            "spread_signals": {str(rule): points for rule, points in self.spread_signals.items()},
            **asdict(self.limits),
            "capability": self.capability.to_dict() if self.capability else None,
            "normality": {**asdict(self.normality), "normal": self.normality.normal} if self.normality else None,
            "cpk_target": self.cpk_target,
            "conclusion": self.conclusion,
            "methods": {
                "sigma_within": self.within.method if self.within else None,
                "degrees_of_freedom": self.within.degrees_of_freedom if self.within else None,
                "rules": self.rules.family,
                "confidence": CONFIDENCE if self.capability else None,
                "intervals": {"cp": "chi-square", "cpk": "bissell", "cpm": "boyles"} if self.capability else None,
                "normality": "anderson-darling" if self.normality else None,
                **dict(self.parameters),
            },
            "warnings": [note.code for note in self.warnings],
            "messages": [str(note) for note in self.warnings],
        }


def analyse(
    values: Any,
    subgroups: Any = None,
    lsl: float | None = None,
    usl: float | None = None,
    *,
    chart: str | None = None,
    rules: str | Iterable[int] | None = "nelson",
    baseline: BaselineChoice = None,
    exclude: Iterable[int] = (),
    target: float | None = None,
    cpk_target: float = CPK_TARGET,
    pooled: bool = False,
    distribution: str | None = None,
    sizes: Any = None,
    ewma_lambda: float = 0.2,
    cusum_k: float = 0.5,
    cusum_h: float = 5.0,
) -> Analysis:
    """Chart `values`, in the order given, find the signals and, given a limit, the capability.

    `subgroups` is a size, or a label for each value. `chart` is i-mr, xbar-r, xbar-s, ewma, cusum, p, np, c or u;
    left out, it follows from the subgroup size. `rules` is nelson, western-electric, none, or a choice of numbers.
    `baseline` is how many of the first points set the limits, a `range` of point numbers, or a frozen
    ``(center, sigma)``; the points numbered in `exclude` never set them. `target` is the size aimed at, for Cpm, and
    `cpk_target` the index required. `pooled` takes the pooled within sigma. `distribution` names the one to fit;
    left out, the best is fitted if the readings are not normal. `sizes` are the sample sizes of a chart of counts.

    >>> analyse([10.0, 10.2, 10.0, 10.2, 10.0, 12.0], baseline=5).signals[1]
    [6]
    """
    limits, rule_set = Specification.checked(lsl, usl, target), choose(rules)
    if not 0 < cpk_target < LARGEST:
        raise InputError(_("The Cpk target must be over 0; 1.33 is usual."))
    chart = charts.chart_named(chart) if chart else None
    points = gather(values, subgroups)
    if chart in COUNT_CHARTS:
        if limits.limited:
            raise InputError(_("A chart of counts takes no specification limits. Leave them out."))
        result = _of_counts(chart, points, sizes, rule_set, baseline, exclude)
        return replace(result, cpk_target=cpk_target, warnings=tuple(cautions(result)))
    if sizes is not None:
        raise InputError(_("Sample sizes are for the p, np, c and u charts. Name one of them, or give subgroups."))

    if chart == "i-mr" and not points.single:
        points = gather(as_numbers(values).ravel())
    chart, spread = _chart_for(points, chart)
    method = "pooled" if pooled and not points.single else _ESTIMATORS[spread]
    mean, overall = _mean_and_sigma(points.values)
    within = estimate(points, method)
    source, chosen = _baseline_points(points, baseline, exclude)
    if isinstance(baseline, tuple):
        frozen = _frozen(baseline)
    elif chosen is None:
        frozen = Baseline(mean, within.value)
    else:
        part = points.only(chosen)
        frozen = Baseline(_mean_and_sigma(part.values)[0], estimate(part, method).value)

    parameters: dict[str, float] = {}
    if chart == "ewma":
        location, parameters = charts.ewma(points, frozen, rule_set, ewma_lambda), {"ewma_lambda": ewma_lambda}
    elif chart == "cusum":
        location = charts.cusum(points, frozen, rule_set, cusum_k, cusum_h)
        parameters = {"cusum_k": cusum_k, "cusum_h": cusum_h}
    else:
        location = charts.means(points, frozen, rule_set)

    resolution, normality, fitted = _shape(points.values, overall, distribution)
    result = Analysis(
        chart=chart,
        n=len(points.values),
        mean=mean,
        points=points,
        rules=rule_set,
        baseline=frozen,
        baseline_source=source,
        baseline_points=chosen,
        location=location,
        spread=charts.spreads(points, spread, frozen.sigma, rule_set),
        within=within,
        sigma_overall=overall.value,
        limits=limits,
        capability=capability(points.values, mean, within, overall, limits, fitted) if limits.limited else None,
        normality=normality,
        resolution=resolution,
        shape=fitted[0] if fitted and fitted[1] < POOR_FIT else None,
        cpk_target=cpk_target,
        parameters=tuple(parameters.items()),
    )
    return replace(result, warnings=tuple(cautions(result)))


def _chart_for(points: Subgroups, chart: str | None) -> tuple[str, str]:
    """The chart, and the statistic of its spread panel."""
    if points.single:
        if chart in ("xbar-r", "xbar-s"):
            raise InputError(_("An X̄ chart needs subgroups of two readings or more. Give a subgroup column or size."))
        return chart or "i-mr", "moving_range"
    if chart == "xbar-r" or (chart != "xbar-s" and points.sizes.max() <= LARGEST_RANGE_SUBGROUP):
        return chart or "xbar-r", "range"
    return chart or "xbar-s", "deviation"


def _mean_and_sigma(values: np.ndarray) -> tuple[float, Sigma]:
    """Two passes over differences from the first reading: equal ones give exactly 0, a large mean costs no digits."""
    shifted = values - values[0]
    offset = float(shifted.mean())
    shifted -= offset
    freedom = max(len(values) - 1, 1)
    sigma = math.sqrt(np.square(shifted, out=shifted).sum() / freedom)
    return float(values[0]) + offset, Sigma(sigma if sigma > 1 / LARGEST else 0.0, "sample", freedom)


def _shape(
    values: np.ndarray, overall: Sigma, name: str | None
) -> tuple[float | None, Normality | None, tuple[Fit, float] | None]:
    """The readings' resolution, their normality and, where one is called for, a fitted distribution."""
    name = distribution.shape_named(name) if name else None
    if not overall.value:
        return None, None, None
    sample = Sample(values)
    normality, fitted = distribution.normality(sample), None
    if name and name != "normal":
        fitted = distribution.best_fit(values, sample, (name,))
        if not fitted:
            raise InputError(_("This distribution needs readings that are not negative and take three values or more."))
    elif not name and normality and not normality.normal:
        fitted = distribution.best_fit(values, sample)
    return sample.step or None, normality, fitted


def _frozen(baseline: tuple[float, float]) -> Baseline:
    given = as_numbers(baseline)
    if given.shape != (2,) or np.isnan(given[0]) or not given[1] > 1 / LARGEST:
        raise InputError(_("Frozen limits are a centre and a sigma over 0."))
    return Baseline(float(given[0]), float(given[1]))


def _baseline_points(
    points: Subgroups, baseline: BaselineChoice, exclude: Iterable[int]
) -> tuple[str, np.ndarray | None]:
    left_out = list(exclude)
    if isinstance(baseline, tuple):
        if left_out:
            raise InputError(_("Points cannot be left out of limits that are already frozen. Choose a new baseline."))
        return "frozen", None
    if baseline is None and not left_out:
        return "all", None
    if isinstance(baseline, range):
        chosen = (points.numbers >= baseline.start) & (points.numbers < baseline.stop)
    elif baseline is None or (isinstance(baseline, int | np.integer) and 2 <= baseline <= len(points)):
        chosen = np.arange(len(points)) < (baseline or len(points))
    else:
        raise InputError(
            _(
                "A baseline takes from 2 points up to all {count} of the chart, not {baseline}.",
                count=len(points),
                baseline=baseline,
            )
        )
    if unknown := np.setdiff1d(left_out, points.numbers).tolist():
        raise InputError(_("There is no point {number} to leave out.", number=unknown[0]))
    chosen &= ~np.isin(points.numbers, left_out)
    if np.count_nonzero(chosen) < 2:
        raise InputError(_("A baseline needs at least two points. Widen it, or leave out fewer."))
    return "chosen", chosen


def _of_counts(
    chart: str, points: Subgroups, sizes: Any, rules: RuleSet, baseline: BaselineChoice, exclude: Iterable[int]
) -> Analysis:
    inspected = _sample_sizes(chart, points, sizes)
    found, units = points.total(points.values), points.total(inspected)
    if chart == "c":
        if units.min() != units.max():
            raise InputError(_("A c chart needs samples of one size. Use the u chart."))
        units = np.ones(len(points))
    source, chosen = _baseline_points(points, baseline, exclude)
    mean = float(found.sum() / units.sum())
    if isinstance(baseline, tuple):
        rate = _frozen(baseline).center
    else:
        rate = mean if chosen is None else float(found[chosen].sum() / units[chosen].sum())
    frozen = charts.count_baseline(chart, rate)
    # Where most samples hold nothing, a run below the centre line is the rule and not a signal.
    rules = rules.for_counts() if rate * units.mean() >= 1 else rules.limits_only()
    location = charts.counts(chart, found, units, frozen, rules)
    return Analysis(
        chart, round(units.sum()), mean, points, rules, frozen, source, chosen, location, sample_sizes=units
    )


def _sample_sizes(chart: str, points: Subgroups, sizes: Any) -> np.ndarray:
    """The units inspected for each count; without `sizes`, each count is of one piece."""
    if sizes is None and points.single and chart != "c":
        raise InputError(_("The {chart} chart needs the size of each sample, or subgroups of pieces.", chart=chart))
    given = as_numbers(1 if sizes is None else sizes)
    if given.ndim and given.shape != (len(points.values) + points.missing,):
        raise InputError(_("Give one sample size for all the counts, or one for each."))
    inspected = given[points.rows] if given.ndim else np.full(len(points.values), float(given))
    counts = points.values
    faults = [
        ((counts < 0) | (counts % 1 != 0), _("a count is a whole number, 0 or more")),
        (~(inspected > 1 / LARGEST), _("its sample size must be over 0")),
        ((counts > inspected) & (chart in ("p", "np")), _("more pieces are rejected than were inspected")),
    ]
    for wrong, cause in faults:
        if wrong.any():
            raise InputError(_("Value {number}: {cause}.", number=int(points.rows[wrong.argmax()]) + 1, cause=cause))
    return inspected
