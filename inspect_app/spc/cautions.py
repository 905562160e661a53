"""What a reader must know before signing a result."""

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import ndtr, ndtri, pdtrc

from inspect_app.i18n import Message
from inspect_app.notes import Note
from inspect_app.spc.charts import COUNT_CHARTS, standard_error

if TYPE_CHECKING:
    from inspect_app.spc.analysis import Analysis

FEWEST_READINGS = 100
FEWEST_POINTS = 20
# Each of the tests of stability raises a false alarm this often.
_CHANCE = 0.005
_BEYOND_LIMITS = 0.0027
_BEYOND_SPREAD_LIMITS = 0.01  # spreads are skewed: 0.9 % of moving ranges pass their limit
_EXCESS_THAT_MATTERS = 1.05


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
        elif result.baseline.center * result.n / len(points) < 1:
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
    count, location = len(result.points), result.location
    if result.chart in COUNT_CHARTS:
        beyond = np.count_nonzero((location.values > location.ucl) | (location.values < location.lcl))
        return _too_many(int(beyond), count * _BEYOND_SPREAD_LIMITS / 2)
    scores = np.abs(result.points.means - result.baseline.center)
    scores /= standard_error(result.points, result.baseline.sigma)
    wide = np.count_nonzero(result.spread.values > result.spread.ucl) if result.spread else 0
    return (
        2 * count * ndtr(-scores.max()) < _CHANCE
        or _too_many(int(np.count_nonzero(scores > 3)), count * _BEYOND_LIMITS)
        or _too_many(int(wide), count * _BEYOND_SPREAD_LIMITS)
        or _wanders(result)
    )


def _too_many(found: int, expected: float) -> bool:
    return found > 0 and pdtrc(found - 1, expected) < _CHANCE


def _wanders(result: "Analysis") -> bool:
    """The overall sigma exceeds the within sigma by more than their sampling errors allow."""
    if not result.within or not result.within.value or not result.sigma_overall:
        return False
    # The overall sigma is efficient, so the variance of the log ratio is the difference of the two variances.
    variance = max(1 / result.within.degrees_of_freedom - 1 / (result.n - 1), 0) / 2
    allowed = max(math.exp(-ndtri(_CHANCE) * math.sqrt(variance)), _EXCESS_THAT_MATTERS)
    return result.sigma_overall / result.within.value > allowed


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
