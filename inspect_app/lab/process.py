"""A series under statistical control: its chart, frozen limits, the causes of its signals, and what needs attention."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import Message, _, moment
from inspect_app.lab import Lab
from inspect_app.lab import series as source
from inspect_app.lab.series import EXTRA, REJECTED, Series
from inspect_app.notes import Note
from inspect_app.readers.headers import read_header
from inspect_app.selection import Selection
from inspect_app.spc import Analysis, analyse
from inspect_app.spc.analysis import CPK_TARGET
from inspect_app.spc.cautions import FEWEST_POINTS
from inspect_app.spc.charts import COUNT_CHARTS, chart_named
from inspect_app.spc.rules import choose
from inspect_app.store import baselines
from inspect_app.store.baselines import Cause, SavedBaseline, Subject

WINDOW = 2_000
"""The latest readings that a page opens with, so that its cost does not grow with the store."""
SUBGROUP_COLUMNS = ("subgroup", "lot", "day", "machine", "operator", "instrument")
_CPK_TARGET_KEY = "cpk_target"


@dataclass(frozen=True)
class Setup:
    """How to chart a series. What is None comes from the saved baseline, else from the readings."""

    chart: str | None = None
    subgroups: str | None = None
    """A size, or a column's name; ``1`` is none."""
    rules: str | None = None
    baseline: int | range | None = None
    exclude: tuple[int, ...] = ()
    frozen: bool = True
    """Whether a saved baseline applies, which it does unless points are chosen or left out."""
    options: Mapping[str, Any] = field(default_factory=dict)
    """Further arguments of `analyse`; `lsl` and `usl` here replace the series' own."""


@dataclass(frozen=True, eq=False)
class Study:
    series: Series
    setup: Setup
    """As it was applied, with `subgroups` and `rules` settled."""
    result: Analysis
    saved: SavedBaseline | None = None
    """The baseline in force, whether or not this study uses it."""
    causes: Mapping[int, Cause] = field(default_factory=dict)
    """By the point's place, from 0."""

    @property
    def notes(self) -> tuple[Note, ...]:
        return (*self.series.notes, *self.result.warnings)

    @cached_property
    def open_signals(self) -> np.ndarray:
        """The places of the points that signal and have no recorded cause."""
        return np.setdiff1d(self.result.signalling(), list(self.causes), assume_unique=True)

    def place(self, number: int) -> int:
        numbers = self.result.points.numbers
        if not 0 < number <= numbers[-1] or numbers[place := int(np.searchsorted(numbers, number))] != number:
            raise InputError(_("The chart has no point {number}.", number=number))
        return place

    def rows(self, places: np.ndarray, last: bool = False) -> pd.DataFrame:
        """Each point's first reading, or its last."""
        points = self.result.points
        return self.series.frame.iloc[points.rows[points.starts[places] + (points.sizes[places] - 1 if last else 0)]]

    def records(self, place: int) -> list[int]:
        points = self.result.points
        rows = points.rows[points.starts[place] : points.starts[place] + points.sizes[place]]
        return self.series.frame["record"].iloc[rows].tolist()

    def describe(self, places: np.ndarray) -> list[str]:
        """The pieces behind these points: serial numbers, lot and time, as far as they are known."""
        shown = ["serial", "lot", "at", "record", "line"]
        firsts, lasts = (self.rows(places, last).reindex(columns=shown).itertuples() for last in (False, True))
        return [_pieces_text(first, last) for first, last in zip(firsts, lasts, strict=True)]


def _pieces_text(first: Any, last: Any) -> str:
    def name(row: Any) -> str:
        if pd.notna(row.serial):
            return str(row.serial)
        return _("record {number}", number=row.record) if pd.notna(row.record) else _("line {number}", number=row.line)

    parts = [name(first) if first.Index == last.Index else f"{name(first)} … {name(last)}"]
    if pd.notna(last.lot):
        parts.append(_("lot {name}", name=last.lot))
    if pd.notna(last.at):
        parts.append(moment(last.at))
    return ", ".join(parts)


def cpk_target(lab: Lab) -> float:
    return float(lab.setting(_CPK_TARGET_KEY, CPK_TARGET))


def set_cpk_target(lab: Lab, target: float) -> None:
    if not 0 < target < math.inf:
        raise InputError(_("The Cpk target must be over 0; 1.33 is usual."))
    lab.save_setting(_CPK_TARGET_KEY, target)


def _usual_subgroups(series: Series) -> str:
    frame = series.frame
    if series.subject.thread and series.subject.characteristic == REJECTED:
        return "50" if len(frame) >= 500 else "20"
    # A table's own column is used only when it is asked for; stored pieces have been given theirs on purpose.
    labelled = series.stored and frame["subgroup"].notna().mean() > 0.5
    return "subgroup" if labelled else "1"


