"""A stream of bytes, cut into frames at CR or LF."""

import re
from dataclasses import dataclass

MAX_FRAME_BYTES = 256


@dataclass(frozen=True)
class Frame:
    data: bytes
    whole: bool = True
    """False for a frame that broke off or began unheard, and for a run of bytes too long to be one."""
    after: bytes = b""
    """The frame that broke off just before, of which this one may be the rest."""

    def __str__(self) -> str:
        """The bytes as text that is safe to store and to print."""
        return "".join(chr(byte) if 32 <= byte < 127 and byte != 92 else f"\\x{byte:02x}" for byte in self.data)


class Splitter:
    def __init__(self) -> None:
        self._pending = self._abandoned = b""
        self._whole = True
        self._overrun = False

    def feed(self, data: bytes) -> list[Frame]:
        frames = []
        for part in re.split(rb"([\r\n])", data):
            if part in (b"\r", b"\n"):
                if self._pending.strip(b" "):
                    whole = self._whole or self._pending.startswith((b"+", b"-"))
                    frames.append(Frame(self._pending, whole, self._abandoned))
                self._pending, self._abandoned, self._whole, self._overrun = b"", b"", True, False
            elif not self._overrun:
                self._pending = (self._pending + part).lstrip(b"\0")
                if len(self._pending) > MAX_FRAME_BYTES:
                    frames.append(Frame(self._pending[:MAX_FRAME_BYTES], whole=False))
                    self._pending, self._overrun = b"", True
        return frames

    def distrust(self) -> None:
        """What comes before the next line end may be the tail of a bare number, unless it starts with a sign."""
        self._whole = False

    def abandon(self) -> list[Frame]:
        """Give up the frame that has begun."""
        pending, self._pending, self._overrun = self._pending, b"", False
        self._abandoned = (self._abandoned + pending)[-MAX_FRAME_BYTES:]
        return [Frame(pending, whole=False)] if pending else []
