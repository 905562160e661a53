"""What needs attention, found with the same work however large the store is."""

from dataclasses import dataclass, replace
from datetime import date

from inspect_app.lab import Lab, records
from inspect_app.reports.pieces import summary
from inspect_app.selection import Selection
from inspect_app.store.lots import Lot

_LATEST_LOTS = 8
_LATEST_REJECTS = 500


@dataclass(frozen=True)
class Rejects:
    selection: Selection
    count: int
    reasons: dict[str, int]


@dataclass(frozen=True)
class Day:
    day: date
    """Today or, until something is measured today, the last day on which anything was."""
    inspections: int
    rejected: int
    rejects: list[Rejects]
    latest_lots: list[Lot]


def working_day(lab: Lab) -> Day | None:
    with lab.store.reading():
        lots = records.find_lots(lab, limit=_LATEST_LOTS)
        if not lots:
            return None
        day = min(date.today(), lots[0].last_at.date())
        selection = Selection(since=day, until=day)
        counts = records.tally(lab, selection)
        rejected = replace(selection, verdict="reject")
        pieces = records.select(lab, rejected, last=_LATEST_REJECTS).pieces.fillna({"lot": ""})
        rejects = []
        for (thread, side, name), own in pieces[::-1].groupby(["thread", "side", "lot"], sort=False):
            of_lot = replace(rejected, thread=thread, side=side, lot=name)
            rejects.append(Rejects(of_lot, records.tally(lab, of_lot)[0], summary(own)["reasons"]))
    return Day(day, *counts, rejects, lots)
