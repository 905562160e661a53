"""The register of thread gauges and their measured sizes."""

from collections import defaultdict
from dataclasses import asdict, dataclass
from datetime import date
from typing import TYPE_CHECKING

from inspect_app.store.database import Stamp
from inspect_app.threads.gauges import Condition, Wear

if TYPE_CHECKING:
    from sqlite_utils import Database


@dataclass(frozen=True)
class MeasuredSize:
    id: int
    measured_on: date
    size_nm: int
    recorded_by: str
    void_reason: str | None


@dataclass(frozen=True)
class RegisteredGauge:
    id: int
    name: str
    thread: str
    kind: int
    shared_go: bool
    wear: Wear
    retired_reason: str | None
    history: tuple[MeasuredSize, ...]
    """By date, voided ones too."""

    @property
    def sizes(self) -> list[MeasuredSize]:
        return [each for each in self.history if each.void_reason is None]

    @property
    def latest(self) -> MeasuredSize | None:
        return next(reversed(self.sizes), None)

    @property
    def condition(self) -> Condition | None:
        """By its latest size; None until it has been measured."""
        return self.wear.condition(self.latest.size_nm) if self.latest else None


def everything(db: "Database") -> list[RegisteredGauge]:
    history: dict[int, list[MeasuredSize]] = defaultdict(list)
    for gauge_id, number, day, *rest in db.execute(
        "SELECT gauge_id, id, measured_on, size_nm, gauge_sizes.recorded_by, reason"
        " FROM gauge_sizes LEFT JOIN voided_gauge_sizes ON size_id = id ORDER BY measured_on, id"
    ):
        history[gauge_id].append(MeasuredSize(number, date.fromisoformat(day), *rest))
    rows = db.query("SELECT gauges.*, reason FROM gauges LEFT JOIN retired_gauges ON gauge_id = id ORDER BY name, id")
    return [
        RegisteredGauge(
            row["id"],
            row["name"],
            row["thread"],
            row["kind"],
            bool(row["shared_go"]),
            Wear(row["min_nm"], row["max_nm"], row["wear_limit_nm"], bool(row["grows"])),
            row["reason"],
            tuple(history[row["id"]]),
        )
        for row in rows
    ]


def add(db: "Database", name: str, thread: str, kind: int, shared_go: bool, wear: Wear, stamp: Stamp) -> None:
    row = {"name": name, "thread": thread, "kind": kind, "shared_go": shared_go}
    db.table("gauges").insert(row | asdict(wear) | stamp.columns)


def add_size(db: "Database", gauge_id: int, measured_on: date, size_nm: int, stamp: Stamp) -> None:
    row = {"gauge_id": gauge_id, "measured_on": measured_on.isoformat(), "size_nm": size_nm}
    db.table("gauge_sizes").insert(row | stamp.columns)


def void_size(db: "Database", size_id: int, reason: str, stamp: Stamp) -> None:
    db.table("voided_gauge_sizes").insert({"size_id": size_id, "reason": reason, **stamp.columns})


def retire(db: "Database", gauge_id: int, reason: str, stamp: Stamp) -> None:
    db.table("retired_gauges").insert({"gauge_id": gauge_id, "reason": reason, **stamp.columns})
