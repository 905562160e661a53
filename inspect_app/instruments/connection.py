"""A gauge on its port: opening, asking, and reconnecting when the cable is pulled."""

import math
import os
import socket
import threading
import time
from collections.abc import Generator, Iterator
from contextlib import suppress

import serial
from serial.urlhandler import protocol_socket

from inspect_app.errors import InputError
from inspect_app.i18n import Message, _
from inspect_app.instruments.assembly import Assembler, Event, Report
from inspect_app.instruments.frames import Frame, Splitter
from inspect_app.instruments.protocols import PROTOCOLS
from inspect_app.instruments.setup import GaugeSetup

POLL_S = 0.05
RETRY_S = 1.0
SILENCE_S = 2.0
"""A frame that pauses this long has broken off, and a request unanswered this long is reported."""

if os.name == "posix":
    import termios

    _PORT_ERRORS: tuple[type[Exception], ...] = (OSError, ValueError, termios.error)
else:
    _PORT_ERRORS = (OSError, ValueError)


class _Socket(protocol_socket.Serial):  # type: ignore[misc]
    def open(self) -> None:
        super().open()
        # Without probes, a pulled network cable looks like a quiet gauge for ever.
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option, value in (("TCP_KEEPIDLE", 5), ("TCP_KEEPINTVL", 2), ("TCP_KEEPCNT", 3)):
            if hasattr(socket, option):
                self._socket.setsockopt(socket.IPPROTO_TCP, getattr(socket, option), value)

    def reset_input_buffer(self) -> None:
        """pyserial would throw away a reading that arrives as the connection opens."""


def configured_port(setup: GaugeSetup) -> serial.SerialBase:
    """The port, not yet open: opening raises DTR and RTS unless they were set before."""
    port = _Socket() if setup.port.startswith("socket://") else serial.Serial(exclusive=True)
    line = setup.line
    port.port, port.baudrate = setup.port, line.baud
    port.bytesize, port.parity, port.stopbits = int(line.framing[0]), line.framing[1], int(line.framing[2])
    port.timeout, port.write_timeout = POLL_S, SILENCE_S
    port.dtr, port.rts = line.dtr, line.rts
    return port


class Gauge:
    """`events` runs in one thread; `request` and `stop` may be called from any other."""

    def __init__(self, setup: GaugeSetup) -> None:
        self.setup = setup
        self._protocol = PROTOCOLS[setup.protocol]
        self._splitter = Splitter()
        self._assembler = Assembler(setup)
        self._stopped = threading.Event()
        self._asked = threading.Event()

    def request(self) -> None:
        """Ask for one piece's readings."""
        self.setup.check_requests()
        self._asked.set()

    def stop(self) -> None:
        self._stopped.set()

    def events(self) -> Generator[Event | None, None, None]:
        """What the gauge sends until it is stopped, and None every so often while nothing happens.

        Raises `InputError` if the port cannot be opened at first. Once it has been, a lost connection is retried.
        """
        port = configured_port(self.setup)
        try:
            port.open()
        except _PORT_ERRORS as error:
            raise InputError(
                _(
                    "Cannot open {port}: {cause}. Check its name and the cable, and that no other program holds it.",
                    port=self.setup.port,
                    cause=_cause(error),
                )
            ) from None
        while not self._stopped.is_set():
            try:
                yield from self._listen(port)
            except _PORT_ERRORS as error:
                yield from self._events_of(self._splitter.abandon())
                yield from self._assembler.start_over()
                text = Message(
                    "The connection to {port} is lost ({cause}). Check the cable; trying again every second.",
                    port=self.setup.port,
                    cause=_cause(error),
                )
                yield Report("disconnected", text)
            finally:
                with suppress(*_PORT_ERRORS):
                    port.close()
            port = configured_port(self.setup)
            while not port.is_open and not self._stopped.wait(RETRY_S):
                yield None
                with suppress(*_PORT_ERRORS):
                    port.open()
            # A request made while the cable was out is for a piece that may have left the gauge.
            self._asked.clear()
        port.close()

    def _events_of(self, frames: list[Frame]) -> Iterator[Event]:
        for frame in frames:
            yield from self._assembler.take(frame)

    def _listen(self, port: serial.SerialBase) -> Iterator[Event | None]:
        data = port.read(1)
        # A serial port opened in the middle of "-0.012" gives "0.012". A socket starts where its server does.
        if data and not self._protocol.anchored and (self.setup.masters or not isinstance(port, _Socket)):
            self._splitter.distrust()
        yield Report("connected", Message("Listening to {port}.", port=self.setup.port))
        requests, heard_at = _Requests(self.setup), time.monotonic()
        while not self._stopped.is_set():
            if data:
                frames = self._splitter.feed(data)
                yield from self._events_of(frames)
                # Taken afterwards, since storing a reading may have had to wait.
                heard_at = time.monotonic()
                requests.waiting &= not frames
            else:
                yield None
                if time.monotonic() - heard_at > SILENCE_S:
                    yield from self._events_of(self._splitter.abandon())
                if requests.overdue():
                    yield Report("no_answer", Message("The gauge does not answer. Check that it is on and plugged in."))
                    yield from self._assembler.start_over()
            if self._asked.is_set():
                self._asked.clear()
                requests.queue()
            if request := requests.due():
                port.write(request)
            data = port.read(max(port.in_waiting, 1))


class _Requests:
    """One request at a time, each channel in turn, and never faster than the gauge allows."""

    def __init__(self, setup: GaugeSetup) -> None:
        protocol = PROTOCOLS[setup.protocol]
        texts = ((protocol.request or "").format(channel=channel) for channel in sorted(setup.channels) or [1])
        self._round = [text.encode() for text in dict.fromkeys(texts)]
        self._gap_s, self._every_s = protocol.request_gap_s, setup.every_s
        self._queued: list[bytes] = []
        self._sent_at = self._queued_at = -math.inf
        self.waiting = False

    def queue(self) -> None:
        if not self._queued:
            self._queued, self._queued_at = list(self._round), time.monotonic()

    def due(self) -> bytes | None:
        now = time.monotonic()
        if self.waiting:
            return None
        if self._every_s is not None and now - self._queued_at >= self._every_s:
            self.queue()
        if not self._queued or now - self._sent_at < self._gap_s:
            return None
        self._sent_at, self.waiting = now, True
        return self._queued.pop(0)

    def overdue(self) -> bool:
        if late := self.waiting and time.monotonic() - self._sent_at > SILENCE_S:
            self.waiting, self._queued = False, []
        return late


def _cause(error: BaseException) -> str:
    """The system's own words, without pyserial's wrapping."""
    inner = error.__context__ or error
    return getattr(inner, "strerror", None) or str(error)