def _labels(series: Series, subgroups: str) -> Any:
    frame = series.frame
    if subgroups.isdecimal() and len(subgroups) < 10:
        size = int(subgroups)
        # Subgroups are counted from the first selected reading, so that they stay put as new ones push old ones out.
        return (np.arange(len(frame)) + series.earlier % size) // size if size > 1 and series.earlier else size
    if EXTRA + subgroups in frame:
        return frame[EXTRA + subgroups]
    if subgroups == "day" and "at" in frame:
        return frame["at"].dt.normalize()
    if subgroups not in columns.TEXT or subgroups not in frame or frame[subgroups].isna().all():
        raise InputError(
            _("The readings have no “{name}” to form subgroups by. Give another column, or a size.", name=subgroups)
        )
    if subgroups == "subgroup" and "lot" in frame:
        # Each lot numbers its subgroups afresh.
        return frame.groupby(["lot", subgroups], dropna=False, sort=False).ngroup().where(frame[subgroups].notna())
    return frame[subgroups]


def usable_subgroups(series: Series, subgroups: str | None) -> str | None:
    """Subgroups that were chosen for other readings, or none if these lack that column."""
    lacking = subgroups in columns.TEXT and subgroups in series.frame and series.frame[subgroups].isna().all()
    return "1" if lacking else subgroups


def _subgroups(series: Series, asked: str | None, usual: SavedBaseline | None) -> str:
    if not asked:
        return (usual and usable_subgroups(series, usual.subgroups)) or _usual_subgroups(series)
    if EXTRA + asked in series.frame:
        return asked
    column = asked.lower() if asked.lower() in SUBGROUP_COLUMNS else read_header(asked).role or asked
    known = column == "day" or (column in columns.TEXT and column in series.frame)
    return column if known else asked


def _chart_name(series: Series, asked: str | None, usual: SavedBaseline | None) -> str | None:
    """None leaves the choice between I-MR and the X̄ charts to the subgroup size."""
    if asked and series.counted != (asked in COUNT_CHARTS) and (series.counted or series.subject.thread):
        raise InputError(
            _(
                "The {chart} chart does not suit these values: p, np, c and u are for counts, the others for "
                "measurements.",
                chart=asked,
            )
        )
    if asked or (usual and usual.chart not in ("i-mr", "xbar-r", "xbar-s")):
        return asked or (usual.chart if usual else None)
    if series.counted:
        return "u" if (series.frame["value"] > series.frame["sample_size"]).any() else "p"
    return None


def chart(series: Series, setup: Setup, target: float, saved: SavedBaseline | None = None) -> Study:
    """The analysis alone, with no causes; it reads nothing from the store."""
    if series.frame.empty:
        raise source.nothing_selected() if series.stored else InputError(_("There are no readings to analyse."))
    asked = chart_named(setup.chart) if setup.chart else None
    # A baseline of counts is no guide to a chart of measurements, nor the other way round.
    usual = saved if saved and (not asked or (asked in COUNT_CHARTS) == (saved.chart in COUNT_CHARTS)) else None
    name = _chart_name(series, asked, usual)
    subgroups = "1" if name == "i-mr" else _subgroups(series, setup.subgroups, usual)
    labels, rules = _labels(series, subgroups), str(choose(setup.rules or (usual.rules if usual else None)))
    options = {"cpk_target": target, **(usual.parameters if usual else {}), **setup.options}
    if name not in COUNT_CHARTS:
        options = {"lsl": series.lsl, "usl": series.usl} | options
    if series.counted:
        options["sizes"] = series.frame["sample_size"]
    frozen = usual if setup.frozen and setup.baseline is None and not setup.exclude else None
    options |= {
        "rules": rules,
        "exclude": setup.exclude,
        "baseline": (frozen.center, frozen.sigma) if frozen else setup.baseline,
    }
    result = analyse(series.frame["value"], labels, chart=name, **options)
    if not name and usual and {usual.chart, result.chart} == {"xbar-r", "xbar-s"} and subgroups == usual.subgroups:
        result = analyse(series.frame["value"], labels, chart=usual.chart, **options)
    return Study(series, replace(setup, subgroups=subgroups, rules=rules), result, saved)


def study(lab: Lab, series: Series, setup: Setup | None = None) -> Study:
    """Chart a series. A stored one is judged against its saved baseline, and has the causes recorded for it."""
    setup = setup or Setup()
    if not series.stored or series.frame.empty:
        return chart(series, setup, cpk_target(lab))
    numbers = series.frame["record"].to_numpy()
    with lab.store.reading() as db:
        target, saved = cpk_target(lab), baselines.in_force(db, series.subject)
        given = baselines.causes(db, series.subject, int(numbers.min()), int(numbers.max()))
    found = chart(series, setup, target, saved)
    if not given:
        return found
    points = found.result.points
    readings = pd.Index(numbers[points.rows]).get_indexer([record for record, _cause in given])
    places = np.searchsorted(points.starts, readings, side="right") - 1
    return replace(
        found, causes={int(place): cause for place, (_record, cause) in zip(places, given, strict=True) if place >= 0}
    )


