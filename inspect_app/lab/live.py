"""Readings from a live gauge into the store, and the gauge ports that a lab has named."""

import threading
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import datetime
from typing import ClassVar

from inspect_app.errors import InputError, InspectError, StoreError
from inspect_app.i18n import Message, _, language, speaking
from inspect_app.inspection.batch import pick_side
from inspect_app.inspection.table import Judged
from inspect_app.instruments.assembly import Piece, Report, Withdrawal
from inspect_app.instruments.connection import Gauge
from inspect_app.instruments.setup import GaugeSetup
from inspect_app.lab import Lab, bench, records
from inspect_app.selection import Selection
from inspect_app.store.sources import Source

GAUGE_PORTS = "gauge_ports"
"""The setting that holds each named port's `GaugeSetup.to_json`."""

# Reports that say nothing of the piece in the gauge.
_ASIDES = ("status", "other_channel")


def saved_ports(lab: Lab) -> dict[str, GaugeSetup]:
    return {name: GaugeSetup.from_json(saved) for name, saved in lab.setting(GAUGE_PORTS, {}).items()}


def save_port(lab: Lab, name: str, setup: GaugeSetup | None) -> None:
    """Name a gauge port, replace one, or with None remove it."""
    lab.require("engineer")
    if not name.strip():
        raise InputError(_("Give the gauge a name. It is stored with each reading as the instrument."))
    with lab.store.writing():
        ports = lab.setting(GAUGE_PORTS, {}) | {name.strip(): setup and setup.to_json()}
        lab.save_setting(GAUGE_PORTS, {name: saved for name, saved in ports.items() if saved})


@dataclass(frozen=True)
class Job:
    """What a gauge's readings are stored with."""

    inputs: Mapping[str, object]
    """The thread, and any other input columns that the pieces share."""
    station: str
    numbered: bool = False
    """Give each piece the lot's next unused serial number."""


@dataclass(frozen=True)
class Stored:
    piece: Judged


@dataclass(frozen=True)
class Voided:
    piece: Judged


Update = Stored | Voided | Report


class Listener:
    """Stores what a gauge sends. `serial` is the next piece's number. `job` may be replaced while it runs."""

    def __init__(self, lab: Lab, setup: GaugeSetup, job: Job, serial: str | None = None) -> None:
        lab.require("inspector")
        self.lab, self.job, self.serial = lab, job, serial
        self.gauge = Gauge(setup)
        self._last: Judged | None = None
        # A wrong thread or a database that cannot be written must show before the first piece is measured.
        self._lot(job)
        with lab.store.writing():
            pass

    def updates(self) -> Iterator[Update | None]:
        """Each piece once it is durably stored, and None every so often while nothing happens."""
        with closing(self.gauge.events()) as events:
            for event in events:
                if isinstance(event, Piece):
                    yield self._store(event)
                elif isinstance(event, Withdrawal):
                    yield self._void(event)
                else:
                    yield event

    def _lot(self, job: Job) -> Selection:
        thread, side, lot = (str(job.inputs.get(name) or "") for name in ("thread", "side", "lot"))
        chosen = pick_side(self.lab.limits(thread), side or None)
        return Selection(chosen.designation, chosen.side, lot)

    def _store(self, piece: Piece) -> Update:
        job, serial, self._last = self.job, self.serial, None
        try:
            # One transaction, so that two stations cannot take the same number.
            with self.lab.store.writing():
                if job.numbered:
                    serial = bench.next_serial(self.lab, self._lot(job))
                source = Source("gauge", job.station, raw=piece.frames)
                stored = records.record(self.lab, {**job.inputs, "serial": serial, **piece.readings}, source)
        except InputError as error:
            return Report("impossible", Message("Not stored. {cause}", cause=str(error)))
        except StoreError as error:
            raise StoreError(
                _("The reading {frame} was not stored. {cause}", frame=piece.frames, cause=error)
            ) from None
        self._last = stored
        self.serial = None if job.numbered else serial and bench.following(serial)
        return Stored(stored)

    def _void(self, withdrawal: Withdrawal) -> Update:
        last, self._last = self._last, None
        if last is None:
            return Report("nothing_to_withdraw", Message("There is no reading to withdraw."))
        record = last.pieces.iloc[0]
        try:
            bench.undo(self.lab, int(record["id"]), _("Withdrawn at the gauge ({frame})", frame=withdrawal.frames))
        except StoreError:
            raise
        except InspectError as error:
            return Report("not_withdrawn", Message("The reading was not withdrawn. {cause}", cause=str(error)))
        if not self.job.numbered and isinstance(record["serial"], str):
            self.serial = record["serial"]
        return Voided(last)


class BenchGauge:
    """A listener in a thread of the server. It stops by itself once its page no longer calls `attend`."""

    _running: ClassVar[dict[str, "BenchGauge"]] = {}
    _starting = threading.Lock()

    def __init__(self, lab: Lab, name: str, job: Job, patience_s: float = 10.0) -> None:
        """Start the saved port `name`. Only those can be opened: an inspector does not choose what the server dials."""
        setup = saved_ports(lab).get(name)
        if setup is None:
            raise InputError(_("There is no saved gauge “{name}”.", name=name))
        if isinstance(wire := job.inputs.get("wire_diameter"), float):
            setup = replace(setup, wire_diameter=wire)
        self.name, self.listener = name, Listener(lab, setup, job)
        self.connected = False
        self.reports: deque[tuple[datetime, Report]] = deque(maxlen=20)
        """Those since the last piece."""
        self._patience_s, self._attended_at = patience_s, time.monotonic()
        self._thread = threading.Thread(target=self._run, args=[language()], daemon=True)
        with self._starting:
            if (other := self._running.get(setup.port)) and other.running:
                # A page that was reloaded or closed need not be waited for.
                if other._unattended_s() < patience_s / 4:
                    raise InputError(_("This gauge is in use on another page. Stop it there first."))
                other.stop()
            self._running[setup.port] = self
            self._thread.start()

    @classmethod
    def problem_at(cls, station: str) -> str | None:
        """What has gone wrong with this station's gauge since its last piece, whose verdict must then not stay up."""
        gauges = [each for each in list(cls._running.values()) if each.running and each.listener.job.station == station]
        reports = [report for gauge in gauges for _moment, report in list(gauge.reports) if report.code not in _ASIDES]
        return str(reports[-1].text) if reports and reports[-1].code != "connected" else None

    @property
    def running(self) -> bool:
        return self._thread.is_alive()

    def attend(self) -> None:
        self._attended_at = time.monotonic()

    def stop(self) -> None:
        self.listener.gauge.stop()
        self._thread.join()

    def _unattended_s(self) -> float:
        return time.monotonic() - self._attended_at

    def _report(self, report: Report) -> None:
        self.connected = {"connected": True, "disconnected": False}.get(report.code, self.connected)
        self.reports.append((datetime.now(), report))

    def _run(self, code: str) -> None:
        with speaking(code):
            try:
                for update in self.listener.updates():
                    if isinstance(update, Report):
                        self._report(update)
                    elif update is not None:
                        self.reports.clear()
                        if isinstance(update, Voided):
                            self._report(Report("withdrawn", Message("The last reading is withdrawn.")))
                    if self._unattended_s() > self._patience_s:
                        self._report(Report("unattended", Message("The gauge was stopped, as its page was left.")))
                        break
            except InspectError as error:
                self._report(Report("failed", Message("The gauge has stopped. {cause}", cause=str(error))))
            finally:
                self.connected = False
