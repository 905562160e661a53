"""Frames of one or several channels, assembled into the readings of one piece."""

import math
from dataclasses import dataclass
from decimal import Decimal

from inspect_app import columns
from inspect_app.i18n import Message
from inspect_app.instruments.frames import Frame
from inspect_app.instruments.protocols import PROTOCOLS, Cancel, Content, Fault, Status, Value
from inspect_app.instruments.setup import GaugeSetup

_MILLIMETRES = {"mm": Decimal(1), "um": Decimal("0.001"), "inch": Decimal("25.4")}
_DEGREES = {"deg": Decimal(1), "rad": Decimal(180) / Decimal(math.pi)}


@dataclass(frozen=True)
class Piece:
    readings: dict[str, float]
    """By input column, in that column's unit."""
    frames: str


@dataclass(frozen=True)
class Withdrawal:
    """The operator withdrew the last piece."""

    frames: str


@dataclass(frozen=True)
class Report:
    """Something to tell the operator. It is never stored as a reading."""

    code: str
    text: Message


Event = Piece | Withdrawal | Report


class Assembler:
    def __init__(self, setup: GaugeSetup) -> None:
        self._setup = setup
        self._protocol = PROTOCOLS[setup.protocol]
        self._channels = set(setup.channels)
        self._held: dict[int, tuple[float, Frame]] = {}
        # Channels whose latest frame went into the last piece, so that a cancel on them means that piece.
        self._in_last_piece: set[int] = set()

    def take(self, frame: Frame) -> list[Event]:
        if not frame.whole or (frame.after and self._protocol.parse((frame.after + frame.data).decode("latin-1"))):
            text = Message("An incomplete frame is ignored: {frame}", frame=str(frame)[:60])
            return [Report("half_frame", text), *self.start_over()]
        contents = self._protocol.parse(frame.data.decode("latin-1"))
        if contents is None:
            text = Message(
                "Not a {protocol} frame: {frame}. If this repeats, check the protocol and the line settings.",
                protocol=self._setup.protocol,
                frame=str(frame)[:60],
            )
            return [Report("noise", text), *self.start_over()]
        return self._content(contents[0], frame) if len(contents) == 1 else self._features(contents, frame)

    def start_over(self) -> list[Event]:
        """Drop a piece that lacks some channels: after a lost reading, the next ones may be another piece's."""
        held, self._held = self._held, {}
        text = Message("The unfinished piece is dropped. Measure it again from the start.")
        return [Report("piece_dropped", text)] if held else []

    def _features(self, contents: list[Content], frame: Frame) -> list[Event]:
        """A frame of several features is one piece. Those not in use may be switched off, which shows as an error."""
        features = {each.channel: each for each in contents if isinstance(each, Value | Fault)}
        channels = sorted(self._channels or {1})
        events = self.start_over()
        for channel in channels:
            absent = Fault(Message("The frame has no value for channel {channel}.", channel=channel), channel)
            if isinstance(feature := features.get(channel, absent), Fault):
                return [*events, Report("gauge_error", feature.text)]
        events += [event for channel in channels for event in self._content(features[channel], frame)]
        return [event for event in events if not (isinstance(event, Report) and event.code == "waiting")]

    def _content(self, content: Content, frame: Frame) -> list[Event]:
        if isinstance(content, Status):
            return [Report("status", content.text)]
        if not self._channels and isinstance(content, Value):
            self._channels = {content.channel}
        ours = content.channel in self._channels
        if isinstance(content, Fault):
            if self._channels and not ours:
                return [Report("other_channel", content.text)]
            return [Report("gauge_error", content.text), *self.start_over()]
        if not ours:
            text = Message("Channel {channel} is not in use and is ignored.", channel=content.channel)
            return [Report("other_channel", text)]
        return self._cancel(content, frame) if isinstance(content, Cancel) else self._value(content, frame)

    def _cancel(self, cancel: Cancel, frame: Frame) -> list[Event]:
        if self._held.pop(cancel.channel, None):
            text = Message("The reading on channel {channel} is withdrawn.", channel=cancel.channel)
            return [Report("withdrawn", text)]
        if cancel.channel in self._in_last_piece:
            self._in_last_piece = set()
            return [Withdrawal(str(frame))]
        return [Report("nothing_to_withdraw", Message("There is no reading to withdraw."))]

    def _value(self, value: Value, frame: Frame) -> list[Event]:
        column = self._setup.column(value.channel) or self._setup.main_column
        self._in_last_piece.discard(value.channel)
        reading = self._converted(value, column)
        if reading is None:
            text = Message(
                "Channel {channel} sends {unit}, which does not suit {column}.",
                channel=value.channel,
                unit=value.unit or self._setup.unit,
                column=Message(columns.TITLES[column]),
            )
            return [Report("wrong_unit", text), *self.start_over()]
        # A channel heard twice is a new piece or a new attempt; either way, what was held may not be its own.
        events = self.start_over() if value.channel in self._held else []
        # Were any channel to start a piece, the rest of a dropped piece would join the next one.
        if not self._held and value.channel != (first := min(self._channels)):
            text = Message(
                "Channel {channel} is ignored: a piece starts with channel {first}.", channel=value.channel, first=first
            )
            return [*events, Report("out_of_turn", text)]
        self._held[value.channel] = (reading, frame)
        if missing := sorted(self._channels - set(self._held)):
            text = Message("Waiting for channels: {channels}.", channels=", ".join(map(str, missing)))
            return [*events, Report("waiting", text)]
        return [*events, self._piece()]

    def _piece(self) -> Piece:
        held, self._held, self._in_last_piece = self._held, {}, set(self._held)
        readings = {self._setup.column(channel) or "": reading for channel, (reading, _frame) in held.items()}
        if self._setup.wire_diameter is not None:
            readings["wire_diameter"] = self._setup.wire_diameter
        return Piece(readings, "\n".join(dict.fromkeys(str(frame) for _reading, frame in held.values())))

    def _converted(self, value: Value, column: str) -> float | None:
        """The value in the column's unit; None if a length is sent for an angle, or an angle for a length."""
        wanted = columns.UNITS.get(column, "°")
        if wanted in ("°", "′"):
            factor = _DEGREES.get(value.unit or "deg")
        else:
            factor = _MILLIMETRES.get(value.unit or self._setup.unit)
        if factor is None:
            return None
        master = Decimal(str(self._setup.master(column) or 0))
        return float(value.number * factor * {"µm": 1000, "′": 60}.get(wanted, 1) + master)
