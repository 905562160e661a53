"""How a gauge is connected and what its channels measure."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from inspect_app import columns
from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.instruments.protocols import PROTOCOLS, Line

CHANNEL_COLUMNS = (*(name for name in columns.UNITS if name not in ("wire_diameter", "uncertainty")), *columns.ANGLES)
UNITS = ("mm", "um", "inch")

# pyserial's other URL schemes can write files and load code, so a port is one of these and nothing else.
_SERIAL_PORT = re.compile(r"(?:\\\\\.\\)?COM\d{1,3}|/[\w.:@+/-]+", re.IGNORECASE)
_SOCKET = re.compile(r"socket://(?:[A-Za-z0-9_.-]{1,253}|\[[0-9A-Fa-f:]+\]):([0-9]{1,5})")


@dataclass(frozen=True)
class GaugeSetup:
    """Checked when it is made. A line setting left as None is the protocol's."""

    port: str
    protocol: str
    channels: Mapping[int, str] = field(default_factory=dict)
    """Channel to the column that it measures. Without any, the first channel heard gives the pitch diameter."""
    masters: Mapping[str, float] = field(default_factory=dict)
    """Column to the size in mm of the master that its comparator is zeroed on; "" stands for the main reading."""
    wire_diameter: float | None = None
    unit: str = "mm"
    """Of frames that name none."""
    every_s: float | None = None
    """Ask for a reading this often."""
    baud: int | None = None
    framing: str | None = None
    dtr: bool | None = None
    rts: bool | None = None

    def __post_init__(self) -> None:
        self._check_line()
        self._check_channels()
        if self.unit not in UNITS:
            raise InputError(_("The gauge's unit must be one of: {choices}.", choices=", ".join(UNITS)))
        sizes = [*self.masters.values(), *([] if self.wire_diameter is None else [self.wire_diameter])]
        if not all(math.isfinite(size) and size > 0 for size in sizes):
            raise InputError(_("A master's size and a wire's diameter must be greater than zero."))
        for column in self.masters:
            if column and (column not in self.columns or columns.UNITS.get(column) != "mm"):
                raise InputError(_("A master is given for {column}, which is not a measured diameter.", column=column))
        if self.every_s is not None:
            self.check_requests()
            if not (gap := PROTOCOLS[self.protocol].request_gap_s) <= self.every_s < math.inf:
                raise InputError(_("This gauge needs at least {seconds} s between requests.", seconds=gap))

    def _check_line(self) -> None:
        address = _SOCKET.fullmatch(self.port)
        if not (0 < int(address[1]) < 65536 if address else _SERIAL_PORT.fullmatch(self.port)):
            raise InputError(
                _("“{port}” is not a port. Give one such as COM3, /dev/ttyUSB0 or socket://HOST:PORT.", port=self.port)
            )
        if self.protocol not in PROTOCOLS:
            raise InputError(_("The protocol must be one of: {choices}.", choices=", ".join(PROTOCOLS)))
        if self.baud is not None and not 50 <= self.baud <= 4_000_000:
            raise InputError(_("{baud} is not a baud rate. Usual ones are 2400, 4800 and 9600.", baud=self.baud))
        if self.framing is not None and not re.fullmatch(r"[78][NEOMS][12]", self.framing.upper()):
            raise InputError(_("Give data bits, parity and stop bits as in 8N1 or 7E2."))

    def _check_channels(self) -> None:
        possible = PROTOCOLS[self.protocol].channels
        for channel, column in self.channels.items():
            if channel not in possible:
                raise InputError(
                    _("The {protocol} protocol has no channel {channel}.", protocol=self.protocol, channel=channel)
                )
            if column not in CHANNEL_COLUMNS:
                raise InputError(_("A channel can measure one of: {choices}.", choices=", ".join(CHANNEL_COLUMNS)))
        measured = [columns.ANGLES.get(column, column) for column in self.columns]
        if len(set(measured)) < len(measured):
            raise InputError(_("Two channels are set to measure the same thing."))
        if "over_wires" in measured and self.wire_diameter is None:
            raise InputError(_("A reading over wires needs the wire's diameter."))
        if self.main_column not in measured:
            raise InputError(_("One channel must measure the pitch diameter, directly or over wires."))

    def check_requests(self) -> None:
        if PROTOCOLS[self.protocol].request is None:
            raise InputError(_("A {protocol} gauge takes no requests: use its own button.", protocol=self.protocol))

    @property
    def main_column(self) -> str:
        return "pitch_diameter" if self.wire_diameter is None else "over_wires"

    def column(self, channel: int) -> str | None:
        """What a channel measures. With wires set, the pitch diameter's channel reads over them."""
        column = self.channels.get(channel) if self.channels else "pitch_diameter"
        return self.main_column if column == "pitch_diameter" else column

    @property
    def columns(self) -> list[str]:
        return [column for channel in self.channels or [1] if (column := self.column(channel))]

    def master(self, column: str) -> float | None:
        return self.masters.get(column, self.masters.get("") if column == self.main_column else None)

    @property
    def line(self) -> Line:
        usual = PROTOCOLS[self.protocol].line
        return Line(
            self.baud or usual.baud,
            (self.framing or usual.framing).upper(),
            usual.dtr if self.dtr is None else self.dtr,
            usual.rts if self.rts is None else self.rts,
        )

    def to_json(self) -> dict[str, Any]:
        return asdict(self) | {"channels": {str(channel): column for channel, column in self.channels.items()}}

    @classmethod
    def from_json(cls, saved: Mapping[str, Any]) -> "GaugeSetup":
        known = {each.name: saved[each.name] for each in fields(cls) if each.name in saved}
        known["channels"] = {int(key): column for key, column in saved.get("channels", {}).items()}
        return cls(**known)


def parse_channels(entries: Iterable[str]) -> dict[int, str]:
    """``2=major_diameter``, or a bare ``2`` for the pitch diameter."""
    channels: dict[int, str] = {}
    for entry in entries:
        found = re.fullmatch(r" *([0-9]{1,3}) *(?:= *(\w+) *)?", entry)
        if not found or int(found[1]) in channels:
            raise InputError(_("“{text}”: give each channel once, as in 2=major_diameter.", text=entry))
        channels[int(found[1])] = found[2] or "pitch_diameter"
    return channels


def parse_masters(entries: Iterable[str]) -> dict[str, float]:
    """``major_diameter=12``, or a bare size for the main reading."""
    masters = {}
    for entry in entries:
        column, _equals, size = entry.rpartition("=")
        try:
            masters[column.strip()] = float(size.replace(",", "."))
        except ValueError:
            raise InputError(
                _("“{text}”: give a master's size in mm, as in 10.95 or major_diameter=12.", text=entry)
            ) from None
    return masters
