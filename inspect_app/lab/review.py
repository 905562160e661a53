"""Across the lab: every characteristic worst first, like compared with like, Cpk over time, and why pieces fail."""

import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.lab import Lab, process, records
from inspect_app.lab import series as source
from inspect_app.lab.process import Setup, Study
from inspect_app.lab.series import OF_THREADS, Series
from inspect_app.selection import Selection
from inspect_app.spc import Analysis

WINDOW = 10_000
FACTORS = ("lot", "machine", "operator", "instrument")
PERIODS = ("day", "week", "month", "run")
MOST_LEVELS = 30
FEWEST_FOR_CPK = 10
_MOST_PERIODS = 60
_SHORTEST_RUN = 30


@dataclass(frozen=True)
class Comparison:
    factor: str
    levels: dict[str, Analysis]
    """The latest `MOST_LEVELS`, in order of first appearance. Readings that name none are under the empty text."""
    omitted: int
    p_value: float | None
    """Of a one-way analysis of variance: small where the means differ."""


@dataclass(frozen=True)
class Period:
    start: datetime
    result: Analysis


def _everything(lab: Lab, selection: Selection, last: int | None) -> Iterator[Series]:
    for thread, side in source.threads_in(lab, selection):
        judged, earlier = source.pieces_of(lab, selection, thread, side, list(OF_THREADS), last)
        for name in OF_THREADS:
            if judged.pieces[name].notna().any():
                yield source.of_pieces(judged, name, earlier)
    if selection.thread is None:
        yield from (source.load(lab, subject, selection, last) for subject in source.other_subjects(lab))


def overview(lab: Lab, selection: Selection, last: int | None = WINDOW) -> list[Study]:
    """Each measured characteristic of the selection, the lowest index first and those without one last."""
    studies = [
        _studied(lab, each) for each in _everything(lab, selection, last) if len(each.frame) and not each.counted
    ]
    return sorted(studies, key=lambda found: (found.result.deciding_index or ("", math.inf))[1])


def _studied(lab: Lab, series: Series) -> Study:
    try:
        return process.study(lab, series)
    except InputError:
        # One file's limits of no width must not hide all the other rows.
        return process.study(lab, replace(series, lsl=None, usl=None))


def _part(found: Study, rows: np.ndarray) -> Analysis:
    """Some of a study's readings, with the same limits and subgroups."""
    part = found.series.only(rows)
    subgroups = process.usable_subgroups(part, found.setup.subgroups)
    options = {"lsl": found.result.limits.lsl, "usl": found.result.limits.usl, "distribution": "normal"}
    return process.chart(
        part, Setup(subgroups=subgroups, rules="none", options=options), found.result.cpk_target
    ).result


def factors(series: Series) -> list[str]:
    """Those of which the readings have more than one."""
    return [name for name in FACTORS if name in series.frame and series.frame[name].nunique(dropna=False) > 1]


def compare(found: Study, factor: str) -> Comparison:
    frame = found.series.frame
    present = np.flatnonzero(frame["value"].notna())
    codes, names = pd.factorize(
        frame[factor].iloc[present].fillna("") if factor in frame else np.full(len(present), "")
    )
    shown = range(len(names))[-MOST_LEVELS:]
    levels = {str(names[code]): _part(found, present[codes == code]) for code in shown}
    return Comparison(factor, levels, len(names) - len(shown), _means_differ(list(levels.values())))


def _means_differ(levels: list[Analysis]) -> float | None:
    count = sum(each.n for each in levels)
    within = sum((each.n - 1) * (each.sigma_overall or 0) ** 2 for each in levels)
    if len(levels) < 2 or not within:
        return None
    mean = sum(each.n * each.mean for each in levels) / count
    between = sum(each.n * (each.mean - mean) ** 2 for each in levels)
    freedom = len(levels) - 1, count - len(levels)
    return float(fdtrc(*freedom, between / freedom[0] / (within / freedom[1])))


def _period_codes(times: "pd.Series", period: str) -> np.ndarray:
    if period == "run":
        runs = min(max(len(times) // _SHORTEST_RUN, 1), _MOST_PERIODS // 3)
        return np.arange(len(times)) * runs // len(times)
    return pd.factorize(times.dt.to_period({"day": "D", "week": "W", "month": "M"}[period]))[0]


def usual_period(series: Series) -> str:
    """The shortest that gives a few periods of enough readings; else runs of equal length."""
    for period in PERIODS[:-1]:
        counts = np.bincount(_period_codes(series.frame["at"], period))
        if 3 <= len(counts) <= _MOST_PERIODS and np.median(counts) >= _SHORTEST_RUN:
            return period
    return "run"


def over_time(found: Study, period: str) -> list[Period]:
    """The latest periods that have enough readings for a Cpk."""
    if "at" not in found.series.frame:
        raise InputError(_("The readings have no dates, so Cpk cannot be followed over time."))
    times = found.series.frame["at"].ffill().bfill()
    codes = _period_codes(times, period)
    periods = [
        np.flatnonzero(codes == code) for code in np.flatnonzero(np.bincount(codes) >= FEWEST_FOR_CPK)[-_MOST_PERIODS:]
    ]
    results = [Period(times.iloc[rows[0]].to_pydatetime(), _part(found, rows)) for rows in periods]
    return [each for each in results if each.result.capability and each.result.capability.cpk]


def reject_reasons(lab: Lab, selection: Selection) -> dict[str, int]:
    """Rejected pieces by reason code, the commonest first. A piece counts under each of its reasons."""
    rejected = replace(selection, verdict="reject", group=None, serial=None)
    counts: Counter[str] = Counter()
    for codes, count in records.select(lab, rejected, ["reasons"]).pieces["reasons"].value_counts().items():
        counts.update(dict.fromkeys(codes.split(), int(count)))
    return dict(counts.most_common())
