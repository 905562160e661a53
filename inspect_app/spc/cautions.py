"""What a reader must know before signing a result."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr, ndtri, pdtr, pdtrc

from inspect_app.i18n import Message
from inspect_app.notes import Note
from inspect_app.spc.charts import COUNT_CHARTS, Baseline, spreads, standard_error
from inspect_app.spc.sigma import Sigma, estimate

if TYPE_CHECKING:
    from inspect_app.spc.analysis import Analysis

FEWEST_READINGS = 100
FEWEST_POINTS = 20
# Each of the tests of stability raises a false alarm this often.
_CHANCE = 0.005
_BEYOND_LIMITS = 0.0027
_BEYOND_SPREAD_LIMITS = 0.01  # spreads are skewed: 0.9 % of moving ranges pass their limit
_EXCESS_THAT_MATTERS = 1.05
_RAREST = 1e-15


def cautions(result: "Analysis") -> Iterator[Note]:
    yield from _of_readings(result)
    if result.baseline.sigma:
        yield from _of_stability(result)
    if result.capability and result.sigma_overall:
        yield from _of_capability(result)


def _of_readings(result: "Analysis") -> Iterator[Note]:
    points = result.points
    if points.missing:
        yield Note("missing_values", Message("Missing values left out: {count}.", count=points.missing))
    if points.unlabelled:
        text = Message("Readings with no subgroup, each charted on its own: {count}.", count=points.unlabelled)
        yield Note("unlabelled_values", text)
    if result.chart in COUNT_CHARTS:
        if not result.baseline.sigma:
            yield Note(
                "no_variation", Message("No piece is rejected, or every piece is, so there are no control limits.")
            )
        elif result.baseline.center * np.mean(np.asarray(result.sample_sizes)) < 1:
            text = Message(
                "Under one reject or defect is expected in a sample, so signals may be false. Take larger samples."
            )
            yield Note("small_counts", text)
        return
    if not points.single and (alone := int(np.count_nonzero(points.sizes == 1))):
        text = Message("Subgroups of one reading, which say nothing of the within sigma: {count}.", count=alone)
        yield Note("subgroup_of_one", text)
    if result.n == 1:
        yield Note("no_variation", Message("One reading shows no variation. Measure more pieces."))
    elif not result.sigma_overall:
        text = Message(
            "All readings are equal, so there is no sigma and no capability index. Is the gauge fine enough?"
        )
        yield Note("no_variation", text)
    elif not result.sigma_within:
        yield Note(
            "no_variation", Message("Readings do not vary within subgroups, so there is no within sigma, Cp or Cpk.")
        )
    elif not result.baseline.sigma:
        yield Note(
            "no_variation", Message("The baseline's readings do not vary, so they set no limits. Take a longer one.")
        )
    elif result.resolution and result.resolution > result.sigma_overall:
        text = Message(
            "Readings go in steps of {step}, more than their sigma. A finer gauge would give surer figures.",
            step=result.resolution,
        )
        yield Note("coarse_resolution", text)


def _of_stability(result: "Analysis") -> Iterator[Note]:
    if _unstable(result):
        text = Message(
            "The process is not stable, so its figures describe these readings and predict nothing. Find the causes "
            "first."
        )
        yield Note("unstable", text)
    elif count := result.signal_count:
        text = Message(
            "Points that signal: {count}. A stable process gives a few by chance, but look for their causes.",
            count=count,
        )
        yield Note("signals", text)


def _unstable(result: "Analysis") -> bool:
    """More is out of place than chance explains. Any long series has signals, so their presence alone is no proof."""
    if not result.within or not result.spread:
        return _counts_stray(result)
    points, baseline, spread = result.points, result.baseline, result.spread
    within, overall = result.within, result.sigma_overall or 0.0
    if result.shape and result.baseline_source == "all":
        # A skewed process passes normal limits often, though it is stable. Its normal scores do not.
        shares = result.shape.cdf(np.maximum(points.values, (result.resolution or 0) / 4))
        points = replace(points, values=ndtri(np.clip(shares, _RAREST, 1 - _RAREST)))
        within, overall = estimate(points, within.method), float(points.values.std(ddof=1))
        baseline = Baseline(float(points.values.mean()), within.value or 1.0)
        spread = spreads(points, spread.statistic, baseline.sigma, result.rules)
    scores = np.abs(points.means - baseline.center)
    scores /= standard_error(points, baseline.sigma)
    return (
        2 * len(points) * ndtr(-scores.max()) < _CHANCE
        or _too_many(scores > 3, _BEYOND_LIMITS)
        or _too_many(spread.values > spread.ucl, _BEYOND_SPREAD_LIMITS)
        or _wanders(within, overall, result.n)
    )


def _counts_stray(result: "Analysis") -> bool:
    """Tails are Poisson's, which are no lighter than the binomial's; the normal's would be far too light."""
    location, found = result.location, result.points.total(result.points.values)
    expected = result.baseline.center * np.asarray(result.sample_sizes)
    tails = np.minimum(np.where(found > 0, pdtrc(np.maximum(found - 1, 0), expected), 1), pdtr(found, expected))
    beyond = (location.values > location.ucl) | (location.values < location.lcl)
    by_chance = max(float(pdtrc(np.floor(expected + 3 * np.sqrt(expected)), expected).mean()), _BEYOND_LIMITS)
    return bool(2 * len(found) * tails.min() < _CHANCE) or _too_many(beyond, by_chance)


def _too_many(beyond: np.ndarray, share: float) -> bool:
    """Rounding alone changes the share a little, which a long series would prove; so it must also have doubled."""
    found, expected = int(np.count_nonzero(beyond)), share * len(beyond)
    return found > 2 * expected and pdtrc(found - 1, expected) < _CHANCE


def _wanders(within: Sigma, overall: float, n: int) -> bool:
    """The overall sigma exceeds the within sigma by more than their sampling errors allow."""
    if not within.value:
        return False
    # The overall sigma is efficient, so the variance of the log ratio is the difference of the two variances.
    variance = max(1 / within.degrees_of_freedom - 1 / (n - 1), 0) / 2
    return overall / within.value > max(math.exp(-ndtri(_CHANCE) * math.sqrt(variance)), _EXCESS_THAT_MATTERS)


def _of_capability(result: "Analysis") -> Iterator[Note]:
    if result.n < FEWEST_READINGS or len(result.points) < FEWEST_POINTS:
        text = Message(
            "The run is short: a capability study needs {readings} readings or more, in at least {points} subgroups "
            "if it has any.",
            readings=FEWEST_READINGS,
            points=FEWEST_POINTS,
        )
        yield Note("short_run", text)
    percentile = result.capability.percentile if result.capability else None
    if result.normality and not result.normality.normal:
        if percentile and percentile.fits:
            text = Message("The readings are not normal. Go by the percentile indices, not by Cp and Cpk.")
        else:
            text = Message(
                "The readings are not normal and no fitted distribution describes them, so indices and expected ppm "
                "are rough."
            )
        yield Note("not_normal", text)
    elif percentile and not percentile.fits:
        yield Note("poor_fit", Message("The chosen distribution does not describe the readings."))
