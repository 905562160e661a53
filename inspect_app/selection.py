"""Which stored pieces a page, command or report is about."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Selection:
    """None leaves a field unfiltered. `thread` is one side's canonical designation: `Lab.select` makes it so."""

    thread: str | None = None
    side: str | None = None
    lot: str | None = None
    """The empty text selects pieces that have no lot."""
    since: date | None = None
    until: date | None = None
    """The last day that is included."""
    verdict: str | None = None
    group: str | None = None
    serial: str | None = None
    operator: str | None = None
    machine: str | None = None
    instrument: str | None = None
    mate: str | None = None
    """Where a fit was asked for, its other side's designation."""
