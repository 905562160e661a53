"""What each gauge sends and how it is asked. A frame must match whole, so that an error code is never a reading."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from inspect_app.i18n import Message


@dataclass(frozen=True)
class Value:
    number: Decimal
    unit: str | None = None
    """mm, um, inch, deg or rad; None where the frame names none."""
    channel: int = 1


@dataclass(frozen=True)
class Fault:
    """A reading that failed or cannot be trusted."""

    text: Message
    channel: int


@dataclass(frozen=True)
class Status:
    """The gauge speaks of itself, and no reading is affected."""

    text: Message


@dataclass(frozen=True)
class Cancel:
    """The operator withdrew this channel's last reading."""

    channel: int


Content = Value | Fault | Status | Cancel


@dataclass(frozen=True)
class Line:
    baud: int
    framing: str = "8N1"
    dtr: bool = True
    rts: bool = True


@dataclass(frozen=True)
class Protocol:
    line: Line
    parse: Callable[[str], list[Content] | None]
    """A frame without its line end to what it holds; None if it is not a frame of this protocol."""
    request: str | None = None
    """What asks for a reading. With ``{channel}`` in it, each channel is asked by itself."""
    request_gap_s: float = 0.1
    channels: range = range(1, 2)
    anchored: bool = True
    """False where the tail of a frame could pass for a whole one."""


_DECIMAL = r"\d+\.\d+"


def _match(pattern: str, frame: str) -> re.Match[str] | None:
    return re.fullmatch(pattern, frame, re.ASCII)


def _error(code: str, channel: int) -> Fault:
    return Fault(Message("The gauge reports error {code} on channel {channel}.", code=code, channel=channel), channel)


def _mitutoyo_mux(frame: str) -> list[Content] | None:
    if found := _match(rf"0(\d)A([+-])(?=.{{8,9}}$) *({_DECIMAL})", frame):
        return [Value(Decimal(found[2] + found[3]), None, int(found[1]))]
    if found := _match(r"9(\d)(\d)", frame):
        return [_error(found[2], int(found[1]))]
    return None


def _mitutoyo_uwave(frame: str) -> list[Content] | None:
    if found := _match(rf"DT1\d\d(\d\d)(?=.{{13}}$)([+-]{_DECIMAL})([MI0])", frame):
        return [Value(Decimal(found[2]), {"M": "mm", "I": "inch"}.get(found[3]), int(found[1]))]
    if found := _match(r"ST1\d\d(\d\d|FF)[0-9A-F]{10}(\d\d)", frame):
        return [_uwave_status(found[2], 0 if found[1] == "FF" else int(found[1]))]
    if _match(r"[TR]I[0-9A-Z]+", frame):
        return [Status(Message("The gauge identifies itself: {text}.", text=frame))]
    return None


def _uwave_status(code: str, channel: int) -> Content:
    match code:
        case "99":
            return Cancel(channel)
        case "00":
            return Status(Message("The battery on channel {channel} is low.", channel=channel))
        case "01":
            return Fault(Message("The gauge on channel {channel} does not answer.", channel=channel), channel)
        case "03":
            return Fault(Message("Readings on channel {channel} were lost.", channel=channel), channel)
        case "04":
            return Fault(Message("The transmitter on channel {channel} is disconnected.", channel=channel), channel)
    return Status(Message("Status {code} on channel {channel}.", code=code, channel=channel))


def _mw(frame: str) -> list[Content] | None:
    if found := _match(rf" *(\d) *MW *([+-]?) *({_DECIMAL}) *(mm|inch) *", frame):
        if not found[3].startswith("999999"):
            return [Value(Decimal(found[2] + found[3]), found[4], int(found[1]))]
        return [_error(found[3], int(found[1]))]
    if found := _match(r" *(\d) *TO[ \d.]*(?:mm|inch)? *", frame):
        return [_error("TO", int(found[1]))]
    return None


def _opto(frame: str) -> list[Content] | None:
    if found := _match(rf"([-+ ]) *({_DECIMAL})", frame):
        return [Value(Decimal(found[1].strip() + found[2]))]
    if found := _match(r"ERR(\d)", frame):
        causes = {
            "0": Message("The gauge reports a sensor error."),
            "1": Message("The gauge did not understand the request."),
            "2": Message("The gauge reports a parity error. Check the line settings."),
            "3": Message("The gauge is out of its range."),
        }
        return [Fault(causes[found[1]], 1) if found[1] in causes else _error(frame, 1)]
    if _match(r"[A-Z]{2}\d{3}(?:\.\d+)*", frame):
        return [Status(Message("The gauge identifies itself: {text}.", text=frame))]
    return None


def _millimar(frame: str) -> list[Content] | None:
    contents: list[Content] = []
    marks = r"(?: *[<=>]){0,2} *"
    for feature in frame.split(";"):
        if found := _match(rf"(\d) ([+-]\d+(?:\.\d+)?) (mm|um|inch|deg|rad){marks}", feature):
            contents.append(Value(Decimal(found[2]), found[3], int(found[1])))
        elif found := _match(rf"(\d) ([+-])(\d+):([0-5]\d):([0-5]\d) dms{marks}", feature):
            degrees = Decimal(found[3]) + Decimal(found[4]) / 60 + Decimal(found[5]) / 3600
            contents.append(Value(-degrees if found[2] == "-" else degrees, "deg", int(found[1])))
        elif found := _match(r"(\d) (ERR\d+) *", feature):
            contents.append(_error(found[2], int(found[1])))
        else:
            return None
    return contents


def _heidenhain(frame: str) -> list[Content] | None:
    found = _match(r'([+-])([ \d.]{10}) ([ "?])([ <=>?])([ A-Z])', frame)
    if not found or not _match(rf" *{_DECIMAL}", found[2]):
        return None
    if found[3] == "?":
        return [Fault(Message("The display unit reports a fault."), 1)]
    return [Value(Decimal(found[1] + found[2].strip()), "inch" if found[3] == '"' else "mm")]


def _plain(frame: str) -> list[Content] | None:
    found = _match(r"[ \t]*([+-]?) *(\d+(?:[.,]\d+)?|[.,]\d+)[ \t]*", frame)
    return [Value(Decimal(found[1] + found[2].replace(",", ".")))] if found else None


PROTOCOLS = {
    "mitutoyo-mux": Protocol(Line(2400), _mitutoyo_mux, "{channel}", request_gap_s=1.0, channels=range(1, 10)),
    "mitutoyo-uwave": Protocol(Line(57600), _mitutoyo_uwave, channels=range(100)),
    "mw": Protocol(Line(9600), _mw, "{channel}", channels=range(1, 10)),
    # The Opto plug draws its power from DTR and RTS.
    "opto": Protocol(Line(4800, "7E2", rts=False), _opto, "?\r", anchored=False),
    "millimar": Protocol(Line(9600, "7E2"), _millimar, "?\r", channels=range(1, 4)),
    "heidenhain": Protocol(Line(9600, "7E2"), _heidenhain, "\x02"),
    "plain": Protocol(Line(9600), _plain, anchored=False),
}
