"""Crossed gauge R&R, by analysis of variance or by averages and ranges (AIAG MSA, 4th edition)."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import fdtrc

from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.notes import Note
from inspect_app.spc.constants import d2, d3

Method = Literal["anova", "range"]
Rating = Literal["acceptable", "marginal", "unacceptable"]
Floats = NDArray[np.float64]

STUDY_SIGMAS = 6
POOLING_LEVEL = 0.05
ACCEPTABLE_PERCENT, MARGINAL_PERCENT = 10, 30
ENOUGH_CATEGORIES = 5
ENOUGH_PARTS = 10
CELLS_NAMED = 5


@dataclass(frozen=True)
class Layout:
    """A balanced study: `values[part, appraiser, trial]`, with names in the order in which they first came."""

    parts: tuple[str, ...]
    appraisers: tuple[str, ...]
    values: Floats

    @property
    def trials(self) -> int:
        return self.values.shape[2]

    @property
    def ranges(self) -> Floats:
        return np.ptp(self.values, axis=2)

    @property
    def range_limit(self) -> float:
        """The upper limit of the chart of ranges, D4 R̄."""
        return float(self.ranges.mean() * (1 + 3 * d3(self.trials) / d2(self.trials)))


@dataclass(frozen=True)
class AnovaRow:
    source: Literal["part", "appraiser", "interaction", "repeatability"]
    df: int
    sum_of_squares: float
    f: float | None = None
    p: float | None = None

    @property
    def mean_square(self) -> float:
        return self.sum_of_squares / self.df

    def tested_against(self, error: "AnovaRow") -> "AnovaRow":
        if error.sum_of_squares == 0:
            return self
        f = self.mean_square / error.mean_square
        return AnovaRow(self.source, self.df, self.sum_of_squares, f, float(fdtrc(self.df, error.df, f)))


@dataclass(frozen=True)
class CrossedStudy:
    """The components are standard deviations. One that the design or the method cannot give is None."""

    layout: Layout
    method: Method
    repeatability: float
    appraiser: float | None
    interaction: float | None
    part: float
    anova: tuple[AnovaRow, ...] = ()
    """The full model, before any pooling."""
    pooled: bool = False

    @property
    def reproducibility(self) -> float | None:
        return None if self.appraiser is None else math.hypot(self.appraiser, self.interaction or 0)

    @property
    def grr(self) -> float:
        return math.hypot(self.repeatability, self.reproducibility or 0)

    @property
    def total(self) -> float:
        return math.hypot(self.grr, self.part)

    @property
    def percent_grr(self) -> float:
        return 100 * self.grr / self.total

    @property
    def ndc(self) -> int:
        """The number of distinct categories: cut to a whole number, and never below one."""
        return max(1, math.floor(1.41 * self.part / self.grr))

    @property
    def warnings(self) -> tuple[Note, ...]:
        return tuple(_warnings(self))


def percent_of(width: float, sigma: float) -> float:
    """How much of a tolerance, or of a sorting group, a spread takes up."""
    return 100 * STUDY_SIGMAS * sigma / width


def rating(percent: float) -> Rating:
    if percent < ACCEPTABLE_PERCENT:
        return "acceptable"
    return "marginal" if percent <= MARGINAL_PERCENT else "unacceptable"


def crossed(
    values: ArrayLike, parts: Iterable[object], appraisers: Iterable[object], method: Method = "anova"
) -> CrossedStudy:
    """Study readings in which every appraiser measured every part the same number of times."""
    layout = _lay_out(values, parts, appraisers)
    study = _by_anova(layout) if method == "anova" else _by_ranges(layout)
    if study.grr == 0:
        raise InputError(
            _(
                "Repeated readings do not differ, so the gauge's spread cannot be estimated. "
                "Its resolution is too coarse for this study: record one more digit."
            )
        )
    return study


def _lay_out(values: ArrayLike, parts: Iterable[object], appraisers: Iterable[object]) -> Layout:
    cells: dict[tuple[str, str], list[float]] = {}
    for value, part, appraiser in zip(np.asarray(values, dtype=float).tolist(), parts, appraisers, strict=True):
        cell = cells.setdefault((str(part), str(appraiser)), [])
        if math.isfinite(value):
            cell.append(value)
    part_names = tuple(dict.fromkeys(part for part, _appraiser in cells))
    appraiser_names = tuple(dict.fromkeys(appraiser for _part, appraiser in cells))
    if len(part_names) < 2:
        raise InputError(_("An R&R study needs at least two parts. For one part, make a type 1 study."))
    trials = int(np.bincount([len(cell) for cell in cells.values()]).argmax())
    if trials < 2:
        raise InputError(_("An R&R study needs at least two readings of each part by each appraiser."))
    _require_balance(cells, part_names, appraiser_names, trials)
    table = [[cells[part, appraiser] for appraiser in appraiser_names] for part in part_names]
    return Layout(part_names, appraiser_names, np.array(table))


def _require_balance(
    cells: dict[tuple[str, str], list[float]], parts: tuple[str, ...], appraisers: tuple[str, ...], trials: int
) -> None:
    faults: list[str] = []
    for part, appraiser in ((part, appraiser) for part in parts for appraiser in appraisers):
        if (count := len(cells.get((part, appraiser), ()))) == trials:
            continue
        if len(faults) == CELLS_NAMED:
            faults.append("…")
            break
        faults.append(_("part {part}, appraiser {appraiser}: {count}", part=part, appraiser=appraiser, count=count))
    if faults:
        raise InputError(
            _(
                "Each appraiser must measure each part the same number of times (here {trials}). "
                "Add or remove readings where the count differs: {cells}.",
                trials=trials,
                cells="; ".join(faults),
            )
        )


def _sums_of_squares(values: Floats) -> tuple[AnovaRow, AnovaRow, AnovaRow, AnovaRow]:
    parts, appraisers, trials = values.shape
    centred = values - values.mean()
    cell = centred.mean(axis=2, keepdims=True)
    part, appraiser = cell.mean(axis=1, keepdims=True), cell.mean(axis=0, keepdims=True)
    rounding_noise = 64 * np.finfo(float).eps * np.abs(values).max()

    def squares(effects: Floats) -> float:
        return 0.0 if np.abs(effects).max() <= rounding_noise else float(np.mean(effects**2) * values.size)

    return (
        AnovaRow("part", parts - 1, squares(part)),
        AnovaRow("appraiser", appraisers - 1, squares(appraiser)),
        AnovaRow("interaction", (parts - 1) * (appraisers - 1), squares(cell - part - appraiser)),
        AnovaRow("repeatability", parts * appraisers * (trials - 1), squares(centred - cell)),
    )


def _component(effect: AnovaRow, below: AnovaRow, readings: int) -> float:
    """A random effect's standard deviation from the expected mean squares; a negative estimate counts as zero."""
    return math.sqrt(max(0.0, effect.mean_square - below.mean_square) / readings)