def stored_study(
    lab: Lab,
    selection: Selection,
    characteristic: str | None = None,
    setup: Setup | None = None,
    last: int | None = None,
) -> Study:
    return study(lab, source.load(lab, source.find_subject(lab, selection, characteristic), selection, last), setup)


def virtual_study(lab: Lab, found: Study) -> Study | None:
    """Where the tolerance is total: the virtual diameter against its own limit, in the same subgroups."""
    virtual = found.series.virtual
    if virtual is None or virtual.frame.empty:
        return None
    options = {name: value for name, value in found.setup.options.items() if name in ("cpk_target", "pooled")}
    subgroups = usable_subgroups(virtual, found.setup.subgroups)
    return study(lab, virtual, Setup(subgroups=subgroups, rules=found.setup.rules, options=options))


def _require_stored(found: Study) -> None:
    if not found.series.stored:
        raise InputError(_("Baselines and causes are kept for stored readings only. Import the file first."))


def explain(lab: Lab, found: Study, places: Iterable[int], cause: str, action: str = "") -> None:
    """Record a cause and an action for these points. They stay with the readings, however these are charted."""
    lab.require("inspector")
    _require_stored(found)
    chosen = np.array(list(places), dtype=np.intp)
    if not cause.strip():
        raise InputError(_("Give the cause: it is kept with the point."))
    if not len(chosen):
        raise InputError(_("None of these points signals."))
    with lab.store.writing() as db:
        numbers = found.rows(chosen, last=True)["record"]
        baselines.add_cause(db, found.series.subject, numbers, cause.strip(), action.strip(), lab.stamp())


def signals_between(found: Study, first: int, last: int) -> np.ndarray:
    """The places of the points `first` to `last` that signal. A single point counts whether it signals or not."""
    if first == last:
        return np.array([found.place(first)])
    places = found.result.signalling()
    numbers = found.result.points.numbers[places]
    return places[(numbers >= first) & (numbers <= last)]


def _limit_setters(result: Analysis) -> np.ndarray:
    return np.arange(len(result.points)) if result.baseline_points is None else np.flatnonzero(result.baseline_points)


def baseline_cautions(found: Study) -> Iterator[Note]:
    """What speaks against freezing the limits of a study whose points were chosen."""
    result = found.result
    used = _limit_setters(result)
    if len(used) < FEWEST_POINTS:
        yield Note("short_baseline", Message("Limits from fewer than {count} points are rough.", count=FEWEST_POINTS))
    if count := len(np.intersect1d(used, result.signalling(), assume_unique=True)):
        text = Message(
            "Points in the baseline that signal: {count}. Leave out those whose cause you find.", count=count
        )
        yield Note("signals_in_baseline", text)


def freeze(lab: Lab, found: Study) -> None:
    """Save the study's limits as the baseline of its characteristic, for every lot from now on."""
    lab.require("engineer")
    _require_stored(found)
    result, stamp = found.result, lab.stamp()
    if result.baseline_source == "frozen":
        raise InputError(_("These limits are already frozen. Choose the points of a new baseline."))
    if not result.baseline.sigma:
        raise InputError(_("The baseline's readings do not vary, so they set no limits. Take a longer one."))
    left_out = []
    for number in found.setup.exclude:
        if (place := found.place(number)) not in found.causes:
            raise InputError(_("Point {number} can be left out only with a recorded cause.", number=number))
        left_out.append({"records": found.records(place), "cause": found.causes[place].cause})
    used = _limit_setters(result)
    lots = found.rows(used)["lot"].unique()
    saved = SavedBaseline(
        center=result.baseline.center,
        sigma=result.baseline.sigma,
        estimator=result.within.method if result.within else None,
        chart=result.chart,
        subgroups=found.setup.subgroups or "1",
        rules=found.setup.rules or "nelson",
        parameters=dict(result.parameters),
        lot=lots[0] if len(lots) == 1 and pd.notna(lots[0]) else None,
        first_record=found.records(used[0])[0],
        last_record=found.records(used[-1])[-1],
        readings=int(result.points.sizes[used].sum()),
        left_out=left_out,
        recorded_by=stamp.by,
        recorded_at=stamp.at,
    )
    with lab.store.writing() as db:
        baselines.save(db, found.series.subject, saved)


def unfreeze(lab: Lab, subject: Subject) -> None:
    lab.require("engineer")
    with lab.store.writing() as db:
        baselines.lift(db, subject, lab.stamp())
