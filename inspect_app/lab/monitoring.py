"""Watching the latest lots unasked: signals for the bench, and findings for the overview."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from itertools import pairwise

import numpy as np

from inspect_app.i18n import Message
from inspect_app.lab import Lab, records
from inspect_app.lab import series as source
from inspect_app.lab.process import WINDOW, Setup, Study, chart, freeze, study
from inspect_app.lab.series import PITCH_DIAMETER
from inspect_app.notes import Note
from inspect_app.reports.analysis import broken_rules, index_name, index_text
from inspect_app.selection import Selection
from inspect_app.spc.capability import Index
from inspect_app.spc.cautions import FEWEST_POINTS
from inspect_app.store.baselines import Subject

_FEWEST_FOR_A_TREND = 25
_WATCHED_LOTS = 6
_RECENT = timedelta(days=30)


def _watched(lab: Lab, selection: Selection) -> Study | None:
    """A lot's pitch diameters as the Process page opens on them; None until there are limits to judge by."""
    series = source.load(lab, Subject(PITCH_DIAMETER, selection.thread or "", selection.side or ""), selection, WINDOW)
    if series.frame.empty:
        return None
    found = study(lab, series)
    return found if found.saved or len(found.result.points) >= FEWEST_POINTS else None


def latest_signals(lab: Lab, selection: Selection) -> list[str]:
    """The rules that the newest pitch diameter of one thread, side and lot breaks, in words."""
    found = _watched(lab, selection)
    if not found:
        return []
    points = found.result.points
    newest = np.searchsorted(points.starts, [points.rows.argmax()], side="right") - 1
    return broken_rules(found.result, newest)[0]


@dataclass(frozen=True)
class Attention:
    code: str
    """``open_signals``, ``low_cpk`` or ``falling_cpk``."""
    selection: Selection
    text: Message


def attention(lab: Lab) -> list[Attention]:
    """Findings in the pitch diameters of the lots measured most recently."""
    lots = records.find_lots(lab, limit=_WATCHED_LOTS)
    recent = [lot.selection for lot in lots if lot.last_at >= lots[0].last_at - _RECENT]
    studies = [(selection, found) for selection in recent if (found := _watched(lab, selection))]
    return [
        Attention(note.code, selection, note.text)
        for place, (selection, found) in enumerate(studies)
        for note in _findings(
            found, [each for _lot, each in studies[place + 1 :] if each.series.subject == found.series.subject]
        )
    ]


def _findings(found: Study, earlier_lots: Sequence[Study]) -> Iterator[Note]:
    result = found.result
    if len(found.open_signals):
        yield Note("open_signals", Message("Signals with no recorded cause: {count}.", count=len(found.open_signals)))
    if result.n < _FEWEST_FOR_A_TREND or not result.deciding_index:
        return
    if result.conclusion == "not_capable":
        name, value = result.deciding_index
        text = Message(
            "{index} is {value}, below the target of {target}.",
            index=index_name(name),
            value=index_text(value),
            target=result.cpk_target,
        )
        yield Note("low_cpk", text)
    halves = np.array_split(np.arange(result.n), 2) if result.n >= 2 * _FEWEST_FOR_A_TREND else []
    within_lot = [
        chart(found.series.only(rows), Setup(subgroups="1", rules="none"), result.cpk_target) for rows in halves
    ]
    for before, after in [*pairwise(within_lot), *((each, found) for each in earlier_lots[:1])]:
        if (old := _cpk(before)) and (new := _cpk(after)) and new.high < old.low:
            yield Note(
                "falling_cpk",
                Message("Cpk has fallen from {old} to {new}.", old=index_text(old.value), new=index_text(new.value)),
            )
            return


def _cpk(found: Study) -> Index | None:
    return found.result.capability.cpk if found.result.capability else None


def seed_demo(lab: Lab) -> None:
    """Freeze each thread's limits on its oldest lot, if that is stable and a later lot can be judged against it."""
    for thread, side in records.stored_threads(lab):
        lots = records.find_lots(lab, Selection(thread, side))
        found = _watched(lab, lots[-1].selection) if len(lots) > 1 else None
        if found and found.result.stable and not found.saved:
            freeze(lab, found)
