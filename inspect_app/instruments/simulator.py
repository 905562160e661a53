"""A simulated gauge on a loopback socket or a pseudo-terminal, for trying the product without hardware."""

import os
import select
import socket
import sys
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Protocol

from inspect_app.errors import InputError
from inspect_app.i18n import _
from inspect_app.instruments.protocols import PROTOCOLS
from inspect_app.threads.model import ThreadSide

ACTIONS = "error, noise, half, cancel, unplug, quit"
NOISE = b"\xfe\x7f~#\x81\r\n"

_READINGS = {
    "mitutoyo-mux": "0{channel}A{mm:+09.4f}\r",
    "mitutoyo-uwave": "DT100{channel:02}{mm:+012.4f}M\r",
    "mw": "{channel} MW {mm:+09.4f} mm\r\n",
    "opto": "{mm:+09.4f}\r",
    "millimar": "{channel} {mm:+09.4f} mm\r",
    "heidenhain": "{sign}{size:10.4f}    \r\n",
    "plain": "{mm:.4f}\r\n",
}
_ERRORS = {
    "mitutoyo-mux": "9{channel}1\r",
    "mitutoyo-uwave": "ST100{channel:02}FFFFFFFFFF01\r",
    "mw": "{channel} TO 999999.99 mm\r\n",
    "opto": "ERR0\r",
    "millimar": "{channel} ERR6\r",
    "heidenhain": "+    0.0000 ?  \r\n",
    "plain": "Error\r\n",
}


def process(side: ThreadSide, column: str) -> tuple[float, float]:
    """The mean and standard deviation in mm of a centred process that now and then makes a reject."""
    names = ("pitch_diameter", "major_diameter", "minor_diameter")
    if column not in names:
        raise InputError(_("A channel can measure one of: {choices}.", choices=", ".join(names)))
    diameter = getattr(side, column)
    if diameter.min is None or diameter.max is None:
        return diameter.nominal, 0.01
    return (diameter.min + diameter.max) / 2, (diameter.max - diameter.min) / 4.5


def reading_frames(protocol: str, sizes_mm: Mapping[int, float]) -> bytes:
    """What the gauge sends for one piece, given each channel's size."""
    frames = [
        _READINGS[protocol].format(channel=channel, mm=mm, sign="-" if mm < 0 else "+", size=abs(mm))
        for channel, mm in sorted(sizes_mm.items())
    ]
    return (";".join(frame.strip() for frame in frames) + "\r" if protocol == "millimar" else "".join(frames)).encode()


def error_frame(protocol: str, channel: int) -> bytes:
    return _ERRORS[protocol].format(channel=channel).encode()


def cancel_frame(protocol: str, channel: int) -> bytes:
    if protocol != "mitutoyo-uwave":
        raise InputError(_("Only a mitutoyo-uwave gauge can withdraw a reading."))
    return f"ST100{channel:02}FFFFFFFFFF99\r".encode()


class Wire(Protocol):
    """The gauge's end of the cable."""

    address: str

    @property
    def connected(self) -> bool: ...
    def receive(self, timeout_s: float) -> bytes: ...
    def send(self, data: bytes) -> None: ...
    def unplug(self) -> None: ...
    def close(self) -> None: ...


class SocketWire:
    """Serves one listener at a time, on loopback only."""

    def __init__(self, port: int = 0) -> None:
        try:
            self._server = socket.create_server(("127.0.0.1", port))
        except OSError as error:
            raise InputError(
                _("Cannot serve on port {port}: {cause}. Choose another.", port=port, cause=error.strerror)
            ) from None
        self._client: socket.socket | None = None
        self.address = f"socket://127.0.0.1:{self._server.getsockname()[1]}"

    @property
    def connected(self) -> bool:
        return self._client is not None

    def receive(self, timeout_s: float) -> bytes:
        if not select.select([self._client or self._server], [], [], timeout_s)[0]:
            return b""
        if self._client is None:
            self._client = self._server.accept()[0]
            return b""
        with suppress(OSError):
            if data := self._client.recv(256):
                return data
        self.unplug()
        return b""

    def send(self, data: bytes) -> None:
        try:
            if self._client is not None:
                self._client.sendall(data)
        except OSError:
            self.unplug()

    def unplug(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self.unplug()
        self._server.close()


class TerminalWire:
    """A pseudo-terminal, which a listener opens as it would a serial port."""

    connected = True

    def __init__(self) -> None:
        if sys.platform == "win32":
            raise InputError(_("Windows has no pseudo-terminals. Leave out --pty to simulate on a socket."))
        import tty

        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.address = os.ttyname(self._theirs)

    def receive(self, timeout_s: float) -> bytes:
        return os.read(self._ours, 256) if select.select([self._ours], [], [], timeout_s)[0] else b""

    def send(self, data: bytes) -> None:
        # As on a real cable, what nobody reads is lost.
        with suppress(BlockingIOError):
            os.write(self._ours, data)

    def unplug(self) -> None:
        raise InputError(_("Only a socket can be unplugged."))

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


class Simulator:
    """Answers requests, and acts when told to. `sizes` gives the next size in mm for each channel."""

    def __init__(self, protocol: str, wire: Wire, sizes: Mapping[int, Callable[[], float]]) -> None:
        self.protocol, self.wire, self._sizes = protocol, wire, sizes
        self._first = min(sizes)
        self._heard = b""
        self.pieces = 0

    def press(self, size_mm: float | None = None) -> bytes:
        """The gauge's own button. `size_mm` replaces the first channel's size."""
        sizes = {channel: size() for channel, size in self._sizes.items()}
        self.pieces += 1
        return self._send(reading_frames(self.protocol, sizes | ({} if size_mm is None else {self._first: size_mm})))

    def act(self, action: str) -> bytes:
        """One of error, noise, half, cancel and unplug. Returns what was sent."""
        match action:
            case "error":
                return self._send(error_frame(self.protocol, self._first))
            case "noise":
                return self._send(NOISE)
            case "half":
                frame = reading_frames(self.protocol, {self._first: self._sizes[self._first]()})
                return self._send(frame[: len(frame) // 2])
            case "cancel":
                return self._send(cancel_frame(self.protocol, self._first))
            case "unplug":
                self.wire.unplug()
                return b""
        raise InputError(_("Type a size, or one of: {choices}.", choices=ACTIONS))

    def serve(self, seconds: float) -> bytes:
        """Answer requests for this long. Returns what was sent."""
        sent, until = b"", time.monotonic() + seconds
        while (left := until - time.monotonic()) > 0:
            for byte in self.wire.receive(left):
                self._heard = (self._heard + bytes([byte]))[-8:]
                sent += self._answer()
        return sent

    def _answer(self) -> bytes:
        request = PROTOCOLS[self.protocol].request
        if request == "{channel}" and self._heard[-1:].isdigit():
            channel = int(self._heard[-1:])
            if channel not in self._sizes:
                return self._send(error_frame(self.protocol, channel))
            self.pieces += channel == max(self._sizes)
            return self._send(reading_frames(self.protocol, {channel: self._sizes[channel]()}))
        return self.press() if request and self._heard.endswith(request.encode()) else b""

    def _send(self, data: bytes) -> bytes:
        self.wire.send(data)
        return data