def _by_anova(layout: Layout) -> CrossedStudy:
    parts, appraisers, trials = layout.values.shape
    part, appraiser, interaction, error = _sums_of_squares(layout.values)
    if appraisers == 1:
        one_way = (part.tested_against(error), error)
        return CrossedStudy(
            layout, "anova", math.sqrt(error.mean_square), None, None, _component(part, error, trials), one_way
        )
    interaction = interaction.tested_against(error)
    table = (part.tested_against(interaction), appraiser.tested_against(interaction), interaction, error)
    pooled = interaction.p is not None and interaction.p > POOLING_LEVEL
    if pooled:
        error = AnovaRow("repeatability", error.df + interaction.df, error.sum_of_squares + interaction.sum_of_squares)
    below = error if pooled else interaction
    return CrossedStudy(
        layout,
        "anova",
        repeatability=math.sqrt(error.mean_square),
        appraiser=_component(appraiser, below, parts * trials),
        interaction=None if pooled else _component(interaction, error, trials),
        part=_component(part, below, appraisers * trials),
        anova=table,
        pooled=pooled,
    )


def _sigma_from_one_range(means: Floats) -> float:
    """R / d2* for a single range, where d2* = √(d2² + d3²): the reciprocal of AIAG's K2 and K3."""
    return float(np.ptp(means)) / math.hypot(d2(means.size), d3(means.size))


def _by_ranges(layout: Layout) -> CrossedStudy:
    parts, appraisers, trials = layout.values.shape
    repeatability = float(layout.ranges.mean() / d2(trials))
    appraiser = None
    if appraisers > 1:
        between = _sigma_from_one_range(layout.values.mean(axis=(0, 2)))
        appraiser = math.sqrt(max(0.0, between**2 - repeatability**2 / (parts * trials)))
    part = _sigma_from_one_range(layout.values.mean(axis=(1, 2)))
    return CrossedStudy(layout, "range", repeatability, appraiser, None, part)


def _warnings(study: CrossedStudy) -> Iterable[Note]:
    layout = study.layout
    if len(layout.parts) < ENOUGH_PARTS:
        text = Message("Fewer than {count} parts: the spread between parts is a rough estimate.", count=ENOUGH_PARTS)
        yield Note("few_parts", text)
    if len(layout.appraisers) == 1:
        yield Note("one_appraiser", Message("One appraiser: reproducibility is not estimated."))
    if study.interaction:
        text = Message("Appraisers differ on some parts more than on others. Compare how they hold and read the gauge.")
        yield Note("interaction", text)
    if np.mean(layout.ranges == 0) > 0.5:
        text = Message("Most repeated readings are equal: the gauge's resolution may hide its spread.")
        yield Note("coarse_resolution", text)
    elif beyond := int(np.sum(layout.ranges > layout.range_limit)):
        text = Message("Ranges above their control limit: {count}. Check those readings.", count=beyond)
        yield Note("range_beyond_limit", text)
